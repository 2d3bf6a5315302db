"""From rows to lives: the spells in which a life's amount stays the same, and its death."""

from typing import Any, NamedTuple

import numpy as np

from kappakeep.basis.base import Basis
from kappakeep.book.lives import Ages, Batch, populations_of
from kappakeep.book.schedule import selected_on, start_of
from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.notices import Notice
from kappakeep.experience.records import Records

NEVER = 40_000
"""A day after the end of any study."""


class Spells(NamedTuple):
    """Dates are days from the study's start. A spell runs from `first` to before `stop`."""

    first: Ints
    stop: Ints
    amount: Floats
    multiplier: Floats
    count: Floats  # type: ignore[assignment]
    population: Ints
    group: Ints
    born: Ints
    selected: Ints
    deferred_until: Ints

    def at(self, some: Ints | Flags) -> "Spells":
        columns: list[Any] = [each[some] for each in self]
        return Spells(*columns)


def tranches_of(
    rows: Batch, records: Records, lives: Ints, groups: Ints, basis: Basis, population: str | None
) -> tuple[Spells, list[Notice]]:
    """One spell for each row. As in a valuation, a life is selected and retires with its first tranche."""
    calendar, size = rows.calendar, len(lives)
    first, stop, born = (
        each[rows.positions].astype(np.int64) - calendar.epoch
        for each in (records.first, records.stop, records.born)
    )
    populations, _, notices = populations_of(rows, basis, population, np.zeros(size, bool))

    def earliest(days: Floats | Ints) -> Ints:
        found = np.full(size, float(NEVER))
        np.fmin.at(found, lives, days.astype(np.float64))
        return found[lives].astype(np.int64)

    starts = calendar.days(start_of(rows, Ages(calendar.dates(born), np.zeros(size))))
    numbers = map(rows.number, ("amount", "mortality_multiplier", "count"))
    dates = born, earliest(selected_on(rows)), earliest(starts)
    return Spells._make([first, stop, *numbers, populations, groups, *dates]), notices


def merged(tranches: Spells, lives: Ints, dies: Flags) -> tuple[Spells, Spells]:
    """The spells and the deaths of lives, with the sum of their tranches' amounts and their mean multiplier.

    A death is on the day `stop`.
    """
    dead = tranches.at(dies)
    _, firsts, which, sizes = np.unique(
        lives[dies], return_index=True, return_inverse=True, return_counts=True
    )
    deaths = dead.at(firsts)._replace(
        amount=np.bincount(which, dead.amount).astype(np.float64),
        multiplier=np.bincount(which, dead.multiplier) / sizes,
    )
    if np.bincount(lives).max() == 1:
        return tranches, deaths

    # Each tranche is an entry and an exit. Taken in order, their running totals are what is in force.
    days = np.append(tranches.first, tranches.stop)
    order = np.argsort(np.tile(lives, 2) * NEVER + days, kind="stable")
    rows, days, signs = order % len(lives), days[order], np.where(order < len(lives), 1, -1)
    held = signs.cumsum()
    since = np.maximum.accumulate(np.where(held == 0, np.arange(len(held)), 0))
    begins = np.flatnonzero((held[:-1] > 0) & (np.diff(days) > 0))

    def total(values: Floats) -> Floats:
        """Less the rounding that earlier lives left."""
        running = (signs * values[rows]).cumsum()
        found: Floats = (running - np.where(held[since] == 0, running[since], 0))[begins].clip(0)
        return found

    return tranches.at(rows[begins])._replace(
        first=days[begins],
        stop=days[begins + 1],
        amount=total(tranches.amount),
        multiplier=total(tranches.multiplier) / held[begins],
    ), deaths
