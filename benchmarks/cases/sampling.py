"""The time to an annuity's mean and 99.5% quantile, by Sobol points and by paths with the same error."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import kappakeep as kk
from benchmarks.harness import Bench, Result, beside, faster, seconds

_FEWEST, _SEEDS, _PEERS_PATHS = 144, 100, 10_000


def measure(bench: Bench) -> Iterator[Result]:
    surface = bench.data("GBRTENW", "male", (60, 89), (1951, 2016)).surface()
    value = partial(kk.annuity, age=65, interest_rate=0.03, quantiles=[0.995])
    term = partial(value, kk.fit(surface, kk.LeeCarter()), term=25)
    for paths in (10_000, 100_000, 1_000_000):
        work, sobol = f"A 25-year Lee–Carter annuity, to the error of {paths:,} paths", _as_good(term, paths)
        yield _against_paths(work, sobol, partial(term, simulations=paths))
        if both := beside(sobol, bench.pystmomo, "simulate", surface):
            yield faster(work, both[0], "pyStMoMo", both[1]["seconds"] * paths / _PEERS_PATHS, 100)
    life = partial(value, kk.fit(surface))
    work = "An adaptive annuity for life, to the error of 100,000 paths"
    yield _against_paths(work, _as_good(life, 100_000, _SEEDS // 5), partial(life, simulations=100_000))


def _as_good(value: Callable[..., Any], paths: int, seeds: int = _SEEDS) -> partial[Any]:
    """The smallest Sobol run whose two figures vary, from seed to seed, no more than those of the paths."""
    plain, size = value(simulations=paths), _FEWEST
    wanted = plain.standard_error, plain.standard_errors.quantiles[0.995]
    while True:
        runs = [value(sampling="sobol", simulations=size, seed=seed) for seed in range(seeds)]
        if (np.std([(each.mean, each.quantiles[0.995]) for each in runs], axis=0, ddof=1) <= wanted).all():
            return partial(value, sampling="sobol", simulations=size)
        size *= 2


def _against_paths(work: str, sobol: partial[Any], plain: Callable[[], object]) -> Result:
    remark = f", with {sobol.keywords['simulations']:,} simulations"
    return faster(
        work, seconds(sobol, name="sobol"), "independent paths", seconds(plain, name="paths"), 10, remark
    )
