"""The state, how it moves from one year to the next, and how it gives log rates.

Along its first axis the state holds μ, d, ℓ, g and f at every age, and then s. X follows, from the first
shock year on.
"""

from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import block_diag

from kappakeep.core.arrays import Floats, Ints
from kappakeep.models.adaptive.settings import IMPROVEMENT_AGES, SCALE_AGES, Settings

_YOUTH_YEARS = 15.0
_JITTER = 1e-13


class System:
    """Each year X keeps the share `retention`, and the share `lasting` of what it loses goes into ℓ."""

    def __init__(
        self, settings: Settings, ages: Ints, retention: float, lasting: float, open_age: bool = False
    ) -> None:
        self.settings, self.ages, self.retention, self.open_age = settings, ages, retention, open_age
        self.lasting, count = lasting, len(ages)
        parts = [slice(first, first + count) for first in range(0, 5 * count, count)]
        self.long_run, self.current, self.level, self.cohort, self.fading = parts
        self.slope, self.size = 5 * count, 5 * count + 1
        self.excess = slice(self.size, None)

        self.loading = by_age(settings.cohort_loading, ages)
        years = np.array([settings.current_years, settings.cohort_slope_years, settings.fading_years])
        self.current_kept, self.slope_kept, self.fading_kept = np.exp(-1 / years).tolist()
        self.stationary_current = self._smooth(settings.current_sd, settings.current_reach)

        # The covariances of what each year adds.
        self.level_noise = self._smooth(settings.level_sd, settings.level_reach)
        self.current_noise = self.stationary_current * (1 - self.current_kept**2)
        self.excess_noise = settings.excess_sd**2 * self._matern(settings.excess_reach)
        self.own_noise = self._smooth(settings.noise_sd, settings.noise_reach)
        self.own_noise += np.diag(by_age(settings.cell_sd, ages) ** 2)
        # The variances of the independent ones, along the state.
        self.cohort_noise = np.zeros(self.size)
        self.cohort_noise[self.cohort.start] = settings.cohort_sd**2
        self.cohort_noise[self.fading] = settings.fading_sd**2 * (1 - self.fading_kept**2)
        self.cohort_noise[self.fading.start] = settings.fading_sd**2
        self.cohort_noise[self.slope] = settings.cohort_slope_sd**2 * (1 - self.slope_kept**2)

        nearness = self._matern(settings.learning_reach)
        self.pooling: Floats = nearness / nearness.sum(axis=0)

    @cached_property
    def period_loadings(self) -> Floats:
        """`[series, state]`: the means over ages of ℓ + g + f, of all the improvement, and of X."""
        state = np.eye(self.size + len(self.ages))
        improvement = state[self.long_run] + state[self.current] + self.cohort_improvement(state)
        parts = self.trend(state), improvement, state[self.excess]
        return np.array([part.mean(axis=0) for part in parts])

    @cached_property
    def roots(self) -> list[Floats]:
        """Cholesky factors of the noise in ℓ, in d and of the year itself, with the oldest age first."""
        return [cholesky(each[::-1, ::-1]) for each in (self.level_noise, self.current_noise, self.own_noise)]

    def advance(self, state: Floats) -> Floats:
        """Each column a year on, with no new noise."""
        moved, cohort, fading, slope = np.empty(state.shape), self.cohort.start, self.fading.start, self.slope
        moved[self.long_run] = state[self.long_run]
        np.multiply(state[self.current], self.current_kept, out=moved[self.current])
        np.subtract(state[self.level], state[self.long_run] + state[self.current], out=moved[self.level])
        moved[cohort] = state[cohort] + state[slope]
        moved[cohort + 1 : fading] = state[cohort : fading - 1]
        moved[fading] = 0
        np.multiply(state[fading : slope - 1], self.fading_kept, out=moved[fading + 1 : slope])
        moved[slope] = self.slope_kept * state[slope]
        if len(state) > self.size:
            np.multiply(state[self.excess], self.retention, out=moved[self.excess])
            moved[self.level] += self.lasting * (1 - self.retention) * state[self.excess]
        return moved

    def advance_covariance(self, covariance: Floats, trend_scale: Floats) -> Floats:
        moved, scales = self.advance(self.advance(covariance).T), trend_scale[:, None] * trend_scale
        moved[self.level, self.level] += scales * self.level_noise
        moved[self.current, self.current] += scales * self.current_noise
        diagonal(moved)[: self.size] += self.cohort_noise
        return moved

    def with_shock(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        added = self.size + len(self.ages) - len(mean)
        mean, covariance = np.pad(mean, (0, added)), np.pad(covariance, (0, added))
        covariance[self.excess, self.excess] += self.excess_noise
        return mean, covariance

    def trend(self, state: Floats) -> Floats:
        """ℓ + g + f, `[age, column]`."""
        total: Floats = (state[self.cohort].T * self.loading).T
        total += state[self.level]
        total += state[self.fading]
        return total

    def cohort_improvement(self, state: Floats) -> Floats:
        """The fall in g at each age, as the next cohort reaches it."""
        fall: Floats = self.loading[:, None] * (state - self.advance(state))[self.cohort]
        return fall

    def log_rates(self, state: Floats) -> Floats:
        """All but the year's own noise."""
        return self.trend(state) + state[self.excess] if len(state) > self.size else self.trend(state)

    def noise(self, noise_scale: Floats) -> Floats:
        """The covariance of the year's own noise."""
        covariance: Floats = noise_scale[:, None] * noise_scale * self.own_noise
        return covariance

    def first_year(self) -> tuple[Floats, Floats]:
        """The mean and the covariance of the state before any data."""
        settings, ages, mean = self.settings, self.ages, np.zeros(self.size)
        mean[self.long_run] = np.interp(ages, IMPROVEMENT_AGES, settings.long_run_mean)
        mean[self.level] = _typical_log_rates(ages)
        # The level may lie anywhere, but is smooth enough for an age with few deaths to learn from the next.
        level = 1 + 0.25 * self._matern(40) + self._smooth((0.5, 0.25, 0.05, 0.05), 6)
        level += np.diag(np.interp(ages, (0, 2, 20, 30), (0.5, 0.1, 0.1, 0.02)) ** 2)
        level[-1, -1] += self.open_age  # An open group's rate does not go on from the age below it.
        covariance = block_diag(
            self._smooth(settings.long_run_sd, settings.long_run_reach),
            self.stationary_current,
            level,
            np.zeros((len(ages),) * 2),
            settings.fading_sd**2 * np.eye(len(ages)),
            0,
        )
        # From the oldest cohort, whose g is 0, each next one adds the slope and its own noise.
        steps = np.arange(len(ages))
        slopes = settings.cohort_slope_sd**2 * self.slope_kept ** np.abs(steps[:, None] - steps)
        sums = np.vstack([np.tri(len(ages), k=-1)[::-1], steps == steps[-1]])
        places = np.r_[self.cohort, self.slope]
        covariance[np.ix_(places, places)] = sums @ slopes @ sums.T
        covariance[self.cohort, self.cohort] += settings.cohort_sd**2 * sums[:-1] @ sums[:-1].T
        return mean, covariance

    def _matern(self, reach: float) -> Floats:
        """The Matérn 3/2 correlation. Ages count as further apart in youth, where causes of death change."""
        places = self.ages - self.settings.youth_stretch * np.exp(-self.ages / _YOUTH_YEARS)
        distance = np.sqrt(3) / reach * np.abs(places[:, None] - places)
        correlation: Floats = (1 + distance) * np.exp(-distance)
        return correlation

    def _smooth(self, sds: tuple[float, ...], reach: float) -> Floats:
        scale = by_age(sds, self.ages)
        covariance: Floats = np.outer(scale, scale) * self._matern(reach)
        return covariance


@lru_cache(maxsize=16)
def system_of(settings: Settings, ages: range, retention: float, lasting: float, open_age: bool) -> System:
    return System(settings, np.array(ages), retention, lasting, open_age)


def by_age(values: tuple[float, ...], ages: Ints) -> Floats:
    """A scale's logarithm is linear between `SCALE_AGES`, and level beyond them."""
    scale: Floats = np.exp(np.interp(ages, SCALE_AGES, np.log(values)))
    return scale


def cholesky(covariance: Floats) -> Floats:
    """It has no free choices, so a seed gives the same paths everywhere. The matrix may be singular."""
    return np.linalg.cholesky(covariance + _JITTER * np.eye(len(covariance))).astype(np.float64, copy=False)


def diagonal(matrix: Floats) -> Floats:
    """A view that can be written to."""
    view: Floats = np.einsum("ii->i", matrix)
    return view


def _typical_log_rates(ages: Ints) -> Floats:
    """Only a rough shape, to fill in ages with few deaths: childhood, accidents, and Kannisto's curve."""
    childhood = np.where(ages == 0, 0.015, 0.0015 / np.maximum(ages, 1))
    accidents = 0.0006 / (1 + np.exp(17.0 - ages))
    log_rates: Floats = np.log(childhood + accidents + 1 / (1 + np.exp(10.5 - 0.1 * ages)))
    return log_rates
