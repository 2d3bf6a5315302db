"""The smoothed models with their searches, on French males and Swedish women."""

from collections.abc import Iterator
from functools import partial

import kappakeep as kk
from benchmarks.harness import Bench, Result, duration, seconds, within


def measure(bench: Bench) -> Iterator[Result]:
    france = bench.data("FRACNP", "male", (56, 95), (1950, 2018))
    taken = seconds(partial(kk.fit, france, kk.PSpline(knot_spacing=3)))
    yield within("P-splines with spacing 3 and the search for λ, 40 ages × 69 years", taken, 1)

    sweden = bench.data("SWE", "female", (0, 100), (1900, 2016))
    one, two = (
        partial(kk.fit, sweden, kk.CohortLeeCarter(factors=factors, cohort_range=(1900, 1987)))
        for factors in (1, 2)
    )
    work = "Cohort Lee–Carter with its searches and 200 replicates, 101 ages × 88 cohorts"
    yield Result(f"{work}, one factor", duration(seconds(one)))
    yield within(f"{work}, two factors", seconds(two), 20)
