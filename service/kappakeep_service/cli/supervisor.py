"""Keeping the other processes of `kappakeep serve`, and its embedded Postgres, running."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from kappakeep_service.cli.worker import SECONDS_TO_STOP

_MOST_BY_DEFAULT = 4
_NICENESS = 5
_PAUSE_SECONDS = 1

_log = logging.getLogger(__name__)


class Child(NamedTuple):
    """A process to keep running. `arguments` are a module of this package, and what it is given."""

    noun: str
    arguments: Sequence[str]
    seconds_to_stop: float
    niceness: int = 0
    descriptors: Sequence[int] = ()


def workers(count: int | None) -> list[Child]:
    worker = Child("Worker", ["kappakeep_service.cli", "worker", "--supervised"], SECONDS_TO_STOP, _NICENESS)
    return [worker] * (_default_count() if count is None else count)


@contextmanager
def supervising(groups: Sequence["Children"], embedded_in: Path | None) -> Iterator[None]:
    """Start them in the background, replace any process that ends, and stop them in order on the way out."""
    with ExitStack() as stack:
        checks = []
        if embedded_in:
            from kappakeep_service.platform.embedded import EmbeddedPostgres

            checks.append(stack.enter_context(EmbeddedPostgres(embedded_in)).ensure_running)
        for group in reversed(groups):
            stack.callback(group.stop)
        checks += [group.replenish for group in groups]
        stop = threading.Event()
        watcher = threading.Thread(target=_watch, args=(checks, stop), daemon=True)
        watcher.start()
        stack.callback(watcher.join)
        stack.callback(stop.set)
        yield


def _default_count() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count()
    return min(cores or 1, _MOST_BY_DEFAULT)


def _watch(checks: list[Callable[[], None]], stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            for check in checks:
                check()
        except Exception as error:
            _log.error("A process could not be started, and will be tried again: %s", error)
        stop.wait(_PAUSE_SECONDS)


class Children:
    def __init__(self, wanted: Sequence[Child], database_url: str, key_file: Path | None) -> None:
        self._environment = os.environ | {"KAPPAKEEP_DATABASE_URL": database_url}
        if key_file:
            self._environment["KAPPAKEEP_SIGNING_KEY_FILE"] = str(key_file)
        self._wanted = wanted
        self._processes: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._asked_at: float | None = None

    def replenish(self) -> None:
        with self._lock:
            for number, child in enumerate(self._wanted if self._asked_at is None else ()):
                if (ended := self._processes.get(number)) and ended.poll() is not None:
                    message = "%s %d ended with status %d, and is being replaced."
                    _log.warning(message, child.noun, ended.pid, ended.returncode)
                    self._processes.pop(number).communicate()
                if number not in self._processes:
                    self._processes[number] = self._start(child)

    def ask_to_stop(self) -> float:
        """It gives the time at which they were first asked."""
        with self._lock:
            if self._asked_at is None:
                self._asked_at = time.monotonic()
                for process in self._processes.values():
                    process.terminate()
            return self._asked_at

    def stop(self) -> None:
        asked_at = self.ask_to_stop()
        for number, process in self._processes.items():
            deadline = asked_at + self._wanted[number].seconds_to_stop + 1
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(deadline - time.monotonic(), 0))
            process.kill()
            process.communicate()

    def _start(self, child: Child) -> subprocess.Popen[bytes]:
        # -P keeps the current folder off the import path. In a group of its own, a child misses Ctrl-C, and
        # so is not replaced while the service is stopping.
        process = subprocess.Popen(
            [sys.executable, "-P", "-m", *child.arguments],
            env=self._environment,
            stdin=subprocess.PIPE,
            process_group=None if sys.platform == "win32" else 0,
            pass_fds=child.descriptors,
        )
        if sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + child.niceness)
        return process
