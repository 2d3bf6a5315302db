"""The adaptive model, on England and Wales males in 1957–2016."""

from collections.abc import Iterator
from functools import partial

import kappakeep as kk
from benchmarks.harness import Bench, Result, duration, seconds, within


def measure(bench: Bench) -> Iterator[Result]:
    old, every = (bench.data("GBRTENW", "male", ages, (1957, 2016)) for ages in ((60, 89), (0, 100)))
    for data, most in ((old, 0.03), (every, 0.4)):
        taken = seconds(partial(kk.fit, data, kk.Adaptive()))
        yield within(f"Adaptive, {len(data.ages)} ages × 60 years", taken, most)
    fit = kk.fit(old, kk.Adaptive())
    taken = seconds(partial(kk.one_year_var, fit, [{"age": 65, "amount": 1}], interest_rate=0.03))
    yield within("Adaptive, a one-year value at risk with 5,000 recalibrations", taken, 1)
    taken = seconds(partial(kk.annuity, fit, age=65, interest_rate=0.03))
    yield Result("Adaptive, an annuity for life on 10,000 paths", duration(taken))
