"""Each kind of long job: how far its progress strays from the share of its time, and how soon it stops."""

import time

import httpx

import kappakeep as kk
from benchmarks.overload.trial import LEE_CARTER, Case, Trial, annuitants, book, grid
from benchmarks.serving import inline, wait_until

_STARTS = {"type": "renshaw-haberman", "starts": 64}
_CANCELLED_AT = (0.25, 0.8)


def _fit(**model: object) -> Case:
    return lambda t: t.post("/v1/fits", {"data": t.country, "model": model})


def _valued(trial: Trial, rows: int, paths: int = 2000) -> str:
    return trial.stored(trial.valuing(rows, simulations=paths))


def _experience(trial: Trial) -> httpx.Request:
    lines = (f"{1930 + n % 30}-03-12,1000,{'2017-05-01' if n % 9 == 0 else ''}\n" for n in range(1_000_000))
    content = f"date_of_birth,amount,death_date\n{''.join(lines)}".encode()
    ids = {"book_id": trial.stored(trial.upload("/v1/books", content)), "basis_id": trial.basis_id}
    return trial.post("/v1/experiences", ids | {"start": "2005-01-01", "end": "2020-01-01"})


def _wrong_dates() -> bytes:
    return b"date_of_birth,amount\n" + b"".join(b"QZ%07d,1\n" % n for n in range(2_000_000))


CASES: dict[str, Case] = {
    "a fit from 64 starts": _fit(**_STARTS),
    "an index from 64 starts": lambda t: t.post(
        "/v1/indexes", {"name": "trial", "data": t.country, "model": _STARTS, "dry_run": True}
    ),
    "an adaptive fit of a million cells": lambda t: t.post("/v1/fits", {"data": grid(10, 100, 1000)}),
    "a Li–Lee fit of a million cells": lambda t: t.post(
        "/v1/fits", {"data": grid(10, 100, 1000), "model": {"type": "li-lee"}}
    ),
    "a Bayesian fit": _fit(type="bayesian-lee-carter"),
    "a Bayesian fit of two": lambda t: t.post(
        "/v1/fits", {"data": inline(kk.synthetic_dataset()), "model": {"type": "bayesian-acf"}}
    ),
    "a p-spline fit": _fit(type="p-spline", knot_spacing=2),
    "a cohort Lee–Carter fit": _fit(type="cohort-lee-carter"),
    "a backtest": lambda t: t.post(
        "/v1/backtests",
        {
            "data": t.country,
            "origin_range": [2000, 2005],
            "horizon": 10,
            "models": [LEE_CARTER, {"type": "adaptive"}],
        },
    ),
    "a bootstrap": lambda t: t.post(f"{t.fit}/bootstrap", {"replicates": 2000}),
    "an annuity on a bootstrap": lambda t: t.post(
        f"{t.fit}/annuity", {"age": 65, "interest_rate": 0.03, "uncertainty": "bootstrap"}
    ),
    "a life table on 500,000 paths": lambda t: t.post(
        f"{t.fit}/life-table", {"cohort": 2020, "simulations": 500_000}
    ),
    "a portfolio": lambda t: t.post(f"{t.fit}/portfolio", annuitants(1000) | {"simulations": 150_000}),
    "a one-year value at risk": lambda t: t.post(f"{t.fit}/one-year-var", annuitants(100)),
    "a comparison": lambda t: t.post("/v1/comparisons", {"index": "demo", "simulations": 200_000}),
    "quotes": lambda t: t.post(
        "/v1/indexes/demo/quotes",
        {"contracts": [{"type": "swap", "age": 65, "year": 2040}], "simulations": 100_000},
    ),
    "a book of 2 million": lambda t: t.upload("/v1/books", book(2_000_000)),
    "a book of 2 million wrong dates": lambda t: t.upload("/v1/books", _wrong_dates()),
    "a valuation of 500,000": lambda t: t.valuing(500_000),
    "a change": lambda t: t.get(
        f"/v1/valuations/{_valued(t, 300_000, 2)}/change?from={_valued(t, 290_000, 2)}"
    ),
    "capital": lambda t: t.post(f"/v1/valuations/{_valued(t, 50_000)}/capital", {}),
    "a hedge": lambda t: t.post(
        f"/v1/valuations/{_valued(t, 50_000)}/hedge", {"index": "demo", "assume_same_trend": True}
    ),
    "a study of experience": _experience,
}


def run(trial: Trial, name: str) -> str:
    request = CASES[name](trial)
    request.headers["Prefer"] = "respond-async"
    path, start, seen = _started(trial, request), time.perf_counter(), []
    while not (job := trial.http.get(path).json())["finished_at"]:
        seen.append((time.perf_counter() - start, job["progress"]))
        time.sleep(0.2)
    whole = time.perf_counter() - start
    astray = max((shown - at / whole for at, shown in seen), key=abs, default=0)
    freed = max(_freed(trial, request, share * whole) for share in _CANCELLED_AT)
    return (
        f"{job['status']} in {whole:5.1f} s; progress astray by {astray:+.2f} at most; the next job starts "
        f"{freed:.2f} s after a cancellation"
    )


def _started(trial: Trial, request: httpx.Request) -> str:
    path = trial.http.send(request).raise_for_status().headers["Location"]
    wait_until(lambda: trial.http.get(path).json()["started_at"], "the job starts", 0.02)
    return path


def _freed(trial: Trial, request: httpx.Request, after: float) -> float:
    """There is one worker."""
    following = trial.post(f"{trial.fit}/forecast", {"horizon": 1})
    following.headers["Prefer"] = "respond-async"
    path = _started(trial, request)
    time.sleep(after)
    start = time.perf_counter()
    trial.http.delete(path)
    _started(trial, following)
    return time.perf_counter() - start
