"""Many heavy requests at once, while small ones go on."""

import statistics
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, wait

import httpx

from benchmarks.overload.trial import LEE_CARTER, Case, Trial, annuitants, book, grid

_PATHS = {"simulations": 100_000}
_ANNUITY = {"age": 65, "interest_rate": 0.03}


def _wide_fit(trial: Trial) -> str:
    body = {"data": grid(1, 101, 1000), "model": {"type": "cbd"}}
    return f"/v1/fits/{trial.stored(trial.post('/v1/fits', body))}"


def _largest(trial: Trial) -> str:
    return trial.stored(trial.post("/v1/datasets", grid(10, 100, 1000)))


def _valuation(trial: Trial, rows: int) -> str:
    return f"/v1/valuations/{trial.stored(trial.valuing(rows, simulations=2))}"


def _long_file() -> bytes:
    rows = (f"{1900 + n // 100 % 120},{n % 100},R{n // 12_000},{n % 997},99999\n" for n in range(996_000))
    return ("year,age,region,deaths,exposure\n" + "".join(rows)).encode()


CASES: dict[str, tuple[int, Case]] = {
    "life tables, 100,000 paths": (20, lambda t: t.post(f"{t.fit}/life-table", {"cohort": 2020} | _PATHS)),
    "life tables, 10,000 paths": (60, lambda t: t.post(f"{t.fit}/life-table", {"cohort": 2020})),
    "life expectancies, 100,000 paths": (
        6,
        lambda t: t.post(f"{t.fit}/life-expectancy", {"age": 65, "year_range": [2021, 2040]} | _PATHS),
    ),
    "annuities, 100,000 paths": (20, lambda t: t.post(f"{t.fit}/annuity", _ANNUITY | _PATHS)),
    "forecasts, 200 years": (20, lambda t: t.post(f"{t.fit}/forecast", {"horizon": 200} | _PATHS)),
    "survivor indexes with their paths": (
        10,
        lambda t: t.post(f"{t.fit}/survivor-index", {"age": 65, "term": 30, "include_paths": True} | _PATHS),
    ),
    "the same as CSV": (
        4,
        lambda t: t.post(
            f"{t.fit}/survivor-index?table=paths", {"age": 65, "term": 30, "include_paths": True} | _PATHS
        ),
    ),
    "scenarios, 160 MB": (
        20,
        lambda t: t.post(f"{t.fit}/scenarios", {"horizon": 200, "simulations": 1000, "format": "npy"}),
    ),
    "scenarios as CSV": (10, lambda t: t.post(f"{t.fit}/scenarios", {"horizon": 200, "simulations": 100})),
    "quotes": (
        10,
        lambda t: t.post(
            "/v1/indexes/demo/quotes", {"contracts": [{"type": "swap", "age": 65, "year": 2035}]} | _PATHS
        ),
    ),
    "comparisons": (10, lambda t: t.post("/v1/comparisons", {"fit_ids": [t.fit_id], "age": 65} | _PATHS)),
    "a million portfolio rows": (4, lambda t: t.post(f"{t.fit}/portfolio", annuitants(1_000_000))),
    "portfolios of 250,000": (
        4,
        lambda t: t.post(f"{t.fit}/portfolio", annuitants(250_000) | {"simulations": 40}),
    ),
    "portfolios of 100, 100,000 paths": (6, lambda t: t.post(f"{t.fit}/portfolio", annuitants(100) | _PATHS)),
    "datasets of a million cells": (8, lambda t: t.post("/v1/datasets", grid(10, 100, 1000))),
    "clusters of a million cells": (
        20,
        lambda t: t.post("/v1/clusters", {"data": {"dataset_id": _largest(t)}}),
    ),
    "uploads of 5 million cells": (4, lambda t: t.upload("/v1/datasets", _long_file(), where="region=R1")),
    "fits of 1,000 years": (
        10,
        lambda t: t.post("/v1/fits", {"data": grid(1, 101, 1000), "model": LEE_CARTER}),
    ),
    "adaptive fits": (10, lambda t: t.post("/v1/fits", {"data": grid(3, 100, 270)})),
    "residuals as CSV": (20, lambda t: t.get(f"{_wide_fit(t)}/residuals?format=csv")),
    "workbooks of a fit": (4, lambda t: t.get(f"{_wide_fit(t)}/workbook")),
    "bundles": (20, lambda t: t.get("/v1/indexes/demo/bundle")),
    "books of a million in JSON": (
        3,
        lambda t: t.post("/v1/books", {"members": [{"age": 65, "amount": 1}] * 1_000_000}),
    ),
    "books of 8 MB": (8, lambda t: t.upload("/v1/books", book(250_000))),
    "books of 2 million short rows": (3, lambda t: t.upload("/v1/books", b"age\n" + b"65\n" * 2_000_000)),
    "valuations of 20,000": (10, lambda t: t.valuing(20_000, simulations=2)),
    "valuations of 200 with risk": (10, lambda t: t.valuing(200)),
    "valuations of 500,000, as jobs": (20, lambda t: t.valuing(500_000, simulations=2)),
    "500,000 members' values as CSV": (10, lambda t: t.get(f"{_valuation(t, 500_000)}/members?format=csv")),
    "workbooks of 100,000 members": (4, lambda t: t.get(f"{_valuation(t, 100_000)}/workbook")),
}


def run(trial: Trial, name: str) -> str:
    count, case = CASES[name]
    request, small = (
        case(trial),
        [trial.get(each) for each in ("/health/ready", "/metrics", "/v1/fits?limit=1")],
    )
    small.append(trial.post(f"{trial.fit}/annuity", _ANNUITY | {"simulations": 1000}))
    with trial.measuring() as alone:
        _send(trial, request)
    waits = []
    with ThreadPoolExecutor(count) as pool, trial.measuring() as usage:
        sent = [pool.submit(_send, trial, request) for _ in range(count)]
        while wait(sent, 0.2).not_done:
            start = time.perf_counter()
            trial.http.send(small[len(waits) % len(small)]).raise_for_status()
            waits.append(time.perf_counter() - start)
    statuses = ", ".join(f"{n} × {status}" for status, n in Counter(each.result() for each in sent).items())
    return (
        f"alone {alone.processor:5.2f} s, {alone.peak - alone.before:3.0f} MB more; {statuses} in "
        f"{usage.seconds:.1f} s, processor {usage.processor:.1f} s, {usage.peak:.0f} MB in all; small "
        f"requests {statistics.median(waits or [0]):.2f} s, at most {max(waits, default=0):.2f} s"
    )


def _send(trial: Trial, request: httpx.Request) -> int:
    answer = trial.http.send(request, stream=True)
    for _ in answer.iter_raw():
        pass
    if answer.status_code == 202:
        trial.http.delete(answer.headers["Location"])
    return answer.status_code
