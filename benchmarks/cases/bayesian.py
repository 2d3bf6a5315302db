"""The default Bayesian fit of Australia, and the cost of a draw as populations are added."""

import multiprocessing
from collections.abc import Iterator
from concurrent.futures import Future, ProcessPoolExecutor, wait
from functools import partial
from typing import Any

import psutil
from threadpoolctl import threadpool_limits

import kappakeep as kk
from benchmarks.harness import Bench, Result, duration, seconds, within

AGES, WORKERS = (0, 89), 2
EUROZONE = ["FRACNP", "DEUTW", "BEL", "ITA", "ESP"]


def measure(bench: Bench) -> Iterator[Result]:
    data = bench.data("AUS", ["male", "female"], AGES, (1951, 2010))
    for drift in ("fixed", "stochastic"):
        work = f"`bayesian-acf`, {drift} drift, 2 × 90 ages × 60 years"
        found: list[tuple[Any, float]] = []
        taken = seconds(partial(_in_parallel, kk.BayesianACF(drift=drift), data, found))
        diagnostics, megabytes = found[0]
        mixing = f"R-hat {diagnostics.r_hat:.3f}, ESS {diagnostics.effective_sample_size:,.0f}"
        yield within(f"{work}, on {WORKERS} processes", taken, 30)
        yield Result(f"{work}: mixing", mixing, "below 1.01, above 400", diagnostics.converged)
        yield Result(f"{work}: memory", f"{megabytes:.0f} MB", "under 1 GB", megabytes < 1000)
    surfaces = [(each, bench.data(each, "male", AGES, (1959, 2008)).surface()) for each in EUROZONE]
    two, five = (_seconds_a_draw(kk.Dataset(dict(surfaces[:count]))) for count in (2, 5))
    measured = f"{duration(five)} against {duration(two)}: {five / two:.1f}×"
    yield Result(
        "A `bayesian-acf` draw, five populations against two", measured, "at most 4×", five <= 4 * two
    )


def _in_parallel(model: kk.BayesianACF, data: kk.Dataset, found: list[tuple[Any, float]]) -> None:
    """Start workers and fit. Add the diagnostics, and the workers' most megabytes together, to `found`."""
    resident = []
    with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:

        def watched(futures: list[Future]) -> list:
            while wait(futures, timeout=0.05).not_done:
                workers = multiprocessing.active_children()
                resident.append(sum(psutil.Process(each.pid).memory_info().rss for each in workers))
            return [future.result() for future in futures]

        parts = watched([pool.submit(_chain, model, data, number) for number in range(model.chains)])
        (diagnostics,) = watched([pool.submit(_combine, model, data, parts)])
    found.append((diagnostics, max(resident) / 1e6))


def _chain(model: kk.BayesianACF, data: kk.Dataset, number: int) -> Any:
    with threadpool_limits(1):
        return model.long_work(data, ()).run_part(number, lambda _: None)


def _combine(model: kk.BayesianACF, data: kk.Dataset, parts: list[Any]) -> Any:
    return model.long_work(data, ()).combine(parts).diagnostics


def _seconds_a_draw(data: kk.Dataset) -> float:
    model = kk.BayesianACF(drift="stochastic", draws=900, warmup=100)
    draws = model.draws + model.warmup
    name = f"{draws:,} draws of {len(data.populations)}"
    return seconds(partial(_chain, model, data, 0), name=name) / draws
