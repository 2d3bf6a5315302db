"""A large portfolio beside release 0.1.0, and beside the arithmetic that it stands for."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import kappakeep as kk
from benchmarks import peers, revisions
from benchmarks.cases.valuation import annuitants
from benchmarks.harness import Bench, Result, beside, duration, faster, seconds

_RELEASE, _PATHS = "d7af614", 10_000


def measure(bench: Bench) -> Iterator[Result]:
    if not bench.with_peers:
        bench.left_out.append("`release`, because --no-peers was given")
        return
    surface = bench.data("GBRTENW", "male", (50, 95), (1951, 2016)).surface()
    value, work = valuing(surface), "100,000 annuitants with every feature, on 10,000 paths"
    ours = figures(value())
    with revisions.exported(_RELEASE) as tree:
        release = peers.own("release 0.1.0", "run_release.py", tree / "engine", revisions.ROOT)
        taken, theirs = beside(value, release, "portfolio", surface, budget=0)
    same = np.abs(np.divide(ours, theirs["figures"]) - 1).max()
    yield faster(work, taken, release.name, theirs["seconds"], 4, f"; values within {same:.0e}")

    products, exponentials = _bare(*value.args)
    times = taken / (products + exponentials)
    measured = f"{duration(products)} and {duration(exponentials)}; the whole takes {times:.1f}× that"
    yield Result("The same: its matrix products and its exponentials alone", measured)


def valuing(surface: kk.Surface) -> Callable[[], Any]:
    return partial(
        kk.portfolio, kk.fit(surface, kk.LeeCarter()), annuitants(100_000, 50, 95), interest_rate=0.03
    )


def figures(found: Any) -> list[float]:
    flows = found.cash_flows
    each = np.hstack(
        [
            found.central,
            found.mean,
            found.sd,
            *found.quantiles.values(),
            flows.central,
            flows.mean,
            *flows.quantiles.values(),
        ]
    )
    return each[each > 0].tolist()


def _bare(fit: kk.Fit, rows: object) -> tuple[float, float]:
    """A multiply-add for each life or couple at each date of each year in which it is paid, at the pace of a
    square product, and an exponential for each year of each life."""
    from kappakeep.basis.fitted import FittedBasis
    from kappakeep.valuation.liability import holdings_of, liability_of
    from kappakeep.valuation.options import ValuationOptions

    options = ValuationOptions(interest_rate=0.03)
    basis = FittedBasis(fit, options)
    liability = liability_of(basis, holdings_of(basis, rows, options), options)
    terms = np.count_nonzero(liability.payments.amounts @ liability.payments.shares)
    square, logs = np.random.default_rng(0).random((500, 500)), -np.linspace(0, 0.1, 50_000)
    product, exponential = (
        seconds(lambda: square @ square, 0.3) / 500**3,
        seconds(partial(np.exp, logs), 0.3) / len(logs),
    )
    return terms * _PATHS * product, np.count_nonzero(liability.rows >= 0) * _PATHS * exponential
