"""Time and memory at ten times the usual cells, paths, annuitants and members, on synthetic data.

Memory is the most that the work itself allocates at once, as `tracemalloc` counts it.
"""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import kappakeep as kk
from benchmarks.cases import members
from benchmarks.cases.valuation import annuitants
from benchmarks.harness import Bench, Result, duration, seconds

# Ten times the work, and more because it no longer fits in the processor's caches.
_MOST_GROWTH, _MOST_FOR_CELLS = 12, 15


def measure(bench: Bench) -> Iterator[Result]:
    usual = kk.synthetic_dataset((60, 89), (1951, 2016)).select("male")
    large = kk.synthetic_dataset((1, 99), (1817, 2016)).select("male")
    models = {
        "Lee–Carter": kk.LeeCarter(),
        "Renshaw–Haberman": kk.RenshawHaberman(),
        "Hermite 4": kk.Hermite(),
    }
    for name, model in models.items():
        work = partial(kk.fit, model=model)
        yield _growth(
            bench,
            f"{name}, from 30 × 66 to 99 × 200 cells",
            partial(work, usual),
            partial(work, large),
            _MOST_FOR_CELLS,
        )

    fit = kk.fit(usual, kk.LeeCarter())
    value = partial(kk.portfolio, fit, interest_rate=0.03)
    sampled = {"uncertainty": "bootstrap", "bootstrap": {"replicates": 100}}
    simulations: dict[str, Callable[..., object]] = {
        "An annuity for life": partial(kk.annuity, fit, age=65, interest_rate=0.03),
        "A survivor index for life": partial(kk.survivor_index, fit, age=65),
        "A cohort life table": partial(kk.life_table, fit, cohort=1952),
        "A 25-year bootstrap forecast": partial(kk.forecast, fit, horizon=25, **sampled),
        "20 annuitants": partial(value, annuitants(20, 60, 65)),
    }
    for name, simulate in simulations.items():
        few, many = (partial(simulate, simulations=paths) for paths in (10_000, 100_000))
        yield _growth(bench, f"{name}, from 10,000 to 100,000 paths", few, many)

    few, many = (partial(value, annuitants(count, 60, 89), simulations=1000) for count in (10_000, 100_000))
    yield _growth(bench, "1,000 paths, from 10,000 to 100,000 annuitants", few, many)

    value = partial(kk.value, **members.OPTIONS)
    few, many = (partial(value, members.book(count), members.basis()) for count in (10_000, 100_000))
    yield _growth(bench, "A book, from 10,000 to 100,000 members", few, many)
    value = partial(
        value,
        members.book(10_000),
        members.basis(kk.fit(kk.synthetic_dataset((50, 99)).select(["male", "female"]))),
    )
    few, many = (partial(value, simulations=paths) for paths in (1000, 10_000))
    yield _growth(bench, "A book of 10,000 members, from 1,000 to 10,000 paths", few, many)


def _growth(
    bench: Bench,
    work: str,
    usual: Callable[[], object],
    large: Callable[[], object],
    most: int = _MOST_GROWTH,
) -> Result:
    before, after = seconds(usual, 0.5, "the smaller"), seconds(large, 0.5, "the larger")
    if bench.only_times:
        return Result(work, f"{duration(before)} to {duration(after)}")
    less, more = _megabytes(usual), _megabytes(large)
    measured = (
        f"{duration(before)} to {duration(after)}: {after / before:.1f}×; "
        f"{less:.3g} to {more:.3g} MB: {more / less:.1f}×"
    )
    met = max(after / before, more / less) < most
    return Result(work, measured, f"each under {most}×", met)


def _megabytes(work: Callable[[], object]) -> float:
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1] / 1e6
    finally:
        tracemalloc.stop()
