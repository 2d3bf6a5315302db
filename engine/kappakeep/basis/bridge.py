"""Death rates from a low top age up to 94, where a curve can take over.

A curve through ages below 85 misses that mortality goes on rising faster, and would carry those ages' fast
improvement to the oldest ones. Instead, ln m(x, t) = shape(x) + share(x)·level(t). The level is the mean ln m
of the model's top ages, and the share of its changes that reaches an age falls in a straight line. The shape
is the posterior mode given the deaths in the years near t, with national populations' pattern as its prior.

That holds for the past and the central path. A path's surprise, its departure from the central path, does not
fade: the oldest ages have surprises of their own, for which those of the top ages must stand in.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Floats, Ints, span
from kappakeep.core.notices import Notices, info, warning
from kappakeep.data.surface import OLDER_UP_TO, PANDEMIC_YEARS, Surface

_LEVEL_AGES = 3
# A year's deaths count for this share of those of the next nearer year.
_MEMORY = 0.8
# With this, an annuity has about the risk that a fit to 99 gives it, in the countries that gave the pattern.
_SURPRISE_SHARE = 0.9
# How far, as a standard deviation, a model's level is expected to lie from the true one.
_LEVEL_ERROR = 0.05
_MOST_STEPS, _TOLERANCE = 50, 1e-9
# Well beyond how far any national population's rate at 94 lies from the pattern's.
_UNUSUAL_FACTOR = 2.5


@dataclass(frozen=True)
class Pattern:
    """ln m by age in national populations: a cubic, a shift that fades with age, and a smooth departure."""

    cubic: tuple[float, ...]
    """The coefficients of u, u² and u³, where u = (age − 80)/10."""
    meeting_age: float
    """Where a shift has faded to nothing."""
    sd: float
    length: float
    roughness: float

    def mean(self, ages: Ints) -> Floats:
        """Of a population whose rate at 80 is 0.05."""
        return np.asarray(np.polyval([*self.cubic[::-1], np.log(0.05)], (ages - 80) / 10), np.float64)

    def covariance(self, ages: Ints) -> Floats:
        """Of the departure: Matérn 3/2, plus independent noise."""
        distance = np.sqrt(3) * np.abs(ages[:, None] - ages) / self.length
        smooth: Floats = self.sd**2 * (1 + distance) * np.exp(-distance)
        return smooth + self.roughness**2 * np.eye(len(ages))


PATTERN = Pattern((1.227, 0.0089, -0.0304), meeting_age=102.1, sd=0.152, length=23.9, roughness=0.0032)
"""Estimated by `python -m validation.closure`."""


class Centre(NamedTuple):
    """The central path, each `[year, age]`."""

    rates: Floats
    """At the base ages."""
    given: Floats
    """At the ages of `Bridge.span`: the change in ln m due to an improvement that the user gave."""


class Bridge:
    """`fitted` are the model's rates, `[age, year]`, at the `base` ages, above which the bridge starts."""

    def __init__(self, surface: Surface, base: Ints, fitted: Floats, shock_years: Sequence[int]) -> None:
        ages, self._own = np.arange(base[0], OLDER_UP_TO + 1), len(base)
        self.ages, self._years, self._base = ages[self._own :], surface.years, base
        self.span = ages
        in_level = np.isin(ages, base[-_LEVEL_AGES:])
        self._averaging = in_level / in_level.sum()
        share = PATTERN.meeting_age - ages
        self._share = share / (self._averaging @ share)
        # The model gives the level, so the prior is the pattern's with its own level taken out.
        self._levelling = np.eye(len(ages)) - np.outer(self._share, self._averaging)
        self._mean = self._levelling @ PATTERN.mean(ages)
        self._covariance = self._levelling @ PATTERN.covariance(ages) @ self._levelling.T
        self._covariance += _LEVEL_ERROR**2 * np.outer(self._share, self._share)

        level = np.log(np.where(fitted > 0, fitted, np.nan)[-_LEVEL_AGES:]).mean(axis=0)
        usable = np.isfinite(level) & ~np.isin(surface.years, [*shock_years, *PANDEMIC_YEARS])
        counts = np.zeros((2, len(ages), len(surface.years)))
        above = surface.counts_above(int(base[-1]))
        counts[:, : self._own] = surface.counts[:, base - surface.ages[0]]
        counts[:, self._own : self._own + above.shape[1]] = above
        self._deaths, exposures = counts * usable
        self._exposures = exposures * np.exp(np.outer(self._share, np.where(usable, level, 0)))
        self._shapes: dict[int, Floats] = {}

    def shapes(self, steps: Ints, from_observed: bool) -> Floats:
        """`[step, age]`. Every projected year has the last year's.

        A projection that jumps off from observed rates has none of the model's error in its level.
        """
        shapes = np.array([self._shape(min(int(step), -1)) for step in steps])
        if from_observed:
            shapes[steps >= 0] = self._levelling @ self._shape(-1)
        return shapes[:, self._own :]

    def rates(self, base_rates: Floats, shapes: Floats, centre: Centre | None) -> Floats:
        """From `[year, base age, path]` to `[year, age, path]`. Past years have no `centre`."""
        level = central = _level(base_rates)
        if centre is not None:
            central = _level(centre.rates[:, :, None])
            # What the user gave has its own taper, so it takes the place of its faded share.
            shapes = shapes + (centre.given @ self._levelling.T)[:, self._own :]
        rates: Floats = self._share[self._own :, None] * central + shapes[:, :, None]
        rates = rates + _SURPRISE_SHARE * (level - central)
        return np.exp(rates, out=rates)

    @property
    def notices(self) -> Notices:
        seen = self._exposures[self._own :] > 0
        start = (
            f"At ages {span(self.ages)}, rates follow the general pattern of old-age mortality, adjusted to"
        )
        end = (
            f"They move with the model's rates at {span(self._base[-_LEVEL_AGES:])}, whose expected "
            "improvement fades with age."
        )
        if not seen.any():
            message = f"{start} the data at {span(self._base)}, since there is none to use above. {end}"
            return (info("closure_from_pattern", message, self.ages),)
        used = self.ages[seen.any(axis=1)]
        message = (
            f"{start} the data at {self._base[0]}–{used[-1]} in nearby years other than shock years and "
            f"2020–2022. {end}"
        )
        found = info("closure_from_older_data", message, used)
        ratio = np.exp(self._shape(-1)[-1] - self._mean[-1])
        if 1 / _UNUSUAL_FACTOR < ratio < _UNUSUAL_FACTOR:
            return (found,)
        message = (
            f"the data at ages {span(used)}, which is not fitted but closes the table, puts the rate at "
            f"{self.ages[-1]} at {ratio:.2g} times the usual one. Check those deaths and exposures, or leave "
            "them out of the dataset."
        )
        return found, warning("unusual_older_data", message, used)

    def _shape(self, step: int) -> Floats:
        """Newton's method on the Poisson likelihood, which needs no special case for an age with no data."""
        if step not in self._shapes:
            nearness = _MEMORY ** np.abs(self._years - self._years[step])
            deaths, exposures = self._deaths @ nearness, self._exposures @ nearness
            shape = self._mean
            for _ in range(_MOST_STEPS):
                expected = exposures * np.exp(shape)
                change = np.linalg.solve(
                    np.eye(len(shape)) + self._covariance * expected,
                    self._mean - shape + self._covariance @ (deaths - expected),
                )
                # A full step from far below would overshoot, since the likelihood is exponential.
                shape = shape + change / max(np.abs(change).max(), 1)
                if np.abs(change).max() < _TOLERANCE:
                    break
            self._shapes[step] = shape
        return self._shapes[step]


def _level(base_rates: Floats) -> Floats:
    level: Floats = np.log(base_rates[:, -_LEVEL_AGES:]).mean(axis=1, keepdims=True)
    return level
