"""What an effective draw costs in the default Bayesian fits of Australia, summary and all, in one process.

`--beside` compares the times of whole fits. That is the ratio for an effective draw if both mix alike.
"""

from collections.abc import Iterator
from functools import partial

import kappakeep as kk
from benchmarks.harness import Bench, Result, duration, seconds


def measure(bench: Bench) -> Iterator[Result]:
    for model, populations in ((kk.BayesianACF(), ["male", "female"]), (kk.BayesianLeeCarter(), ["male"])):
        data, sizes = bench.data("AUS", populations, (0, 89), (1951, 2010)), []
        taken = seconds(partial(_fit, data, model, sizes))
        measured = f"{duration(taken)} for an ESS of {sizes[0]:,.0f}: {duration(taken / sizes[0])} each"
        yield Result(f"`{model.type}` in one process, {len(populations)} × 90 ages × 60 years", measured)


def _fit(data: kk.Dataset, model: kk.Model, sizes: list[float]) -> None:
    sizes.append(kk.fit(data, model).diagnostics.effective_sample_size)
