"""A worker: it runs parts one at a time and, in threads beside that, does what falls due."""

import asyncio
import logging
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from uuid import UUID

import procrastinate
import sqlalchemy as sa
from procrastinate.exceptions import JobAborted

from kappakeep_service.platform.database.failures import explained, is_outage, is_passing, refusal_in
from kappakeep_service.platform.jobs import queue, running, storage
from kappakeep_service.platform.jobs.parts import StoredPart

Chore = Callable[[sa.Engine], object]

_PAUSE_SECONDS = 1
_SECONDS_AFTER_FAILURE = 15

_log = logging.getLogger(__name__)


def work(database: sa.Engine, stop: threading.Event, chores: Sequence[Chore] = ()) -> None:
    """Work until `stop` is set, through any outage of the database. Each chore is done every second."""
    threads = [threading.Thread(target=_repeat, args=(each, database, stop)) for each in (tidy, *chores)]
    for thread in threads:
        thread.start()
    try:
        while not stop.is_set():
            try:
                asyncio.run(_take_parts(database, stop))
            except Exception as error:
                if refusal := refusal_in(error):
                    _log.error("No job can be taken. %s", refusal.detail)
                    stop.wait(0 if is_passing(error) else _SECONDS_AFTER_FAILURE)
                else:
                    _log.warning("The queue is not answering: %s", error.__cause__ or error)
            stop.wait(_PAUSE_SECONDS)
    finally:
        stop.set()
        for thread in threads:
            thread.join()


def tidy(database: sa.Engine) -> None:
    with database.begin() as connection:
        if count := queue.retry_abandoned(connection):
            _log.warning("Parts that lost their worker, and will run again: %d.", count)
    with database.begin() as connection:
        storage.expire(connection)


def _repeat(chore: Chore, database: sa.Engine, stop: threading.Event) -> None:
    while not stop.is_set():
        try:
            chore(database)
        except Exception as error:
            # The queue's own loop reports an outage.
            if not is_outage(error):
                explained(error, "A regular task, which will be tried again,")
                stop.wait(0 if is_passing(error) else _SECONDS_AFTER_FAILURE)
        stop.wait(_PAUSE_SECONDS)


async def _take_parts(database: sa.Engine, stop: threading.Event) -> None:
    taking = asyncio.create_task(_run_queue(database))
    while not (taking.done() or stop.is_set()):
        await asyncio.wait([taking], timeout=0.1)
    taking.cancel()
    with suppress(asyncio.CancelledError):
        await taking


async def _run_queue(database: sa.Engine) -> None:
    # procrastinate's pool would wait ever longer between tries, so it opens only once the database answers.
    database.connect().close()
    async with _app(database).open_async() as app:
        await app.run_worker_async(
            install_signal_handlers=False,
            delete_jobs="always",
            fetch_job_polling_interval=_PAUSE_SECONDS,
            shutdown_graceful_timeout=0,
            stalled_worker_timeout=60,
        )


def _app(database: sa.Engine) -> procrastinate.App:
    _, parameters = database.dialect.create_connect_args(database.url)
    parameters = {name: value for name, value in parameters.items() if name != "context"}
    connector = procrastinate.PsycopgConnector(kwargs=parameters, min_size=1, max_size=2, timeout=3)
    app = procrastinate.App(connector=connector)

    @app.task(name=queue.TASK, pass_context=True, retry=procrastinate.RetryStrategy(wait=_PAUSE_SECONDS))
    def run_part(context: procrastinate.JobContext, job_id: str, number: int) -> None:
        with queue.attending(database, context.job.id or 0) as reporter:
            try:
                running.run_part(database, reporter, StoredPart(UUID(job_id), number), context.should_abort)
            except running.Stopping:
                raise JobAborted from None

    # With no periodic task, procrastinate's scheduler ends at once. That also ends its watch over the
    # listener and the heartbeat, which would then stay dead after a short outage.
    @app.periodic(cron="0 0 1 1 *")
    @app.task(name="nothing")
    def nothing(timestamp: int) -> None:
        pass

    return app
