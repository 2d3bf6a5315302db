"""Hermite splines and Li–Lee, on France at ages 56–95 in 1950–2018."""

from collections.abc import Iterator
from functools import partial

import kappakeep as kk
from benchmarks.harness import Bench, Result, duration, seconds, within


def measure(bench: Bench) -> Iterator[Result]:
    sexes = bench.data("FRACNP", ["male", "female"], (56, 95), (1950, 2018))
    alone = seconds(partial(kk.fit, sexes.select("male"), kk.Hermite()))
    yield within("Hermite 4, 40 ages × 69 years", alone, 0.005)
    for name, model in (("Hermite 4", kk.Hermite()), ("Li–Lee", kk.LiLee())):
        taken = seconds(partial(kk.fit, sexes, model))
        yield Result(f"{name}, two populations of 40 ages × 69 years", duration(taken))
