"""Simulated values, summarised, with their risk measures and Monte Carlo errors."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info

_BINS = 50
_FEWEST_TAIL_PATHS = 10


class Measures(Protocol):
    """Those of some options that say how simulated values are summarised."""

    @property
    def simulations(self) -> int: ...
    @property
    def quantiles(self) -> Sequence[float]: ...
    @property
    def confidence(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Histogram:
    """`counts[i]` paths lie between `edges[i]` and `edges[i + 1]`."""

    edges: Floats
    counts: Ints


@dataclass(frozen=True, eq=False)
class StandardErrors:
    """Monte Carlo errors: how far each figure is likely to be from that of endless simulations."""

    quantiles: Mapping[float, float]
    value_at_risk: float
    expected_shortfall: float


@dataclass(frozen=True, eq=False)
class Distribution:
    """`central` is on the path with no innovations, and `standard_error` is the Monte Carlo error of `mean`.

    `value_at_risk` is the quantile at the confidence level, and `expected_shortfall` the average beyond that
    quantile, each less the mean: what must be held on top of the mean.
    """

    central: float
    mean: float
    sd: float
    standard_error: float
    quantiles: Mapping[float, float]
    value_at_risk: float
    expected_shortfall: float
    standard_errors: StandardErrors
    histogram: Histogram


def distribution(central: float, values: Floats, options: Measures) -> Distribution:
    values = np.sort(values)
    if not np.isfinite(values[-1]):
        raise InputError("result_not_finite", "The value overflows. Check the data, or try a simpler model.")
    level, count = options.confidence, len(values)
    mean, sd, threshold = float(values.mean()), _sd(values), _quantile(values, level)
    tail = values[values.searchsorted(threshold, "right") :]
    shortfalls = (tail - threshold) / (1 - level)

    def error_of(influence: Floats) -> float:
        """Of a figure less the mean, given the influence on it of each path in the tail. Others have none."""
        covariance = influence @ (tail - mean) / (count - 1)
        variance = (influence @ influence - influence.sum() ** 2 / count) / (count - 1)
        return math.sqrt(max(variance - 2 * covariance + sd**2, 0) / count)

    errors = StandardErrors(
        quantiles={p: _sparsity(values, p) * math.sqrt(p * (1 - p) / count) for p in options.quantiles},
        value_at_risk=error_of(np.full(len(tail), _sparsity(values, level))),
        # Rockafellar and Uryasev's form, in which the threshold's own error has no influence.
        expected_shortfall=error_of(shortfalls),
    )
    return Distribution(
        central=central,
        mean=mean,
        sd=sd,
        standard_error=sd / math.sqrt(count),
        quantiles={p: _quantile(values, p) for p in options.quantiles},
        value_at_risk=threshold - mean,
        expected_shortfall=threshold + float(shortfalls.sum()) / count - mean,
        standard_errors=errors,
        histogram=histogram(values),
    )


def tail_notices(options: Measures) -> list[Notice]:
    needed = round(_FEWEST_TAIL_PATHS / (1 - options.confidence))
    note = (
        f"Fewer than {_FEWEST_TAIL_PATHS} paths lie beyond the value at risk, so it and the expected "
        f"shortfall are rough. Use at least {needed:,} simulations."
    )
    return [info("thin_tail", note)] if options.simulations < needed else []


def _sd(values: Floats) -> float:
    centred = values - values.sum() / len(values)
    return math.sqrt(centred @ centred / (len(values) - 1))


def _quantile(ordered: Floats, probability: float) -> float:
    """As `np.quantile`, for values that are already in order."""
    below, share = divmod(probability * (len(ordered) - 1), 1)
    low, high = ordered[int(below)], ordered[min(int(below) + 1, len(ordered) - 1)]
    return float(low + share * (high - low))


def _sparsity(ordered: Floats, probability: float) -> float:
    """One over the density at a quantile, from the quantiles two binomial standard errors to either side."""
    margin = 2 * (probability * (1 - probability) / len(ordered)) ** 0.5
    low, high = max(probability - margin, 0), min(probability + margin, 1)
    return (_quantile(ordered, high) - _quantile(ordered, low)) / (high - low) if high > low else 0.0


def histogram(ordered: Floats) -> Histogram:
    # Values that differ by rounding alone, as those of payments certain do, share one bin.
    varies = ordered[-1] - ordered[0] > 1e-12 * abs(ordered[-1])
    edges = np.linspace(ordered[0], ordered[-1], _BINS + 1 if varies else 2)
    below = ordered.searchsorted(edges)
    below[-1] = len(ordered)
    return Histogram(edges, below[1:] - below[:-1])


@dataclass(frozen=True, eq=False)
class Spread:
    """Year by year, or age by age. `central` is on the path with no innovations."""

    central: Floats
    mean: Floats
    sd: Floats
    quantiles: Mapping[float, Floats]


def spread(central: Floats, rows: Iterator[Floats], probabilities: Sequence[float]) -> Spread:
    mean, sd, *quantiles = np.array(
        [(row.mean(), row.std(ddof=1), *np.quantile(row, probabilities)) for row in rows]
    ).T
    return Spread(central, mean, sd, dict(zip(probabilities, quantiles, strict=True)))
