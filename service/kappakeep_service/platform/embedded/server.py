"""Starting, sharing and stopping the Postgres of a data folder."""

import os
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Self

import psycopg

from kappakeep.core.errors import KappakeepError
from kappakeep_service.platform.embedded import locks
from kappakeep_service.platform.embedded.folder import DataFolder
from kappakeep_service.platform.embedded.programs import Programs

_USER = "kappakeep"
_PORT = 5432  # Only a part of the socket's name: nothing listens on TCP.
_PATIENCE_SECONDS = 120
_SILENT_SECONDS = 10
# libpq would look for another server, or demand of this one what a private socket cannot give.
_FOR_OTHER_SERVERS = (
    "PGCHANNELBINDING",
    "PGGSSENCMODE",
    "PGHOSTADDR",
    "PGREQUIREAUTH",
    "PGREQUIREPEER",
    "PGSERVICE",
    "PGSSLCERTMODE",
    "PGTARGETSESSIONATTRS",
)

# Given on the command line, where they outrank any configuration file.
_SETTINGS = {
    "listen_addresses": "",
    "port": _PORT,
    # No password is asked for, so the socket lives in the cluster's own private folder.
    "unix_socket_directories": ".",
    "unix_socket_permissions": "0700",
    "fsync": "on",
    "synchronous_commit": "on",
    "full_page_writes": "on",
    # Keep the log short, and the text of statements out of it.
    "log_checkpoints": "off",
    "log_min_error_statement": "panic",
}


class EmbeddedPostgres:
    """A context in which the folder's Postgres is running and answers at `url`.

    Any number of processes may be inside at once. The first creates and starts Postgres, or adopts one that
    a killed process left running, and the last to leave stops it.
    """

    url: str

    def __init__(self, data_dir: Path) -> None:
        self.folder = DataFolder(data_dir)
        self._child: subprocess.Popen[bytes] | None = None

    def __enter__(self) -> Self:
        for name in _FOR_OTHER_SERVERS:
            os.environ.pop(name, None)
        self.folder.create()
        with ExitStack() as stack:
            host = stack.enter_context(self.folder.socket_folder())
            self.url = f"postgresql://{_USER}@/postgres?host={host}&port={_PORT}"
            stack.callback(self._stop_if_unused)
            stack.enter_context(locks.hold(self.folder.clients_lock, locks.SHARED))
            self.ensure_running()
            self._exit_stack = stack.pop_all()
        return self

    def __exit__(self, *exception: object) -> None:
        self._exit_stack.close()

    def ensure_running(self) -> None:
        """Return once Postgres answers. Call it again to replace one that has died: `url` stays the same."""
        with locks.hold(self.folder.control_lock, locks.EXCLUSIVE):
            started = False
            for _ in self._patiently("start"):
                if self._is_alive():
                    # It may be recovering, or be the remains of a killed server on their way out.
                    if self._answers():
                        return
                elif started:
                    raise self._failure("start")
                else:
                    self._start()
                    started = True

    def _answers(self) -> bool:
        try:
            psycopg.connect(self.url, connect_timeout=_SILENT_SECONDS).close()
        except psycopg.errors.ConnectionTimeout:
            # One that is starting or stopping says so at once. This one is frozen.
            raise self._failure(f"answer within {_SILENT_SECONDS} seconds") from None
        except psycopg.OperationalError:
            return False
        return True

    def _is_alive(self) -> bool:
        if self._child and self._child.poll() is not None:
            self._child = None
        return self._child is not None or locks.is_held(self.folder.postgres_lock)

    def _start(self) -> None:
        programs = Programs.for_folder(self.folder)
        if not self.folder.cluster.exists():
            self._create_cluster(programs)
        options = [f"--{name}={value}" for name, value in _SETTINGS.items()]
        environment = self._disown_stale_pid()
        self._child = programs.launch("postgres", self.folder.cluster, *options, environment=environment)

    def _create_cluster(self, programs: Programs) -> None:
        """Build under another name, so that an interrupted initdb is never mistaken for a database."""
        unfinished = self.folder.unfinished_cluster
        if unfinished.exists():
            shutil.rmtree(unfinished)
        unfinished.mkdir(mode=0o700)
        if programs.account:
            os.chown(unfinished, programs.account.uid, programs.account.gid)
        options = [f"--username={_USER}", "--auth-local=trust", "--auth-host=reject", "--encoding=UTF8"]
        with programs.launch("initdb", unfinished, *options, "--no-instructions") as initdb:
            try:
                failed = initdb.wait()
            finally:
                initdb.terminate()
        if failed:
            raise self._failure("create its database")
        self.folder.publish_cluster()

    def _disown_stale_pid(self) -> dict[str, str]:
        """The environment in which Postgres will start even if another program now has its old pid.

        Postgres disregards the pid in PG_GRANDPARENT_PID, yet still checks that the old shared memory is
        unused. That protects a server which someone started by hand, as deleting the pid file would not.
        """
        pid = self.folder.recorded_pid()
        if pid is None:
            (self.folder.cluster / "postmaster.pid").unlink(missing_ok=True)
        (self.folder.cluster / f".s.PGSQL.{_PORT}.lock").unlink(missing_ok=True)
        return {"PG_GRANDPARENT_PID": str(pid)} if pid else {}

    def _stop_if_unused(self) -> None:
        with locks.hold(self.folder.control_lock, locks.EXCLUSIVE):
            if locks.is_held(self.folder.clients_lock) or not self._is_alive():
                return
            pid = self._child.pid if self._child else self.folder.recorded_pid()
            if pid:
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGINT)  # Postgres's "fast" shutdown: roll back, checkpoint, exit.
            for _ in self._patiently("stop"):
                if not self._is_alive():
                    return

    def _patiently(self, action: str) -> Iterator[None]:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            yield
            time.sleep(0.02)
        raise self._failure(f"{action} within {_PATIENCE_SECONDS} seconds")

    def _failure(self, action: str) -> KappakeepError:
        return KappakeepError(
            "postgres_failed",
            f"The embedded Postgres did not {action} ({self.folder.last_complaint()}). "
            f"See {self.folder.log}.",
        )
