"""The solver's view of a predictor: a sum of terms, each an age loading times a series."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Flags, Floats, Ints


class Ridge(NamedTuple):
    """A penalty of ½·on_loading·Σ(loading − centre)² + ½·on_series·Σ series², on what is free."""

    on_loading: float = 0.0
    centre: float = 0.0
    on_series: float = 0.0


_NO_RIDGE = Ridge()


@dataclass(frozen=True, eq=False)
class Term:
    """loading[age] × series[year], or × series[cohort]. Whatever is not free is held, bit for bit.

    α is a free loading on a held series of ones. `constraints` has one row for each sum of the free values
    of the series that must stay 0. `gauges` lists the terms (by position) whose series could be mixed into
    this one, or could rescale it, with no change to the predictor.
    """

    loading: Floats
    series: Floats
    free_loading: bool
    free: Flags
    by_cohort: bool = False
    constraints: Floats | None = None
    gauges: tuple[int, ...] = ()
    ridge: Ridge = _NO_RIDGE

    @property
    def swing(self) -> float:
        """The most that the term could move the predictor: its series' range times its largest loading."""
        return float(np.ptp(self.series) * np.abs(self.loading).max())

    @property
    def constrained_series(self) -> Floats:
        """The nearest series that meets the constraints."""
        if (rows := self.constraints) is None:
            return self.series
        series, values = self.series.copy(), self.series[self.free]
        series[self.free] = values - np.linalg.solve(rows @ rows.T, rows @ values) @ rows
        return series


def positions(by_cohort: bool, ages: int, years: int) -> Ints:
    """Where each cell's value stands in a series of years, or of cohorts from the oldest."""
    shift = np.arange(ages - 1, -1, -1) if by_cohort else np.zeros(ages, dtype=np.int64)
    return shift[:, None] + np.arange(years)


def predictor(terms: Sequence[Term], years: int) -> Floats:
    total = np.zeros((len(terms[0].loading), years))
    for term in terms:
        series = term.series[positions(True, *total.shape)] if term.by_cohort else term.series
        total += term.loading[:, None] * series
    return total
