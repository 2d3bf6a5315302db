"""The bootstrap and the one-year value at risk, on Lee–Carter for England and Wales males."""

from collections.abc import Iterator
from functools import partial

import kappakeep as kk
from benchmarks.harness import Bench, Result, beside, duration, faster, seconds, within

_REPLICATES = 500


def measure(bench: Bench) -> Iterator[Result]:
    surface = bench.data("GBRTENW", "male", (60, 89), (1951, 2016)).surface()
    fit, work = kk.fit(surface, kk.LeeCarter()), "A Lee–Carter bootstrap replicate"
    refitting = partial(kk.bootstrap, fit, replicates=_REPLICATES)
    if both := beside(refitting, bench.pystmomo, "bootstrap", surface):
        yield faster(work, both[0] / _REPLICATES, "pyStMoMo", both[1]["seconds"], 20)
    else:
        yield Result(work, duration(seconds(refitting, name=f"{_REPLICATES} of them") / _REPLICATES))
    taken = seconds(partial(kk.one_year_var, fit, [{"age": 65, "amount": 1}], interest_rate=0.03))
    yield within("A one-year value at risk with 5,000 recalibrations", taken, 15)
