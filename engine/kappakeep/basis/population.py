"""One population of a basis, on the central path: a base, times improvements, times a multiplier."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from kappakeep.basis.base import LAST_AGE, Basis, Forces, Points, forces_of, multiplied
from kappakeep.basis.definition import Pairs
from kappakeep.basis.fitted import FittedBasis
from kappakeep.basis.improvements import Improvement, by_age
from kappakeep.basis.table_rates import TableRates, label
from kappakeep.basis.trend import Trend
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Notice, info, warnings_of
from kappakeep.core.rates import probabilities_of


class Source(ABC):
    """The rates of one state."""

    @property
    @abstractmethod
    def ages(self) -> Ints:
        """Those that a life table shows by default start at the first of these."""

    @property
    def timeless(self) -> bool:
        return False

    @abstractmethod
    def at(self, ages: Ints, years: Ints) -> tuple[Floats, list[Notice]]:
        """Forces, `[row, point]`: any select ones, then the ultimate. There is at least one point."""


@dataclass(frozen=True)
class Rating:
    multiplier: float | Pairs
    age_shift: int

    def forces(self, q: Floats, ages: Ints, improved: Floats | float = 1.0) -> Floats:
        return forces_of(multiplied(q, improved * by_age(self.multiplier, ages)))


@dataclass(frozen=True, eq=False)
class ImprovedTable(Source):
    """`year` is the last whose rates come from the table."""

    rates: TableRates
    year: int | None
    improvement: Improvement | None
    rating: Rating

    @property
    def ages(self) -> Ints:
        return self.rates.table.ages

    @property
    def timeless(self) -> bool:
        return self.improvement is None and self.rates.table.rates.size == len(self.ages)

    def at(self, ages: Ints, years: Ints) -> tuple[Floats, list[Notice]]:
        table, shift = self.rates.table, self.rating.age_shift
        found = [*warnings_of(table.notices), *self.rates.age_notices(int(ages.max()) + shift)]
        if self.improvement is None or self.year is None:
            found += self.rates.year_notices(int(years.min()), int(years.max()))
            return self.rating.forces(self.rates.at(ages, years, shift), ages), found
        since = np.full_like(years, self.year)
        if table.years is not None:
            since = years.clip(table.years[0], self.year)
        own = "for" if table.years is None else "its own up to"
        message = f"The rates of {label(table)} are {own} {self.year}, and improvements give other years'."
        found.append(info("base_year", message, years=[self.year]))
        q = self.rates.at(ages, since, shift)
        if (moved := (since != years) & np.isfinite(q[-1])).any():
            first, last = np.minimum(since, years)[moved].min() + 1, np.maximum(since, years)[moved].max()
            found += self.improvement.notices(np.unique(ages[moved]), int(first), int(last))
        return self.rating.forces(q, ages, self.improvement.factors(ages, since, years)), found


@dataclass(frozen=True, eq=False)
class Forecast(Source):
    """A fit's own rates."""

    fitted: FittedBasis
    population: str
    rating: Rating

    @property
    def ages(self) -> Ints:
        return self.fitted.ages

    def at(self, ages: Ints, years: Ints) -> tuple[Floats, list[Notice]]:
        shifted = (ages + self.rating.age_shift).clip(0, LAST_AGE)
        found = self.fitted.forces(Points(self.population, shifted, years))
        forces = found.pensioner
        if self.rating.multiplier != 1:
            forces = self.rating.forces(probabilities_of(forces), ages)
        return forces[None], list(found.notices)


@dataclass(frozen=True, eq=False)
class ImprovedFit(Source):
    """A fit's trend in one year, as a table."""

    trend: Trend
    year: int
    improvement: Improvement
    rating: Rating

    @property
    def ages(self) -> Ints:
        return self.trend.fitted.ages

    def at(self, ages: Ints, years: Ints) -> tuple[Floats, list[Notice]]:
        table = TableRates(self.trend.table(self.year), extended=True)
        forces, found = ImprovedTable(table, self.year, self.improvement, self.rating).at(ages, years)
        fitted, shown = self.trend.fitted, np.unique(ages)
        own = fitted.rates(Points(self.trend.population, shown, np.full_like(shown, fitted.start))).notices
        message = f"The base is the fit's trend in {self.year}, and improvements give other years' rates."
        found = [each for each in found if each.code != "base_year"]
        return forces, [info("base_year", message, years=[self.year]), *found, *own]


@dataclass(frozen=True, eq=False)
class Borrowed(Source):
    """Another basis's rates for pensioners."""

    basis: Basis
    population: str

    @property
    def ages(self) -> Ints:
        return self.basis.ages_of(self.population)

    @property
    def timeless(self) -> bool:
        return self.basis.timeless

    def at(self, ages: Ints, years: Ints) -> tuple[Floats, list[Notice]]:
        forces = self.basis.forces(Points(self.population, ages, years))
        return forces.pensioner[None], list(forces.notices)


@dataclass(frozen=True, eq=False)
class Population:
    main: Source
    before_pension: Source | None
    widowed: Source | None

    @property
    def ages(self) -> Ints:
        younger = self.before_pension or self.main
        return np.arange(min(self.main.ages[0], younger.ages[0]), min(self.main.ages[-1], LAST_AGE) + 1)

    @property
    def is_a_forecast(self) -> bool:
        return isinstance(self.main, Forecast) and not (self.before_pension or self.widowed)

    @property
    def timeless(self) -> bool:
        return all(each.timeless for each in (self.main, self.before_pension, self.widowed) if each)

    def forces(self, ages: Ints, years: Ints) -> Forces:
        if not len(ages):
            return Forces(np.empty(0))
        rows, found = self.main.at(ages, years)
        states: dict[str, Floats] = {}
        for name, source in (("before_pension", self.before_pension), ("widowed", self.widowed)):
            if source is None:
                continue
            own, notices = source.at(ages, years)
            found += notices
            if name == "before_pension" and (younger := np.isnan(rows[-1]) & np.isfinite(own[-1])).any():
                rows = np.where(np.isnan(rows), own[-1], rows)
                message = (
                    f"Below age {self.main.ages[0]}, where the base starts, before_pension gives every rate."
                )
                found.append(info("before_pension_below_base", message, np.unique(ages[younger])))
            states[name] = np.where(np.isnan(own[-1]), rows[-1], own[-1])
        select = rows[:-1] if len(rows) > 1 else None
        return Forces(rows[-1], select, states.get("before_pension"), states.get("widowed"), tuple(found))
