"""procrastinate's queue, which has one entry for each part of a job."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING
from uuid import UUID

import sqlalchemy as sa

from kappakeep_service.platform.database.connection import lock_number

if TYPE_CHECKING:
    from procrastinate import App
    from procrastinate.types import JSONDict

TASK = "run_part"
WORKER = "kappakeep worker"
"""The `application_name` of a worker's connections."""
A_WORKER_IS_CONNECTED = sa.literal_column(
    f"EXISTS (SELECT FROM pg_stat_activity WHERE datname = current_database() AND application_name = "
    f"'{WORKER}')",
    sa.Boolean,
)

# Postgres frees a dead worker's lock at once. The heartbeat is for a machine that froze or vanished, and the
# pause is for a worker that has fetched an entry and not yet locked it.
_RETRY_ABANDONED = sa.text("""
WITH abandoned AS (
    SELECT id FROM procrastinate_jobs AS entry
    WHERE status = 'doing'
    AND NOT EXISTS (SELECT FROM procrastinate_events WHERE job_id = entry.id AND at > now() - interval '2 s')
    AND (
        pg_try_advisory_xact_lock(hashtextextended('kappakeep part ' || id, 0))
        OR NOT EXISTS (
            SELECT FROM procrastinate_workers
            WHERE id = entry.worker_id AND last_heartbeat > now() - interval '60 s'
        )
    )
    FOR UPDATE SKIP LOCKED
)
SELECT procrastinate_retry_job_v2(id, now(), NULL, NULL, NULL) FROM abandoned
""")
# The same pause covers the time from unlocking an entry until procrastinate marks it as done.
_PAUSE = sa.text("UPDATE procrastinate_events SET at = now() WHERE job_id = :entry")


def enqueue(connection: sa.Connection, job_id: UUID, parts: int, urgent: bool) -> None:
    """In the caller's transaction, so that a job and its entries exist together or not at all."""
    from procrastinate.exceptions import ConnectorException

    driver = connection.connection.driver_connection
    task = _sender().configure_task(TASK, connection=driver, priority=int(urgent))
    entries: list[JSONDict] = [{"job_id": str(job_id), "number": number} for number in range(parts)]
    try:
        task.batch_defer(*entries)
    except ConnectorException as error:
        raise sa.exc.OperationalError(None, None, error.__cause__ or error) from error


@contextmanager
def attending(database: sa.Engine, entry: int) -> Iterator[sa.Connection]:
    """A connection whose life shows that somebody is working on the entry."""
    with database.connect().execution_options(isolation_level="AUTOCOMMIT") as connection:
        key = lock_number(f"part {entry}")
        connection.execute(sa.select(sa.func.pg_advisory_lock_shared(key)))
        try:
            yield connection
        finally:
            if not connection.invalidated:
                connection.execute(_PAUSE, {"entry": entry})
                connection.execute(sa.select(sa.func.pg_advisory_unlock_shared(key)))


def retry_abandoned(connection: sa.Connection) -> int:
    """Put the entries of dead workers back in the queue, and count them."""
    return len(connection.execute(_RETRY_ABANDONED).all())


@cache
def _sender() -> "App":
    # procrastinate is slow to import, and a web process does not need it to start.
    from procrastinate import App, SyncPsycopgConnector

    return App(connector=SyncPsycopgConnector())
