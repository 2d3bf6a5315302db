"""The metrics that are read from the database: jobs that have not ended, and indexes that are overdue."""

import sqlalchemy as sa

from kappakeep_service.platform.jobs.tables import jobs
from kappakeep_service.platform.metrics import Metrics
from kappakeep_service.resources.indexes import schedules
from kappakeep_service.resources.indexes import tables as index_tables


def read_backlog(database: sa.Engine, metrics: Metrics) -> None:
    with database.begin() as connection:
        for status in ("queued", "running"):
            count = sa.select(sa.func.count()).where(jobs.c.status == status)
            metrics.jobs.labels(status).set(connection.execute(count).scalar_one())
        names = connection.scalars(sa.select(index_tables.schedules.c.index_name)).all()
        scheduled = schedules.describe_each(connection, names).values()
    metrics.overdue.set(sum(each.status == "overdue" for each in scheduled))
