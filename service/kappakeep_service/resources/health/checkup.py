"""What the database says of its health and its backlog, read without the threads or the pool of requests."""

import asyncio
import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import sqlalchemy as sa

from kappakeep_service.platform.database import room
from kappakeep_service.platform.jobs.tables import jobs
from kappakeep_service.platform.metrics import Metrics
from kappakeep_service.resources.indexes import schedules
from kappakeep_service.resources.indexes import tables as index_tables

SECONDS_BETWEEN_TRIALS = 10
_PATIENCE_SECONDS = 2


class Checkup:
    """A figure that cannot be read promptly stays as it was last read."""

    def __init__(self, database: sa.Engine, metrics: Metrics) -> None:
        self._database = database
        self._metrics = metrics
        self._thread = ThreadPoolExecutor(1, "checkup")
        self._refused = False
        self._tried_at = -math.inf

    @property
    def disk_is_full(self) -> bool:
        return self._refused or room.is_seen_to_be_full(self._database)

    async def try_disk(self) -> None:
        if time.monotonic() - self._tried_at >= SECONDS_BETWEEN_TRIALS:
            self._tried_at = time.monotonic()
            await self._briefly(self._try_disk)

    async def read_backlog(self) -> None:
        await self._briefly(self._read_backlog)

    def close(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)

    async def _briefly(self, read: Callable[[], None]) -> None:
        with suppress(TimeoutError, sa.exc.OperationalError):
            await asyncio.wait_for(asyncio.wrap_future(self._thread.submit(read)), _PATIENCE_SECONDS)

    def _try_disk(self) -> None:
        self._refused = room.refuses_a_trial(self._database)

    def _read_backlog(self) -> None:
        with self._database.begin() as connection:
            connection.exec_driver_sql("SET LOCAL lock_timeout = '100ms'")
            read_only = connection.exec_driver_sql("SHOW transaction_read_only").scalar_one()
            self._metrics.read_only.set(read_only == "on")
            for status in ("queued", "running"):
                count = sa.select(sa.func.count()).where(jobs.c.status == status)
                self._metrics.jobs.labels(status).set(connection.execute(count).scalar_one())
            names = connection.scalars(sa.select(index_tables.schedules.c.index_name)).all()
            scheduled = schedules.describe_each(connection, names).values()
        self._metrics.overdue.set(sum(each.status == "overdue" for each in scheduled))
