"""A basis's rates at every age and year that some members' lives can reach."""

from typing import Any, NamedTuple

import numpy as np

from kappakeep.basis.base import LAST_AGE, Basis, Forces, Points
from kappakeep.book.schedule import Schedule
from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.notices import Notices
from kappakeep.core.rates import probabilities_of

PENSIONER, BEFORE_PENSION, WIDOWED, SELECT = range(4)
"""The states of a life. There is one more for each further year of a select period."""

CERTAIN_DEATH = 1e12
"""The force where q is 1: nobody lives on for any part of the year."""

_EXTRA_POINTS = np.array([np.nan, 0, CERTAIN_DEATH])  # No rate; known to be alive; past the last age.


class Grid(NamedTuple):
    """`forces` are `[state, point]`. `points[population, age, year]` counts from the valuation's year."""

    forces: Floats
    points: Any
    safe: int
    beyond: int
    select_years: Ints  # [population], as are the next two
    has_before_pension: Flags
    has_widowed: Flags


def births(schedule: Schedule) -> Floats:
    """`[member, 2]`, in calendar years."""
    born: Floats = schedule.calendar.calendar_years(0) - schedule.ages(0)
    return born


def points_of(schedule: Schedule, basis: Basis, days_more: int) -> tuple[Points, ...]:
    """For each population with some life: the diagonals from its oldest life's to its youngest's."""
    calendar, members = schedule.calendar, schedule.members
    basis.check_year(calendar.year)
    last_days = (members["last_day"] + days_more)[:, None]
    lives = np.stack([np.ones(len(members), np.bool_), members["married"] > 0], axis=1)
    born, youngest, oldest = births(schedule), schedule.ages(0), schedule.ages(last_days)
    last_year = int(calendar.calendar_years(max(last_days.max() - 1, 0)))
    ages, years = np.meshgrid(np.arange(LAST_AGE), np.arange(calendar.year, last_year + 1), indexing="ij")
    found = []
    for number, name in enumerate(basis.populations):
        if (own := lives & (schedule.lives["population"] == number)).any():
            # Leap years can move a birthday across the turn of a year, by this measure of birth.
            cohorts = (born[own].min() - 1.01 < years - ages) & (years - ages < born[own].max() + 1.01)
            first = min(int(youngest[own].min()), LAST_AGE - 1)
            reached = cohorts & (ages >= first) & (ages < max(oldest[own].max(), first + 1))
            found.append(Points(name, ages[reached], years[reached]))
    return tuple(found)


def grid_of(basis: Basis, wanted: tuple[Points, ...], year: int) -> tuple[Grid, Notices]:
    found, names = [basis.forces(each) for each in wanted], list(basis.populations)
    count = sum(len(each.ages) for each in wanted)
    points = np.full((len(names), LAST_AGE, LAST_AGE + 3), count, np.uint32)
    states, first = np.zeros((3, len(names)), np.int64), 0
    for (name, ages, years), each in zip(wanted, found, strict=True):
        points[names.index(name), ages, years - year] = first + np.arange(len(ages))
        select_years = 0 if each.select is None else len(each.select)
        states[:, names.index(name)] = select_years, each.before_pension is not None, each.widowed is not None
        first += len(ages)
    rows = SELECT + int(states[0].max())
    forces = np.hstack([*(_by_state(each, rows) for each in found), np.tile(_EXTRA_POINTS, (rows, 1))])
    grid = Grid(forces, points, count + 1, count + 2, states[0], states[1] > 0, states[2] > 0)
    return grid, tuple(notice for each in found for notice in each.notices)


def _by_state(forces: Forces, rows: int) -> Floats:
    given = [None, forces.before_pension, forces.widowed, *(() if forces.select is None else forces.select)]
    found = np.tile(forces.pensioner, (rows, 1))
    for row, own in zip(found, given, strict=False):
        if own is not None:
            np.copyto(row, own, where=~np.isnan(own))
    return np.where(probabilities_of(found) == 1, CERTAIN_DEATH, found)
