"""A large book's value on a path, without valuing its members again.

The change from the central value has two parts. The one in proportion to the changes in the rates is exact,
from the value's slope in every rate. The rest, a few percent of the change, comes from payments pooled by
year and by year of birth: each pool's lives take the same relative change in their cumulative hazards.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from kappakeep.basis.base import LAST_AGE
from kappakeep.book.schedule import Schedule
from kappakeep.core.arrays import Floats, Ints
from kappakeep.valuation.grid import BEFORE_PENSION, PENSIONER, Grid, births

_COHORTS = LAST_AGE + 6
"""A population has this many places for years of birth, which end a few years after the valuation's."""
_COUPLES_BAND = 3
_NEGLIGIBLE = 1e-11


class Keys(NamedTuple):
    """`born[member, 2]` is a place among every population's cohorts, with a fraction.

    `pools[member, 3]` has the member's pool, the spouse's and the couple's, of `size`.
    """

    born: Floats
    pools: Ints
    size: int


def keys_of(schedule: Schedule) -> Keys:
    born = (
        births(schedule) - (schedule.calendar.year - LAST_AGE - 2) + _COHORTS * schedule.lives["population"]
    )
    single = born.astype(np.int64)
    most = int(single.max()) + 1
    couple = most * (1 + single[:, :1] // _COUPLES_BAND) + single[:, 1:] // _COUPLES_BAND
    distinct, pools = np.unique(np.hstack([single, couple]), return_inverse=True)
    return Keys(born, pools.reshape(-1, 3), len(distinct))


@dataclass(frozen=True, eq=False)
class Pools:
    """The rows of `moments` and `cohorts` are in order of year, and `firsts` says where each year's begin."""

    gradient: Floats  # [point]
    moments: Floats
    cohorts: Ints
    firsts: Ints
    diagonals: Ints  # [calendar year, cohort]: a point, or 0 if there is none
    forces: Floats  # the same shape, and 0 there
    elapsed: float  # of the valuation's calendar year

    @classmethod
    def of(cls, gradient: Floats, sums: Floats, value: float, grid: Grid, elapsed: float) -> Self:
        """`sums[pool, year]` holds Σ w × (a, b, a², ab, b²), then Σ w·(a + b)² × (a, b, and the two "
        "births)."""
        bend = sums[:, :, 2] + 2 * sums[:, :, 3] + sums[:, :, 4]
        years, pools = np.nonzero(np.abs(bend.T) > _NEGLIGIBLE * value)
        moments = sums[pools, years]
        moments[:, 5:] /= bend[pools, years, None]
        cohorts = moments[:, 7:].astype(np.int64)
        moments[:, 7:] -= cohorts
        first, last = (int(cohorts[cohorts > 0].min()), int(cohorts.max())) if len(cohorts) else (0, 0)

        population, cohort = np.divmod(np.arange(first, last + 2), _COHORTS)
        steps = np.arange(grid.points.shape[2])[:, None]
        ages = steps + LAST_AGE + 2 - cohort
        points = grid.points[
            np.minimum(population, len(grid.points) - 1), np.clip(ages, 0, LAST_AGE - 1), steps
        ]
        own, before = grid.forces[[PENSIONER, BEFORE_PENSION]][:, points]
        forces = np.nan_to_num(np.where(np.isnan(own), before, own)) * ((ages >= 0) & (ages < LAST_AGE))
        firsts = years.searchsorted(np.arange(sums.shape[1] + 1))
        places = np.maximum(cohorts - first, 0)
        return cls(gradient, moments, places, firsts, np.where(forces > 0, points, 0), forces, elapsed)

    def changes(self, shifts: Floats) -> tuple[Floats, Floats]:
        """In the value, `[path]`, and in each year's part of it. `shifts[point, path]` are relative ones."""
        from kappakeep.valuation.compiled.bends import add_bends

        straight, bent = np.zeros((2, len(self.firsts) - 1, shifts.shape[1]))
        totals, hazards = np.zeros((self.forces.shape[1], shifts.shape[1])), np.zeros(self.forces.shape[1])
        time = self.elapsed
        for year, (first, stop) in enumerate(pairwise(self.firsts[: self.firsts.argmax() + 1])):
            middle = self.elapsed + year + 0.5
            for step in range(int(time), min(int(np.ceil(middle)), len(self.forces))):
                weights = self.forces[step] * (min(middle, step + 1) - max(time, step))
                alive = np.flatnonzero(weights)
                totals[alive] += weights[alive, None] * shifts[self.diagonals[step, alive]]
                hazards += weights
            time, some = middle, slice(first, stop)
            add_bends(self.moments[some], self.cohorts[some], totals, hazards, straight[year], bent[year])
        return self.gradient @ shifts + bent.sum(axis=0), straight + bent
