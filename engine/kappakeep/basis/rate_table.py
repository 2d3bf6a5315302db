"""A basis's central path as a table of q by age and year, for other software."""

from dataclasses import dataclass

import numpy as np
from pydantic import Field

from kappakeep.basis.base import LAST_AGE, Basis, Points, State
from kappakeep.basis.closure import ClosureOptions
from kappakeep.basis.table import Table
from kappakeep.core.arrays import Ints
from kappakeep.core.errors import InputError
from kappakeep.core.notices import in_order, warnings_of
from kappakeep.core.rates import probabilities_of
from kappakeep.data.surface import LAST_YEAR

_MOST_YEARS = 600


class RateOptions(ClosureOptions):
    state: State = "pensioner"
    """Whose rates, on a basis that has tables for `before_pension` or `widowed`."""
    first_age: int | None = Field(None, ge=0, le=LAST_AGE)
    """By default the table's first, or the first fitted age."""
    last_age: int = Field(LAST_AGE, ge=0, le=LAST_AGE)
    """The table's last age."""
    first_year: int | None = Field(None, ge=1, le=LAST_YEAR)
    """By default the base year, or the first of a fit or of a table by year."""
    last_year: int | None = Field(None, ge=1, le=LAST_YEAR)
    """By default one late enough for the whole lives of those valued today."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RateTable(Table):
    """It serves as the base of a basis."""

    options: RateOptions


def rates_on(basis: Basis, options: RateOptions, name: str | None) -> RateTable:
    population = basis.resolve(options.population)
    youngest = int(basis.ages_of(population)[0]) if options.first_age is None else options.first_age
    first, last = basis.years_of(population)
    first = options.first_year or min(first, options.last_year or first)
    basis.check_year(first)
    ages = _between("age", youngest, options.last_age)
    years = _between("year", first, options.last_year or max(last, first))
    wanted = Points(population, np.repeat(ages, len(years)), np.tile(years, len(ages)))
    rates = basis.in_state(options.state).rates(wanted)
    q = probabilities_of(rates.central()).reshape(len(ages), -1)
    q[ages == LAST_AGE] = 1
    whose = [name or "kappakeep", *[population] * (len(basis.populations) > 1)]
    label = ", ".join(whose + [options.state] * (options.state != "pensioner"))
    notices = in_order(rates.notices)
    # A file has no other place for its warnings.
    said = " ".join(each.message for each in warnings_of(notices)) or None
    return RateTable(
        "mortality", ages, q, years, name=label, description=said, options=options, notices=notices
    )


def _between(noun: str, first: int, last: int) -> Ints:
    if not 0 <= last - first < _MOST_YEARS:
        fault = "is before" if last < first else f"is {_MOST_YEARS} or more after"
        raise InputError("invalid_range", f"last_{noun} {last} {fault} first_{noun} {first}.")
    return np.arange(first, last + 1)
