"""Summaries of many simulated quantities at once."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats


@dataclass(frozen=True, eq=False)
class Spread:
    """Year by year, or age by age. `central` is on the path with no shocks."""

    central: Floats
    mean: Floats
    sd: Floats
    quantiles: Mapping[float, Floats]


def spread(central: Floats, rows: Iterator[Floats], probabilities: Sequence[float]) -> Spread:
    mean, sd, *quantiles = np.array(
        [(row.mean(), row.std(ddof=1), *np.quantile(row, probabilities)) for row in rows]
    ).T
    return Spread(central, mean, sd, dict(zip(probabilities, quantiles, strict=True)))
