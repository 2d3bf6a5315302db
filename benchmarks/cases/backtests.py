"""A backtest of three simple models, with every measure."""

from collections.abc import Iterator
from functools import partial

import kappakeep as kk
from benchmarks.harness import Bench, Result, seconds, within


def measure(bench: Bench) -> Iterator[Result]:
    data, models = bench.data("GBRTENW", "male", (60, 89), (1951, 2016)), [kk.LeeCarter(), kk.CBD(), kk.APC()]
    taken = seconds(partial(kk.backtest, data, models, origin_range=(1991, 2006), horizon=10))
    yield within("Backtest, 3 models × 16 origins × 10 years on 30 ages", taken, 3)
