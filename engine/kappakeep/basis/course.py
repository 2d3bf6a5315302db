"""A life followed year by year from any age and date. Each year is cut at its birthday and on 1 January."""

import calendar
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated, Self

import numpy as np
from pydantic import AfterValidator, Field, PlainSerializer, WithJsonSchema

from kappakeep.basis.base import LAST_AGE, Basis, Points, ValuationDate, WithinYear
from kappakeep.basis.table_columns import Years
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Notice, info
from kappakeep.core.options import Options
from kappakeep.core.rates import probabilities_of


def _whole(age: float) -> int | float:
    return age if age % 1 else int(age)


_BOUNDS = {"minimum": 0, "maximum": LAST_AGE}
Age = Annotated[
    float,
    Field(ge=0, le=LAST_AGE),
    AfterValidator(_whole),
    PlainSerializer(_whole),
    WithJsonSchema({"anyOf": [{"type": each} | _BOUNDS for each in ("integer", "number")]}),
]
"""A whole one stays an integer."""


class CourseOptions(Options):
    valuation_date: ValuationDate | None = None
    """Ages are exact at the start of this day. On a fit it is by default 1 January after the data. A basis
    needs it if its rates change with time, unless a year is given."""
    within_year: WithinYear | None = None
    """How deaths fall between birthdays; by default as the basis says, or at a constant force. `uniform` and
    `woolhouse` spread them evenly, so that a whole age's `ex` is its `curtate_ex` + ½."""
    pension_age: int | None = Field(None, ge=0, le=LAST_AGE)
    """Below this age, a basis gives its rates for `before_pension`."""

    def rates_of(self, basis: Basis) -> Basis:
        return basis if self.pension_age is None else basis.in_state("before_pension", self.pension_age)

    @property
    def uniform(self) -> bool:
        return self.within_year not in (None, "constant-force")


@dataclass(frozen=True, eq=False)
class Course:
    """Each array is `[piece, row, table]`, where a row is a year of the life, and a piece has one rate.

    A piece begins `starts` after a birthday, and lasts `lengths`.
    """

    ages: Ints
    years: Ints
    starts: Floats
    lengths: Floats

    @classmethod
    def of(cls, age: float, rows: int, years: Ints, day: date | None = None, cohort: bool = True) -> Self:
        """A table for each of `years`, from that day of it or its first. A period table stays in its year."""
        whole, part = int(age), age % 1
        steps = np.arange(rows)[:, None]
        calendar_years = years + steps * cohort
        new_year = np.ones(calendar_years.shape)
        if cohort and day and (day.month, day.day) != (1, 1):
            new_year = _until_new_year(day, calendar_years)
        if not rows or (not part and (new_year == 1).all()):
            ages = np.repeat(whole + steps, len(years), axis=1)
            return cls(ages[None], calendar_years[None], 0 * new_year[None], new_year[None])
        cuts = np.stack([0 * new_year, np.minimum(new_year, 1 - part), np.maximum(new_year, 1 - part)])
        lengths = np.diff(cuts, axis=0, append=1)
        used = (lengths > 0).any(axis=(1, 2))
        older, later = cuts[used] >= 1 - part, cuts[used] >= new_year
        ages = np.minimum(whole + steps + older, LAST_AGE)
        return cls(ages, calendar_years + later, (cuts[used] + part - older).clip(0), lengths[used])

    @property
    def is_whole(self) -> bool:
        return len(self.ages) == 1

    def tables(self, some: slice) -> Self:
        return replace(self, **{name: each[:, :, some] for name, each in vars(self).items()})

    def points(self, population: str) -> Points:
        return Points(population, self.ages.ravel(), self.years.ravel())

    def by_piece(self, rates: Floats) -> Floats:
        """From `[point, path]` to `[piece, row, table, path]`."""
        return rates.reshape(*self.ages.shape, rates.shape[1])

    def years_of(self, rates: Floats, uniform: bool) -> Years:
        """Each `[row, table, path]`, from the rates `by_piece`."""
        starts, lengths = self.starts[..., None], self.lengths[..., None]
        if uniform:
            q = probabilities_of(rates)
            dying = np.minimum(lengths * q / np.maximum(1 - starts * q, np.finfo(np.float64).tiny), 1)
            lived = lengths * (1 - dying / 2)
        else:
            dying = probabilities_of(lengths * rates)
            lived = np.divide(dying, rates, out=lengths + 0 * rates, where=rates > 0)
        total = Years(dying[0], lived[0])
        for piece in range(1, len(rates)):
            alive = 1 - total.dying
            total = Years(total.dying + alive * dying[piece], total.lived + alive * lived[piece])
        return total


def _until_new_year(day: date, years: Ints) -> Floats:
    """The share of the year from the day's anniversary in each of `years` that is before 1 January."""
    leap, next_leap = (np.vectorize(calendar.isleap, otypes=[int])(years + each) for each in (0, 1))
    # 29 February comes round on the 28th.
    leap_day = (day.month, day.day) == (2, 29)
    before = (date(2001, day.month, day.day - leap_day) - date(2001, 1, 1)).days
    after_february = day.month > 2 or leap_day
    left = 365 + leap - (before + leap * after_february)
    share: Floats = left / (left + before + next_leap * after_february)
    return share


def dated_notice(basis: Basis, day: date, uniform: bool) -> Notice:
    when = f"{day.year}" if (day.month, day.day) == (1, 1) else f"{day}"
    ages = (
        "The rates are the same at any date" if basis.timeless else f"Ages are exact at the start of {when}"
    )
    within = (
        "Deaths are spread evenly over each year of age."
        if uniform
        else "The force of mortality is constant between birthdays: q = 1 − exp(−m)."
    )
    return info("valuation_date", f"{ages}. {within}")
