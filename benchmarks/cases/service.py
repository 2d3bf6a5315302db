"""The service as its callers meet it: over HTTP, with a key, on the embedded Postgres."""

import statistics
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import kappakeep as kk
from benchmarks.harness import Bench, Result, duration, seconds, self_timed, within
from benchmarks.serving import Client, Service, fitter, inline, serving, wait_until

_LIVE, _PUBLICATION = "/health/live", "/v1/indexes/demo/publications/4"
_CONNECTIONS = 4


def measure(bench: Bench) -> Iterator[Result]:
    england = bench.data("GBRTENW", "male", (60, 89), (1951, 2016))
    australia = bench.data("AUS", ["male", "female"], (0, 89), (1951, 2010))
    with tempfile.TemporaryDirectory() as folder:
        # Parts are taken in order, so both jobs run only if the two chains leave a worker free.
        with serving(Path(folder), workers=3) as service:
            yield _reading_beside_jobs(service, australia, england)
        yield within("Second start of `kappakeep serve`", self_timed(partial(_start, Path(folder))), 4)
        with serving(Path(folder), workers=2) as service:
            yield _bayesian_fit(service, australia)
            yield _reading(bench, service)
            yield _fit(service, england)


def _start(folder: Path) -> float:
    with serving(folder, workers=2) as service:
        return service.seconds_to_start


def _reading(bench: Bench, service: Service) -> Result:
    """In alternate rounds, so that a passing load on the machine slows both alike."""
    rates: dict[str, list[float]] = {_LIVE: [], _PUBLICATION: []}
    for path in [*rates] * 5:
        start = time.perf_counter()
        latencies, errors = _read(service, path, 1000)
        if errors:
            raise RuntimeError(f"{path} failed {errors} times.")
        rates[path].append(len(latencies) / (time.perf_counter() - start))
    if bench.only_times:
        seconds(partial(_read, service, _PUBLICATION, 100), name="100 times")
    live, publication = map(statistics.median, rates.values())
    measured = f"{publication:,.0f} a second against {live:,.0f}: {publication / live:.0%}"
    return Result("Reading a publication", measured, "a third of /health/live", 3 * publication >= live)


def _reading_beside_jobs(service: Service, australia: kk.Dataset, england: kk.Dataset) -> Result:
    jobs = _long_jobs(service, australia, england)
    wait_until(lambda: all(job["progress"] for job in _now(service, jobs)), "both jobs are under way")
    before = _now(service, jobs)
    latencies, errors = _read(service, _PUBLICATION, 10_000)
    for earlier, later in zip(before, _now(service, jobs), strict=True):
        if later["status"] != "running" or later["progress"] <= earlier["progress"]:
            raise RuntimeError(f"A job was not at work throughout: {earlier}, then {later}.")
        service.call("POST", f"/v1/jobs/{later['id']}/cancel")
    slow = float(np.quantile(latencies, 0.99))
    return Result(
        "Reading a publication while a Bayesian job and a bootstrap run",
        f"p99 {duration(slow)}, {errors} errors in {len(latencies):,}",
        "p99 under 100 ms, no errors",
        slow < 0.1 and not errors,
    )


def _long_jobs(service: Service, australia: kk.Dataset, england: kk.Dataset) -> list[dict[str, Any]]:
    model = {"type": "bayesian-acf", "chains": 2, "warmup": 50_000}
    bayesian = service.call("POST", "/v1/fits", {"data": inline(australia), "model": model})
    fit = service.call("POST", "/v1/fits", {"data": inline(england), "model": {"type": "renshaw-haberman"}})
    forecast = {"horizon": 10, "uncertainty": "bootstrap", "bootstrap": {"replicates": 5000}}
    return [bayesian, service.call("POST", f"/v1/fits/{fit['id']}/forecast", forecast)]


def _now(service: Service, jobs: list[dict[str, Any]]) -> list[dict[str, Any]]:
    found = [service.call("GET", f"/v1/jobs/{job['id']}") for job in jobs]
    if errors := [job["error"] for job in found if job["error"]]:
        raise RuntimeError(f"A job failed: {errors[0]}")
    return found


def _read(service: Service, path: str, requests: int) -> tuple[list[float], int]:
    """Each request's seconds, and the count of errors. Several are in flight, to keep the service busy."""
    latencies, errors = [], 0
    with service.clients(_CONNECTIONS) as clients:
        sent: dict[Client, float] = {}
        for number in range(requests + _CONNECTIONS):
            client = clients[number % _CONNECTIONS]
            if client in sent:
                errors += client.receive()[0] != 200
                latencies.append(time.perf_counter() - sent[client])
            if number < requests:
                sent[client] = time.perf_counter()
                client.send("GET", path)
    return latencies, errors


def _bayesian_fit(service: Service, australia: kk.Dataset) -> Result:
    def fit() -> None:
        job = service.call("POST", "/v1/fits", {"data": inline(australia), "model": {"type": "bayesian-acf"}})
        wait_until(lambda: _now(service, [job])[0]["result"], "the Bayesian fit is stored")

    work = "`bayesian-acf` through the service, 2 × 90 ages × 60 years, on 2 workers"
    return within(work, seconds(fit), 30)


def _fit(service: Service, england: kk.Dataset) -> Result:
    with service.clients(1) as [client]:
        taken = seconds(partial(fitter(england), client), budget=2)
    return within("`POST /v1/fits`, Lee–Carter on 30 ages × 66 years, stored", taken, 0.025)
