"""Books valued member by member, on a synthetic table, with risk from the United Kingdom's data."""

import multiprocessing
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import kappakeep as kk
from benchmarks.cases.books import upload, write_book
from benchmarks.harness import Bench, Result, peak_megabytes, seconds, self_timed, within
from benchmarks.serving import Service, inline, serving

OPTIONS: dict[str, Any] = {"valuation_date": "2025-12-31", "interest_rate": 0.03}
_AGES = np.arange(20, 121)
_RATES = {
    sex: np.minimum(level * 1.11 ** (_AGES - 65) + 0.0003, 0.5)
    for sex, level in (("male", 0.01), ("female", 0.007))
}
_IMPROVEMENTS = {"long_term_rate": 0.015}


def measure(bench: Bench) -> Iterator[Result]:
    kk.value(book(50), basis(), **OPTIONS)  # It compiles the loops.
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        taken, peak = fresh.submit(_a_million).result()
    yield within("A million members, each valued, with cash flows and four sensitivities", taken, 20)
    yield Result("A million members: memory", f"{peak:.0f} MB at most", "under 1.5 GB", peak < 1500)

    data = bench.data("GBR_NP", ["male", "female"], (50, 99), (1970, 2022))
    members, risky = book(100_000), basis(kk.fit(data))
    yield within("100,000 members on 10,000 paths", seconds(partial(kk.value, members, risky, **OPTIONS)), 10)
    error = _error(members, risky)
    work = "The same: the paths' error, at the extremes and five quantiles of 10,000"
    yield Result(work, f"{error:.4%} of the value at most", "under 0.01%", error < 1e-4)

    with tempfile.TemporaryDirectory() as folder, serving(Path(folder), workers=2) as service:
        fit = service.call("POST", "/v1/fits", {"data": inline(data)})
        for rows, risk, most in ((100_000, {"fit_id": fit["id"]}, 10), (1_000_000, None, 20)):
            write_book(path := Path(folder, "book.csv"), rows)
            body = {
                "book_id": upload(service, path)["id"],
                "basis_id": stored_basis(service, risk),
            } | OPTIONS
            work = f"A stored valuation of {rows:,} members{' on 10,000 paths' * bool(risk)}, on two workers"
            yield within(work, self_timed(partial(_stored_valuation, service, body)), most)


def book(count: int) -> Any:
    """Aged 45 to 98, each with their own dates and multiplier.

    Three in five are paid monthly, and have a spouse.
    """
    random = np.random.default_rng(0)
    born = np.datetime64("2025-12-31") - random.integers(45 * 365, 98 * 365, count)
    married = random.random(count) < 0.6
    return kk.create_book(
        {
            "id": np.arange(count),
            "sex": random.choice(["male", "female"], count),
            "date_of_birth": born,
            "start_date": born + random.integers(60 * 365, 67 * 365, count),
            "amount": random.lognormal(8.5, 1, count),
            "mortality_multiplier": random.uniform(0.6, 1.6, count),
            "frequency": random.choice([1, 4, 12, 12, 12], count),
            "timing": random.choice(["advance", "arrears"], count),
            "escalation": random.uniform(0, 0.05, count),
            "revaluation": 0.025,
            "guarantee": random.choice([0, 5, 10], count),
            "reversion": 0.5 * married,
            "spouse_date_of_birth": np.where(
                married, born + random.integers(-3000, 3000, count), np.datetime64("NaT")
            ),
        }
    )


def basis(risk: kk.Fit | None = None) -> Any:
    tables = {
        sex: {"base": {"table": kk.create_table("mortality", _AGES, rates), "year": 2020}}
        for sex, rates in _RATES.items()
    }
    return kk.create_basis(tables, improvements=_IMPROVEMENTS, risk=risk)


def _a_million() -> tuple[float, float]:
    members, on, start = book(1_000_000), basis(), time.perf_counter()
    kk.value(members, on, **OPTIONS)
    return time.perf_counter() - start, peak_megabytes()


def _error(members: Any, on: Any) -> float:
    from kappakeep.book.in_force import batch_of
    from kappakeep.book.schedule import schedule_of
    from kappakeep.valuation.book_options import BookOptions
    from kappakeep.valuation.book_parts import Inputs
    from kappakeep.valuation.dated import DatedLiability

    inputs = Inputs(members, on, None, BookOptions(**OPTIONS))
    schedule = schedule_of(batch_of(members, inputs.calendar, 0), on, None)
    liability = DatedLiability(schedule, on, inputs.discounts, "constant-force")
    rates = liability.rates_on(on)
    values = np.concatenate([liability.present_values(each) for each in rates.simulate()])
    paths = values.argsort()[[0, 50, 250, 5000, 9750, 9950, -1]]
    chosen = np.stack([rates.block(path // 1000)[:, path % 1000] for path in paths], axis=1)
    return float(np.abs(liability.exactly(chosen) - values[paths]).max() / liability.central.values.sum())


def stored_basis(service: Service, risk: object) -> str:
    def base(rates: Any) -> dict[str, Any]:
        table = service.call("POST", "/v1/tables", {"kind": "mortality", "ages": _AGES, "rates": rates})
        return {"base": {"table_id": table["id"], "year": 2020}}

    body = {
        "populations": {sex: base(rates) for sex, rates in _RATES.items()},
        "improvements": _IMPROVEMENTS,
        "risk": risk,
    }
    return str(service.call("POST", "/v1/bases", body)["id"])


def _stored_valuation(service: Service, body: object) -> float:
    start = time.perf_counter()
    service.wait_for(service.call("POST", "/v1/valuations", body))
    return time.perf_counter() - start
