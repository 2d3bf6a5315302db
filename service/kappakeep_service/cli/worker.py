"""`kappakeep worker`."""

import os
import sys
import threading
import time
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from kappakeep_service.cli.loading import loading
from kappakeep_service.cli.options import DEFAULT_DATA_DIR, DataDir
from kappakeep_service.cli.signals import StopSignals

if TYPE_CHECKING:
    from kappakeep_service.platform.settings import Settings

SECONDS_TO_STOP = 5


def worker(
    data_dir: DataDir = DEFAULT_DATA_DIR,
    supervised: Annotated[bool, typer.Option("--supervised", hidden=True)] = False,
) -> None:
    """Run jobs, fetch and publish indexes that are due, and send webhooks.

    Any number of workers can share a database.
    """
    signals, stop = StopSignals(), threading.Event()
    if supervised:
        threading.Thread(target=_follow_supervisor, args=(stop,), daemon=True).start()
    with loading():
        from kappakeep_service.cli.database import open_for_publishing
        from kappakeep_service.platform.database.connection import migrate
        from kappakeep_service.platform.logs import configure_logging
        from kappakeep_service.platform.settings import Settings
        from kappakeep_service.resources.publications.late_signing import start_signing

    configure_logging()
    settings = Settings()
    with open_for_publishing(settings, data_dir) as (url, key_file):
        migrate(url)
        if not supervised:
            start_signing(url, key_file)
        signals.hand_over(lambda *_: stop.set())
        _work(settings, url, key_file, stop)
    # A calculation that never reports its progress cannot be interrupted. Another worker will redo it.
    if any(
        thread is not threading.current_thread() and not thread.daemon for thread in threading.enumerate()
    ):
        os._exit(0)


def _work(settings: "Settings", database_url: str, key_file: Path | None, stop: threading.Event) -> None:
    with loading():
        from kappakeep_service.platform.database.connection import connect
        from kappakeep_service.platform.jobs.queue import WORKER
        from kappakeep_service.platform.jobs.worker import work
        from kappakeep_service.platform.webhooks import deliver
        from kappakeep_service.resources.discovery import resource_routers
        from kappakeep_service.resources.indexes.fetching import fetch_due
        from kappakeep_service.resources.indexes.yearly import announce_overdue, publish_due

        resource_routers()  # Importing a resource registers its kinds of job.
    # A publication then waits a tenth as long for the interpreter, each time that a busy job holds it.
    sys.setswitchinterval(0.0005)
    os.environ["PGAPPNAME"] = WORKER
    chores = [publish_due, announce_overdue, partial(fetch_due, settings), partial(deliver, settings)]
    working = threading.Thread(target=work, args=(connect(database_url, key_file), stop, chores))
    working.start()
    # Polling, because the signal handler sets the event, and would deadlock with a wait on it.
    while working.is_alive() and not stop.is_set():
        time.sleep(0.1)
    working.join(SECONDS_TO_STOP)


def _follow_supervisor(stop: threading.Event) -> None:
    """The supervisor holds the other end of standard input, which therefore closes however it dies."""
    os.read(sys.stdin.fileno(), 1)
    stop.set()
    time.sleep(SECONDS_TO_STOP + 1)
    os._exit(0)
