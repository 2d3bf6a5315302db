"""A large book's value on a path, without valuing its members again.

The change from the central value has two parts. The one in proportion to the changes in the rates is exact,
from the value's slope in every rate. The rest, up to a fifth of the change, comes from payments pooled by
year, birth and multiplier: each pool's lives take the same relative change in their cumulative hazards.
"""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from kappakeep.basis.base import LAST_AGE
from kappakeep.book.calendar import Calendar
from kappakeep.book.schedule import Schedule
from kappakeep.core.arrays import Floats, Ints
from kappakeep.valuation.compiled.arguments import Sums
from kappakeep.valuation.grid import PENSIONER, Grid, births

_COHORTS = LAST_AGE + 6
"""The members of a population have this many places for years of birth, and its spouses as many again."""
_NEGLIGIBLE = 1e-12
_MOST_POOLS = 1500
# From fine to coarse: the width of a pool in years of birth and in ln multiplier, for one life and for a
# couple.
_WIDTHS = [
    ((0.25, 0.1), (0.5, 0.2)),
    ((0.5, 0.25), (2, 0.5)),
    ((1, 0.25), (3, np.inf)),
    ((1, np.inf), (5, np.inf)),
]


def coarseness_of(schedule: Schedule) -> int:
    """The first of `_WIDTHS` that gives few enough pools."""
    step = -(-len(schedule.members) // 20_000)
    some = replace(schedule, members=schedule.members[::step], lives=schedule.lives[::step])
    fine = (level for level in range(len(_WIDTHS)) if len(np.unique(_keys(some, level)[1])) <= _MOST_POOLS)
    return next(fine, len(_WIDTHS) - 1)


def sums_for(schedule: Schedule, coarseness: int, grid: Grid, years: int) -> Sums:
    """Empty, but for each life's place and pools."""
    born, keys = _keys(schedule, coarseness)
    distinct, pools = np.unique(keys, return_inverse=True)
    return Sums.empty(grid.beyond + 1, len(distinct), years)._replace(born=born, pools=pools.reshape(-1, 3))


def _keys(schedule: Schedule, coarseness: int) -> tuple[Floats, Ints]:
    """Each life's place among the cohorts, with a fraction; and the member's, spouse's and couple's keys."""
    kinds = 2 * schedule.lives["population"].astype(np.int64) + np.arange(2)
    born = births(schedule) - (schedule.calendar.year - LAST_AGE - 2)
    multipliers = np.log(np.clip(schedule.lives["multiplier"], 0.01, 100) * 100)
    single, couple = (
        (1 + kinds) * 10**5 + (born // width * 100 + multipliers // level).astype(np.int64)
        for width, level in _WIDTHS[coarseness]
    )
    keys = np.hstack([single, (couple[:, :1] << 32) + couple[:, 1:]])
    keys[schedule.members["married"] == 0, 1:] = 0
    return born + _COHORTS * kinds, keys


class Changes(NamedTuple):
    """The two parts, `[path]`, as shares of the value; and the pools' change in each year's part of it."""

    straight: Floats
    bent: Floats
    yearly: Floats

    @property
    def likely_errors(self) -> Floats:
        """`[path, 2]`: the shapes that the error of the second part takes."""
        return np.stack([self.bent, self.bent * self.straight], axis=1)


@dataclass(frozen=True, eq=False)
class Pools:
    """The rows of `moments` and `cohorts` are in order of year, and `firsts` says where each year's begin."""

    value: float
    gradient: Floats  # [point]
    moments: Floats
    cohorts: Ints
    firsts: Ints
    diagonals: Ints  # [calendar year, cohort]: a point, or 0 if there is none
    forces: Floats  # the same shape: the mean force of the lives at that point
    elapsed: float  # of the valuation's calendar year

    @classmethod
    def of(cls, sums: Sums, year_count: int, value: float, grid: Grid, calendar: Calendar) -> Self:
        bend = sums.moments[:, :year_count, 2:5] @ [1, 2, 1]
        years, pools = np.nonzero(np.abs(bend.T) > _NEGLIGIBLE * value)
        moments = sums.moments[pools, years]
        moments[:, [5, 6, 9, 10]] /= bend[pools, years, None]
        weights = moments[:, 2:4] + moments[:, 3:5]
        moments[:, 7:9] /= np.where(weights == 0, 1, weights)
        # This becomes the squared coefficient of variation of a + b.
        moments[:, 9] = moments[:, 9] / moments[:, 5:7].sum(axis=1) ** 2 - 1
        # Time runs from 0 to 1 until the turn of the calendar year, and from there to 2.
        elapsed = float(calendar.calendar_years(0)) - calendar.year
        moments[:, 10] = np.interp(moments[:, 10], [0, 1 - elapsed, 1 + 1e-9], [0, 1, 2 - 1e-9])
        cohorts = moments[:, 7:9].astype(np.int64)
        moments[:, 7:9] -= cohorts
        used = np.union1d(cohorts, cohorts + 1)

        kind, cohort = np.divmod(used, _COHORTS)
        steps = np.arange(grid.points.shape[2])[:, None]
        ages = steps + LAST_AGE + 2 - cohort
        points = grid.points[kind // 2, np.clip(ages, 0, LAST_AGE - 1), steps]
        time, hazard = np.moveaxis(sums.lived[kind % 2, points], 2, 0)
        forces = np.divide(hazard, time, out=grid.forces[PENSIONER, points], where=time > 0)
        forces = np.minimum(np.nan_to_num(forces), 1) * ((ages >= 0) & (ages < LAST_AGE))
        return cls(
            value=value or 1.0,
            gradient=sums.gradient[: grid.safe - 1],
            moments=moments,
            cohorts=used.searchsorted(cohorts),
            firsts=years.searchsorted(np.arange(year_count + 1)),
            diagonals=np.where(forces > 0, points, 0),
            forces=forces,
            elapsed=elapsed,
        )

    def changes(self, shifts: Floats) -> Changes:
        """`shifts[point, path]` are the relative changes in the forces."""
        from kappakeep.valuation.compiled.bends import add_bends

        straight, bent = np.zeros((2, len(self.firsts) - 1, shifts.shape[1]))
        totals, hazards = (
            np.zeros((3, self.forces.shape[1], shifts.shape[1])),
            np.zeros((3, self.forces.shape[1])),
        )
        for year, (first, stop) in enumerate(pairwise(self.firsts[: self.firsts.argmax() + 1])):
            totals[:2], hazards[:2] = totals[2], hazards[2]
            for piece, share in enumerate((1 - self.elapsed, self.elapsed)):
                step = min(year + piece, len(self.forces) - 1)
                alive = np.flatnonzero(weights := self.forces[step] * share)
                totals[piece + 1, alive] += weights[alive, None] * shifts[self.diagonals[step, alive]]
                hazards[piece + 1] += weights
                totals[2], hazards[2] = totals[piece + 1], hazards[piece + 1]
            some = slice(first, stop)
            add_bends(self.moments[some], self.cohorts[some], totals, hazards, straight[year], bent[year])
        return Changes(self.gradient @ shifts / self.value, bent.sum(axis=0) / self.value, straight + bent)
