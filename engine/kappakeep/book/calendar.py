"""Dates as days from the valuation date, and time as whole years plus the fraction of one."""

from dataclasses import dataclass
from datetime import date
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike

from kappakeep.core.arrays import Floats, Ints

YEARS_BACK, YEARS_AHEAD = 125, 125
"""Every birth, start and exit must lie within these of the valuation date."""

MEAN_YEAR = 365.2425
"""In days, for checks that need no exact age."""

_YEARS = YEARS_BACK + 2 * YEARS_AHEAD + 10


class Dates(NamedTuple):
    """Positions among a calendar's months, and days of the month from 0.

    A month that is too short for the day ends the count: 29 February comes round on the 28th.
    """

    months: Ints
    days: Ints


@dataclass(frozen=True, eq=False)
class Calendar:
    """`firsts` are the first days of the months, from the January `YEARS_BACK` years before `year`."""

    year: int
    firsts: Ints
    valuation_date: date | None = None

    @classmethod
    def at(cls, valuation_date: date) -> Self:
        months = (valuation_date.year - YEARS_BACK - 1970) * 12 + np.arange(12 * _YEARS)
        firsts = months.astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        return cls(valuation_date.year, firsts - days_of(valuation_date), valuation_date)

    @classmethod
    def even(cls, year: int) -> Self:
        """From the start of a year, with each month a twelfth of one."""
        return cls(year, 30 * (np.arange(12 * _YEARS) - 12 * YEARS_BACK))

    @property
    def epoch(self) -> int:
        """The valuation date, as a book holds dates."""
        return days_of(self.valuation_date) if self.valuation_date else 0

    @property
    def first_year(self) -> int:
        """The calendar year that holds the middle of the first twelve months."""
        return int(self.calendar_years(0) + 0.5)

    @property
    def today(self) -> Dates:
        return self.dates(0)

    def dates(self, days: ArrayLike) -> Dates:
        whole = np.asarray(days).astype(np.int64)
        months = self.firsts.searchsorted(whole, "right") - 1
        return Dates(months, whole - self.firsts[months])

    def days(self, dates: Dates, months_later: ArrayLike = 0) -> Ints:
        months = dates.months + np.asarray(months_later)
        days: Ints = np.minimum(self.firsts[months] + dates.days, self.firsts[months + 1] - 1)
        return days

    def years(self, since: Dates, days: ArrayLike) -> Floats:
        """The whole years, plus the days since the last anniversary over the days in that year."""
        whole = (self.dates(days).months - since.months) // 12
        whole = whole - (self.days(since, 12 * whole) > np.asarray(days))
        before, after = self.days(since, 12 * whole), self.days(since, 12 * whole + 12)
        years: Floats = whole + (np.asarray(days) - before) / (after - before)
        return years

    def after(self, since: Dates, years: Floats) -> Floats:
        """The inverse of `years`, in days and fractions of one."""
        whole = np.floor(years).astype(np.int64)
        before, after = self.days(since, 12 * whole), self.days(since, 12 * whole + 12)
        return (years - whole) * (after - before) + before

    def calendar_years(self, days: ArrayLike) -> Floats:
        """2025.5 is the middle of 2025."""
        return self.year + self.years(Dates(np.array(12 * YEARS_BACK), np.array(0)), days)


def months_later(days: ArrayLike, months: ArrayLike) -> Ints:
    """Of dates as a book holds them, at any distance. A month that is too short ends the count."""
    dates = np.asarray(days).astype("datetime64[D]")
    own = dates.astype("datetime64[M]")
    then = own + np.asarray(months).astype(np.int64).astype("timedelta64[M]")
    last = (then + np.timedelta64(1, "M")).astype(dates.dtype) - np.timedelta64(1, "D")
    found = np.minimum(then.astype(dates.dtype) + (dates - own), last)
    return np.asarray(found).astype(np.int64)


def born_on(days: ArrayLike, ages: Floats) -> Floats:
    """The dates of birth of lives who are exactly these ages on those days."""
    births: Floats = months_later(days, -12 * np.floor(ages)) - np.round(ages % 1 * MEAN_YEAR)
    return births


def shown(day: float) -> str:
    """A date that a book holds, as ISO text."""
    return str(np.datetime64(int(day), "D"))


def days_of(day: date) -> int:
    """As a book holds dates."""
    return (day - date(1970, 1, 1)).days
