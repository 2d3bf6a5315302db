"""Annuities and portfolios on Lee–Carter paths for England and Wales males, and their memory."""

import multiprocessing
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import kappakeep as kk
from benchmarks.harness import Bench, Result, beside, duration, faster, peak_megabytes, seconds, within
from benchmarks.serving import inline, serving

_MOST_MEGABYTES = 500


def measure(bench: Bench) -> Iterator[Result]:
    surface = bench.data("GBRTENW", "male", (60, 89), (1951, 2016)).surface()
    fit, work = kk.fit(surface, kk.LeeCarter()), "A 25-year annuity on 10,000 Lee–Carter paths"
    valuing = partial(kk.annuity, fit, age=65, term=25, interest_rate=0.03)
    if both := beside(valuing, bench.pystmomo, "simulate", surface):
        yield faster(work, both[0], "pyStMoMo's simulation", both[1]["seconds"], 15)
    else:
        yield Result(work, duration(seconds(valuing)))

    wide = kk.fit(bench.data("GBRTENW", "male", (50, 95), (1951, 2016)), kk.LeeCarter())
    rows, work = annuitants(100_000, 50, 95), "100,000 annuitants with every feature, on 10,000 paths"
    yield within(work, seconds(partial(kk.portfolio, wide, rows, interest_rate=0.03)), 10)
    yield within("The same over HTTP, from the request to the job's result", _over_http(wide, rows), 10)

    if bench.only_times:
        return
    few = [row | {"frequency": 1} for row in annuitants(1000, 60, 61)]
    for name, value in {
        "an annuity for life": partial(kk.annuity, fit, age=60, interest_rate=0.03),
        "a survivor index for life": partial(kk.survivor_index, fit, age=60),
        "1,000 annuitants aged 60–61, paid yearly": partial(kk.portfolio, fit, few, interest_rate=0.03),
    }.items():
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            peak = fresh.submit(_peak_megabytes, value).result()
        target = f"under {_MOST_MEGABYTES} MB"
        yield Result(f"A million paths: {name}", f"{peak:.0f} MB at most", target, peak < _MOST_MEGABYTES)


def annuitants(count: int, youngest: int, oldest: int) -> list[dict[str, Any]]:
    """Synthetic. Most are paid monthly for life, and half have a spouse up to ten years older or younger."""
    generator = np.random.default_rng(0)
    ages = generator.integers(youngest, oldest + 1, count)
    columns = {
        "age": ages,
        "amount": generator.lognormal(8.5, 1, count),
        "term": generator.choice(np.array([None, None, None, 10, 20]), count),
        "deferral": np.maximum(65 - ages, 0),
        "timing": generator.choice(["arrears", "advance"], count),
        "frequency": generator.choice([1, 2, 4, 12, 12, 12], count),
        "escalation": generator.uniform(0, 0.05, count),
        "guarantee": generator.choice([0, 5, 10], count),
        "mortality_multiplier": generator.choice([0.9, 1, 1.25], count),
        "reversion": generator.choice([0, 0, 0.5, 2 / 3], count),
        "spouse_age": np.clip(ages + generator.integers(-10, 11, count), youngest, oldest),
    }
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _over_http(fit: kk.Fit, rows: list[dict[str, Any]]) -> float:
    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), workers=1) as service:
        stored = service.call(
            "POST", "/v1/fits", {"data": inline(fit.data), "model": {"type": fit.model.type}}
        )

        def run(route: str, body: object) -> None:
            service.wait_for(service.call("POST", f"/v1/fits/{stored['id']}/{route}", body))

        run("bootstrap", {"replicates": 10})  # It ends once the worker has started.
        return seconds(partial(run, "portfolio", {"interest_rate": 0.03, "annuitants": rows}))


def _peak_megabytes(value: Callable[..., object]) -> float:
    value(simulations=1_000_000)
    return peak_megabytes()
