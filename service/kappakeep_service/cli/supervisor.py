"""Keeping the workers of `kappakeep serve`, and its embedded Postgres, running."""

import logging
import os
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from kappakeep_service.cli.worker import SECONDS_TO_STOP

_MOST_BY_DEFAULT = 4
_NICENESS = 5
_PAUSE_SECONDS = 1

_log = logging.getLogger(__name__)


@contextmanager
def supervising(
    database_url: str, key_file: Path | None, count: int | None, embedded_in: Path | None
) -> Iterator[None]:
    """Start workers in the background, replace any process that ends, and stop the workers on the way out."""
    with ExitStack() as stack:
        checks = []
        if embedded_in:
            from kappakeep_service.platform.embedded import EmbeddedPostgres

            checks.append(stack.enter_context(EmbeddedPostgres(embedded_in)).ensure_running)
        workers = _Workers(database_url, key_file, _default_count() if count is None else count)
        stack.callback(workers.stop)
        stop = threading.Event()
        watcher = threading.Thread(target=_watch, args=([*checks, workers.replenish], stop), daemon=True)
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


class _Workers:
    def __init__(self, database_url: str, key_file: Path | None, count: int) -> None:
        self._environment = os.environ | {"KAPPAKEEP_DATABASE_URL": database_url}
        if key_file:
            self._environment["KAPPAKEEP_SIGNING_KEY_FILE"] = str(key_file)
        self._count = count
        self._processes: list[subprocess.Popen[bytes]] = []

    def replenish(self) -> None:
        for ended in [process for process in self._processes if process.poll() is not None]:
            _log.warning(
                "Worker %d ended with status %d, and is being replaced.", ended.pid, ended.returncode
            )
            ended.communicate()
            self._processes.remove(ended)
        while len(self._processes) < self._count:
            self._processes.append(self._start())

    def stop(self) -> None:
        for process in self._processes:
            process.terminate()
        deadline = time.monotonic() + SECONDS_TO_STOP + 1
        for process in self._processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(deadline - time.monotonic(), 0))
            process.kill()
            process.communicate()

    def _start(self) -> subprocess.Popen[bytes]:
        # -P keeps the current folder off the import path. In a group of its own, a worker misses Ctrl-C, and
        # so is not replaced while the service is stopping.
        command = [sys.executable, "-P", "-m", "kappakeep_service.cli", "worker", "--supervised"]
        group = None if sys.platform == "win32" else 0
        process = subprocess.Popen(command, env=self._environment, stdin=subprocess.PIPE, process_group=group)
        if sys.platform != "win32":
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, os.nice(0) + _NICENESS)
        return process
