"""What one web process counts, for Prometheus."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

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
        self.read_only = Gauge("kappakeep_database_read_only", "1 if it is read-only.", registry=registry)
        self.disk_full = Gauge("kappakeep_database_full", "1 if its disk is full.", registry=registry)
        self.disk_free = Gauge(
            "kappakeep_database_free_bytes", "Room on the embedded database's disk.", registry=registry
        )
        self.jobs = Gauge("kappakeep_jobs", "Jobs that have not ended.", ["status"], registry=registry)
        self.overdue = Gauge(
            "kappakeep_indexes_overdue", "Indexes that missed their date.", registry=registry
        )

    def count(self, method: str, route: str, status: int, seconds: float) -> None:
        self._requests.labels(method, route, status).inc()
        self._seconds.labels(method, route).observe(seconds)
