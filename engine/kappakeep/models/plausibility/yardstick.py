"""A rough forecast from the data alone, which stands in for the adaptive model at a hundredth of its cost.

It starts from the recent rates, and improves them as the adaptive model does in the long run. Where recent
improvement differs from that, the part that all ages share fades, and the rest moves on with its cohorts.
"""

from functools import lru_cache
from math import log
from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.data.surface import PANDEMIC_YEARS, Surface
from kappakeep.models.adaptive.settings import IMPROVEMENT_AGES, AdaptiveOptions
from kappakeep.models.plausibility.experience import Experience
from kappakeep.projection.base import Cells

_USUAL = AdaptiveOptions()
# These were chosen to follow the adaptive model, on the countries that `validation.sweep` names.
# In years: the memories of the two averages whose difference is the trend, and how long that trend lasts.
_MEMORIES, _TREND_YEARS = np.array([2.0, 5.0]), 15.0
_COHORT_SHARE = 0.7
# With so many deaths a year, the data has half the say: in an age's level, in its trend, and in all ages'.
_LEVEL_DEATHS, _OWN_DEATHS, _SHARED_DEATHS = 0.5, 50.0, 500.0
# The same for the trend of a history so short that the two averages are only this many years apart.
_SHORT = 0.5


class Yardstick(NamedTuple):
    """All is in log rates, as of the last ordinary year. That is `lead` years before step 0."""

    level: Floats  # [age]
    long_run: Floats  # [age]: the yearly fall
    shared: float  # the yearly fall above that, at all ages
    cohorts: Floats  # [age]: what is left of it, summed up to each age
    excess: float  # in the last year, if that is a shock year
    lead: int

    @classmethod
    def of(cls, seen: Experience, surface: Surface, fitted: Floats) -> "Yardstick":
        """`fitted` are recent rates by age. They count only where there are next to no deaths."""
        if seen.years[0] < PANDEMIC_YEARS[0] <= seen.years[-1]:
            seen = seen.without(PANDEMIC_YEARS)
        long_run, weights, growth, apart = _design(int(seen.ages[0]), len(seen.ages), seen.years.tobytes())
        deaths = weights @ seen.deaths.T + _LEVEL_DEATHS
        level, earlier = np.log(deaths / (weights @ (seen.exposures * growth).T + _LEVEL_DEATHS / fitted))
        extra, deaths = (earlier - level) * (apart / (apart**2 + _SHORT**2)), deaths[0]
        shared = float(extra @ deaths / (deaths.sum() + _SHARED_DEATHS))
        cohorts = ((extra - shared) * deaths / (deaths + _OWN_DEATHS)).cumsum() * _COHORT_SHARE
        excess = 0.0
        if skipped := int(surface.years[-1] - seen.years[-1]):
            actual, exposures = surface.counts[:, :, -1]
            expected = exposures @ np.exp(level - (long_run + shared) * skipped)
            excess = log((actual.sum() + 0.5) / (expected + 0.5))
        return cls(level, long_run, shared, cohorts, excess, skipped + 1)

    def rates(self, cells: Cells) -> Floats:
        ages, years = cells.ages, cells.steps + self.lead
        log_rates = (self.level - self.cohorts)[ages] - self.long_run[ages] * years
        log_rates += self.cohorts.take(ages - years, mode="clip")
        log_rates += self.shared * _TREND_YEARS * np.expm1(years / -_TREND_YEARS)
        if self.excess:
            log_rates += self.excess * _USUAL.excess_retention ** (cells.steps + 1)
        rates: Floats = np.exp(log_rates)
        return rates


@lru_cache(maxsize=32)
def _design(first_age: int, ages: int, year_bytes: bytes) -> tuple[Floats, Floats, Floats, float]:
    """What does not depend on the counts.

    That is the long-run improvement, the two averages' weights, how much higher each cell's rate would have
    been than the last year's, and the years between the two averages.
    """
    years: Ints = np.frombuffer(year_bytes, np.int64)
    long_run = np.interp(first_age + np.arange(ages), IMPROVEMENT_AGES, _USUAL.settings.long_run_mean)
    lags = years[-1] - years
    weights = np.exp(-lags / _MEMORIES[:, None])
    weights /= weights.sum(axis=1, keepdims=True)
    return long_run, weights, np.exp(long_run[:, None] * lags), float((weights[1] - weights[0]) @ lags)
