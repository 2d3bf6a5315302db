"""What one web process counts, for Prometheus."""

import sqlalchemy as sa
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

from kappakeep_service.platform.jobs.tables import jobs
from kappakeep_service.resources.indexes import schedules
from kappakeep_service.resources.indexes import tables as index_tables

_SECONDS = (0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120)


class Metrics:
    """Labels are methods, statuses and the routes' templates, so their number is bounded."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)
        self._requests = Counter(
            "kappakeep_requests", "Requests answered.", ["method", "route", "status"], registry=registry
        )
        self._seconds = Histogram(
            "kappakeep_request_seconds",
            "Time to answer.",
            ["method", "route"],
            buckets=_SECONDS,
            registry=registry,
        )
        self.in_progress = Gauge(
            "kappakeep_requests_in_progress", "Requests being answered.", registry=registry
        )
        self.database_up = Gauge("kappakeep_database_up", "1 if the database answers.", registry=registry)
        self._jobs = Gauge("kappakeep_jobs", "Jobs that have not ended.", ["status"], registry=registry)
        self._overdue = Gauge(
            "kappakeep_indexes_overdue", "Indexes that missed their date.", registry=registry
        )

    def read_backlog(self, database: sa.Engine) -> None:
        with database.begin() as connection:
            for status in ("queued", "running"):
                count = sa.select(sa.func.count()).where(jobs.c.status == status)
                self._jobs.labels(status).set(connection.execute(count).scalar_one())
            names = connection.scalars(sa.select(index_tables.schedules.c.index_name)).all()
            scheduled = schedules.describe_each(connection, names).values()
        self._overdue.set(sum(each.status == "overdue" for each in scheduled))

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)
