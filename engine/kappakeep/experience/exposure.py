"""Exposure and expected deaths, added up by population, age, calendar year and group."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from kappakeep.basis.base import LAST_AGE, Basis, Points
from kappakeep.book.calendar import YEARS_BACK, Calendar, Dates
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.rates import probabilities_of
from kappakeep.core.work import Progress
from kappakeep.experience.options import ExperienceOptions
from kappakeep.experience.spells import Spells
from kappakeep.valuation.grid import BEFORE_PENSION, CERTAIN_DEATH, PENSIONER, SELECT, grid_of

EXPOSURE, RUN_ON, EXPECTED, DEATHS = range(4)
"""The kinds of sum. `RUN_ON` is from each death to the next birthday, which initial exposure adds."""

_POWERS = 4


class Sums(NamedTuple):
    """`cells[kind, power, population, age, year]` and `groups[kind, power, group]`, over the lives' amounts
    to the powers 0 to 3. `unrated` is as `cells`, for what the basis has no rate for, and is in no other."""

    cells: Floats
    unrated: Floats
    groups: Floats


class _Place(NamedTuple):
    """Where lives are on some day, with the days of their birthdays on either side."""

    cell: Ints
    force: Floats
    birthday: Ints
    next_birthday: Ints


class Tally:
    """It adds up some spells and deaths. A rate holds for one age last birthday in one calendar year."""

    def __init__(self, basis: Basis, calendar: Calendar, options: ExperienceOptions, spells: Spells) -> None:
        self.calendar, self.initial = calendar, options.exposure_type == "initial"
        self.shape = len(basis.populations), LAST_AGE + 1, len(options.years)
        self.new_years = calendar.firsts[12 * (YEARS_BACK + np.arange(len(options.years) + 1))]
        youngest, oldest = options.age_range or (0, LAST_AGE)
        wanted = np.zeros(self.shape, bool)
        wanted[:, youngest : oldest + 1] = ~np.isin(options.years, options.shock_years or ())
        self.wanted = wanted.ravel()

        points = []
        for number in np.unique(spells.population).tolist():
            born = calendar.calendar_years(spells.born[spells.population == number]).astype(np.int64)
            ages, years = np.nonzero(wanted[number, :LAST_AGE])
            years = years + calendar.year
            reached = (born.min() <= years - ages) & (years - ages <= born.max() + 1)
            if reached.any():
                points.append(Points(basis.populations[number], ages[reached], years[reached]))
        self.grid, _ = grid_of(basis, tuple(points), calendar.year)
        forces = np.full((len(self.grid.forces), *self.shape), np.nan)
        forces[:, :, :LAST_AGE] = self.grid.forces[:, self.grid.points[:, :, : self.shape[2]]]
        # A table's closing q of 1 is a convention. As a force, it would expect any number of deaths.
        self.forces = np.where(forces < CERTAIN_DEATH, forces, np.nan).reshape(len(forces), -1)

    def sums(self, spells: Spells, deaths: Spells, groups: int, progress: Progress) -> Sums:
        size = len(self.wanted)
        cells, by_group = np.zeros((4, _POWERS, 2 * size)), np.zeros((4, _POWERS, groups))

        def add(lives: Spells, pieces: Iterator[tuple[_Place, dict[int, Floats]]]) -> None:
            weights = [lives.count * lives.amount**power for power in range(_POWERS)]
            totals: dict[int, Floats] = {}
            for place, values in pieces:
                rated = np.isfinite(place.force)
                cell, kept = place.cell + size * ~rated, rated & self.wanted[place.cell]
                for kind, each in values.items():
                    totals[kind] = totals.get(kind, 0) + each * kept
                    for power, weight in enumerate(weights):
                        cells[kind, power] += np.bincount(cell, each * weight, 2 * size)
            for kind, total in totals.items():
                by_group[kind] += [np.bincount(lives.group, total * each, groups) for each in weights]

        for year, (first, stop) in enumerate(pairwise(self.new_years)):
            lives = spells.at((spells.first < stop) & (spells.stop > first))
            add(lives, self._lived(lives, year))
            dead = deaths.at((first <= deaths.stop) & (deaths.stop < stop))
            add(dead, self._died(dead, year))
            progress((year + 1) / self.shape[2])
        rated, unrated = (each * self.wanted for each in np.split(cells, 2, axis=2))
        shape = (4, _POWERS, *self.shape)
        return Sums(rated.reshape(shape), unrated.reshape(shape), by_group)

    def _lived(self, lives: Spells, year: int) -> Iterator[tuple[_Place, dict[int, Floats]]]:
        """The year is cut at the birthday, and wherever a life's state changes."""
        born, selected = self.calendar.dates(lives.born), self._selected(lives)
        cuts = [self._anniversary(each, year)[1] for each in (born, selected) if each is not None]
        if self.grid.has_before_pension.any():
            cuts.append(lives.deferred_until)
        first = np.maximum(lives.first, self.new_years[year])
        stop = np.minimum(lives.stop, self.new_years[year + 1])
        inner = np.clip(cuts, first, stop)
        for day, until in pairwise([first, *(np.sort(inner, axis=0) if len(cuts) > 1 else inner), stop]):
            place = self._place(lives, born, selected, day, year)
            exposure = (until - day) / (place.next_birthday - place.birthday)
            yield place, {EXPOSURE: exposure, EXPECTED: exposure * self._rate(lives, place)}

    def _died(self, dead: Spells, year: int) -> Iterator[tuple[_Place, dict[int, Floats]]]:
        """The run to the next birthday stays in the year of the death, and has its rate."""
        place = self._place(dead, self.calendar.dates(dead.born), self._selected(dead), dead.stop, year)
        rest = (place.next_birthday - dead.stop) / (place.next_birthday - place.birthday)
        expected = {EXPECTED: rest * self._rate(dead, place)} if self.initial else {}
        yield place, {DEATHS: np.ones(len(rest)), RUN_ON: rest} | expected

    def _rate(self, lives: Spells, place: _Place) -> Floats:
        force: Floats = np.nan_to_num(place.force) * lives.multiplier
        return probabilities_of(force) if self.initial else force

    def _selected(self, lives: Spells) -> Dates | None:
        return self.calendar.dates(lives.selected) if self.grid.select_years.any() else None

    def _anniversary(self, since: Dates, year: int) -> tuple[Ints, Ints]:
        """Which one falls in that year of the study, and on what day."""
        number = YEARS_BACK + year - since.months // 12
        return number, self.calendar.days(since, 12 * number)

    def _place(self, lives: Spells, born: Dates, selected: Dates | None, day: Ints, year: int) -> _Place:
        age, birthday = self._anniversary(born, year)
        before = day < birthday
        other = self.calendar.days(born, 12 * (age + 1 - 2 * before))
        cell = (lives.population * self.shape[1] + (age - before).clip(0, LAST_AGE)) * self.shape[2] + year
        state = np.where(day < lives.deferred_until, BEFORE_PENSION, PENSIONER)
        if selected is not None:
            duration, anniversary = self._anniversary(selected, year)
            duration = duration - (day < anniversary)
            select = (duration >= 0) & (duration < self.grid.select_years[lives.population])
            waits = (state == BEFORE_PENSION) & self.grid.has_before_pension[lives.population]
            state = np.where(select & ~waits, SELECT + duration, state)
        return _Place(
            cell, self.forces[state, cell], np.minimum(birthday, other), np.maximum(birthday, other)
        )
