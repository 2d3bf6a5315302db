"""What the web processes count, for Prometheus."""

import asyncio
import socket
import threading
from collections.abc import Sequence
from contextlib import closing, suppress
from types import SimpleNamespace
from typing import Any

import orjson
from prometheus_client import (
    CollectorRegistry,
    Counter,
    Gauge,
    Histogram,
    Metric,
    ProcessCollector,
    generate_latest,
)

_SECONDS = (0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 30, 120)
_PATIENCE_SECONDS = 2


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
        self._addresses: list[Any] = []
        # These are read for each scrape, and are the same whichever process reads them.
        self._of_database = registry = CollectorRegistry()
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

    def share(self, listeners: Sequence[socket.socket], number: int) -> None:
        """Be one of several processes, any of which a scrape may reach. Each has its own listener."""
        self._addresses = [each.getsockname() for each in listeners]
        threading.Thread(target=self._tell, args=(listeners[number].dup(),), daemon=True).start()

    async def text(self) -> bytes:
        """Several processes' figures are labelled, not added, since a sum would fall when one is replaced."""
        if not self._addresses:
            return generate_latest(self.registry) + generate_latest(self._of_database)
        up = Metric("kappakeep_web_process_up", "1 if the web process gave its figures.", "gauge")
        merged = {up.name: up}
        for number, families in enumerate(await asyncio.gather(*map(_ask, self._addresses))):
            whose = {"process": str(number)}
            up.add_sample(up.name, whose, bool(families))
            for name, description, kind, samples in families:
                family = merged.setdefault(name, Metric(name, description, kind))
                for sample, labels, value in samples:
                    family.add_sample(sample, labels | whose, value)
        return generate_latest(SimpleNamespace(collect=merged.values)) + generate_latest(self._of_database)

    def _tell(self, listener: socket.socket) -> None:
        while True:
            with suppress(OSError), listener.accept()[0] as asking:
                asking.settimeout(_PATIENCE_SECONDS)
                families = [
                    (each.name, each.documentation, each.type, [sample[:3] for sample in each.samples])
                    for each in self.registry.collect()
                ]
                asking.sendall(orjson.dumps(families))


async def _ask(address: Any) -> Any:
    with suppress(OSError, orjson.JSONDecodeError):
        async with asyncio.timeout(_PATIENCE_SECONDS):
            reader, writer = await asyncio.open_connection(*address)
            with closing(writer):
                return orjson.loads(await reader.read())
    return []
