"""Real `kappakeep` processes, and the Postgres processes behind them."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from kappakeep_service.platform.access import keys
from kappakeep_service.platform.database.connection import transaction

KAPPAKEEP = Path(sys.executable).with_name("kappakeep")
PATIENCE = 120


def wait_until(condition, what):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting until {what}."
        time.sleep(0.02)
    return value


def is_gone(process):
    # An orphan stays a zombie until init collects it, and some containers' init never does.
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@contextmanager
def suspended(processes):
    try:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.suspend()
        yield
    finally:
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.resume()


def postmaster(data_dir):
    """The main Postgres process of a data folder."""
    return psutil.Process(int((data_dir / "postgres" / "postmaster.pid").read_text().split()[0]))


def publisher_key(database_url, name=None):
    """A key for a service on an external database, which always needs one."""
    with transaction(database_url) as connection:
        return keys.create(connection, "publisher", name)[1]


class Running:
    """A command that runs until it is stopped. Leaving the `with` block stops it."""

    def __init__(self, *command, environment=None, cwd=None):
        self._log = tempfile.NamedTemporaryFile(prefix="kappakeep-test-")  # noqa: SIM115
        self._descendants = []
        self.process = subprocess.Popen(
            command,
            env=os.environ | (environment or {}),
            cwd=cwd,
            stdin=subprocess.DEVNULL,
            stdout=self._log,
            stderr=self._log,
            start_new_session=True,
        )

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        try:
            self.stop()
        finally:
            self.process.kill()
            for process in self._descendants:
                with suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.SIGQUIT)
            print(self.output[-20_000:])  # Shown if the test fails.
            self._log.close()

    @property
    def output(self):
        return Path(self._log.name).read_text()

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self, number=signal.SIGTERM):
        """Signal its whole process group, as a terminal does, and give the exit status."""
        if self.process.poll() is None:
            self._descendants = self.descendants()
            os.killpg(self.process.pid, number)
        return self.process.wait(PATIENCE)

    def refusal(self):
        """The one line with which it declined to start."""
        assert self.process.wait(PATIENCE) == 1, self.output
        [line] = self.output.splitlines()
        return line


class Service(Running):
    """A `kappakeep serve` on a free port, by default with no workers."""

    def __init__(self, *arguments, command=(KAPPAKEEP, "serve"), environment=None, cwd=None, workers=0):
        self.http = None
        environment = {"KAPPAKEEP_WORKERS": str(workers)} | (environment or {})
        super().__init__(*command, "--port", "0", *arguments, environment=environment, cwd=cwd)

    def __exit__(self, *exception):
        try:
            super().__exit__(*exception)
        finally:
            if self.http:
                self.http.close()

    def ready(self):
        """Wait until it answers, and give a client for it."""

        def address():
            assert self.process.poll() is None, self.output
            return re.search(r"Listening on (\S+)", self.output)

        url = wait_until(address, "the service listens")[1]
        # Both ends drop an idle connection after five seconds by default, and a request then could be lost.
        limits = httpx.Limits(keepalive_expiry=1)
        self.http = httpx.Client(base_url=url, timeout=PATIENCE, limits=limits, trust_env=False, verify=False)
        assert self.http.get("/health/ready").status_code == 200
        return self.http

    def ready_with_key(self, database_url):
        http = self.ready()
        http.headers["Authorization"] = f"Bearer {publisher_key(database_url)}"
        return http

    def workers(self):
        children = psutil.Process(self.process.pid).children()
        return [child for child in children if not is_gone(child) and "worker" in child.cmdline()]
