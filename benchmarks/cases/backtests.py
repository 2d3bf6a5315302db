"""Backtests with every measure: of three simple models, and of the adaptive one in twelve countries."""

from collections.abc import Iterator
from functools import partial

import kappakeep as kk
from benchmarks.harness import Bench, Result, seconds, within

# Each country's last year, up to 2019.
_LAST_YEARS = {"BEL": 2015, "GBRTENW": 2016, "DEUTW": 2017, "ITA": 2017, "ESP": 2018, "FRACNP": 2018}
_LAST_YEARS |= {"NOR": 2018, **dict.fromkeys(("AUS", "GBR_SCO", "NLD", "SWE", "USA"), 2019)}


def measure(bench: Bench) -> Iterator[Result]:
    data, models = bench.data("GBRTENW", "male", (60, 89), (1951, 2016)), [kk.LeeCarter(), kk.CBD(), kk.APC()]
    taken = seconds(partial(kk.backtest, data, models, origin_range=(1991, 2006), horizon=10))
    yield within("Backtest, 3 models × 16 origins × 10 years on 30 ages", taken, 3)

    every = [
        bench.data(name, ["male", "female"], (60, 89), (1960, last)) for name, last in _LAST_YEARS.items()
    ]
    study = partial(kk.backtest, models=[kk.Adaptive()], origin_range=(1982, 2009), every=3, horizon=20)
    taken = seconds(lambda: list(map(study, every)))
    yield within("Backtest of `adaptive`, 24 populations × 10 origins × 20 years on 30 ages", taken, 5)
