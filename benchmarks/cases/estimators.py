"""Lee–Carter's other estimators, and the larger members of the family."""

from collections.abc import Iterator
from functools import partial

import kappakeep as kk
from benchmarks.harness import Bench, Result, duration, seconds, within


def measure(bench: Bench) -> Iterator[Result]:
    australia = bench.data("AUS", "male", (0, 100), (1921, 2020))
    median, svd = (partial(kk.fit, australia, kk.LeeCarter(estimator=each)) for each in ("quantile", "svd"))
    yield within("Median Lee–Carter, 101 ages × 100 years", seconds(median), 1)
    yield Result("Lee–Carter by SVD, 101 ages × 100 years", duration(seconds(svd)))
    england = bench.data("GBRTENW", "male", (60, 89), (1951, 2016))
    for name, model in (("M7", kk.M7()), ("Plat", kk.Plat()), ("APCI", kk.APCI())):
        yield Result(f"{name}, 30 ages × 66 years", duration(seconds(partial(kk.fit, england, model))))
