"""Period and cohort life tables, and life expectancy through the years."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from kappakeep.basis.base import LAST_AGE, Basis, Points, Rates
from kappakeep.basis.closure import ClosureOptions
from kappakeep.basis.table_columns import Years, infant_notice, years_of_age
from kappakeep.core.arrays import Floats, Ints, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Noticed, Notices, info, warning
from kappakeep.core.work import Progress, stage
from kappakeep.data.surface import LAST_YEAR
from kappakeep.projection.blocks import whole_rows
from kappakeep.projection.options import Levels, bounds_of

_RADIX = 100_000
_TABLES_AT_ONCE = 10
_OLDEST_CHECKED = 110
_Year = Annotated[int, Field(ge=-LAST_AGE, le=2 * LAST_YEAR)]


class TableOptions(ClosureOptions):
    past_rates: Literal["fitted", "observed"] = "fitted"
    """The rates for the years of the data. A missing cell, and the closure, always use the fitted ones."""
    levels: Levels = (0.8, 0.95)
    """The probability within each central interval, as a fraction."""


class LifeTableOptions(TableOptions):
    year: _Year | None = None
    """For a period table: a year of the data, or a later one."""
    cohort: _Year | None = None
    """For a cohort table: the year of birth, which is year − age."""

    @model_validator(mode="after")
    def _period_or_cohort(self) -> Self:
        if (self.year is None) == (self.cohort is None):
            raise ValueError("give either year or cohort")
        return self


class LifeExpectancyOptions(TableOptions):
    age: int = Field(ge=0, le=LAST_AGE)
    """It must be one of the fitted ages."""
    year_range: tuple[_Year, _Year]
    """The first and last years in which that age is reached: years of the data, or later ones."""
    kind: Literal["period", "cohort"] = "period"
    """`period` uses one year's rates at every age; `cohort` follows the lives through the years ahead."""


@dataclass(frozen=True, eq=False)
class ExpectancyInterval:
    """Bounds for `ex`."""

    level: float
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class LifeExpectancy(Noticed):
    """On the central path. `ex` is the complete expectation; `curtate_ex` counts whole years."""

    years: Ints
    ex: Floats
    curtate_ex: Floats
    intervals: tuple[ExpectancyInterval, ...]
    options: TableOptions


@dataclass(frozen=True, eq=False)
class LifeTable(LifeExpectancy):
    """Everything runs along `ages`; `years` says where each rate is from. `lx` starts at 100,000."""

    ages: Ints
    mx: Floats
    qx: Floats
    lx: Floats


@dataclass(frozen=True, eq=False)
class _Tables:
    """One table, or one in each column of `ages` and `years`."""

    basis: Basis
    population: str
    ages: Ints
    years: Ints

    @cached_property
    def rates(self) -> Rates:
        return self.basis.rates(Points(self.population, self.ages.ravel(), self.years.ravel()))

    @cached_property
    def central(self) -> Floats:
        return self.rates.central().reshape(self.ages.shape)

    @property
    def notices(self) -> Notices:
        message = (
            f"The force of mortality is constant between birthdays: q = 1 − exp(−m). Age {LAST_AGE} is an "
            "open group, with q = 1 and e = 1 / m."
        )
        infants = [infant_notice(self.population)] if self.ages.min() == 0 else []
        return (*self.rates.notices, info("constant_force", message), *infants)

    def columns(self, rates: Floats) -> Years:
        return years_of_age(rates, int(self.ages.min()), self.population)

    def bounds(
        self, levels: Sequence[float], wanted: Callable[[Floats], Floats], progress: Progress
    ) -> Floats:
        """`[row, bound]`, for the rows that `wanted` takes from the complete expectations."""

        def expectations(rates: Floats) -> Floats:
            return wanted(self.columns(rates).complete_expectation())

        def simulate() -> Iterator[Floats]:
            return (expectations(each.reshape(*self.ages.shape, -1)) for each in self.rates.simulate())

        probabilities, central = bounds_of(levels), expectations(self.central)
        if not probabilities or self.years.max() < self.basis.start:
            return np.repeat(central[:, None], len(probabilities), axis=1)
        rows = whole_rows(simulate, len(central), self.basis.simulations, progress)
        return np.array([np.quantile(row, probabilities) for row in rows])


def table_on(basis: Basis, options: LifeTableOptions, progress: Progress) -> LifeTable:
    ages, years, notices = _course(basis, options)
    table = _Tables(basis, basis.resolve(options.population), ages, years)
    columns = table.columns(table.central)
    ex, bounds = columns.complete_expectation(), table.bounds(options.levels, lambda ex: ex, progress)
    return LifeTable(
        ages=ages,
        years=years,
        mx=table.central,
        qx=columns.dying,
        lx=_RADIX * np.cumprod(np.append(1, 1 - columns.dying[:-1])),
        ex=ex,
        curtate_ex=columns.curtate_expectation(),
        intervals=_intervals(options.levels, bounds),
        options=options,
        notices=(*notices, *table.notices, *_warnings(int(ages[0]), ex[:1], bounds[:1])),
    )


def expectancies_on(basis: Basis, options: LifeExpectancyOptions, progress: Progress) -> LifeExpectancy:
    first, last = options.year_range
    basis.check_age(options.age)
    basis.check_year(first)
    if first > last:
        raise InputError("invalid_range", f"year_range [{first}, {last}] is reversed; put the lower first.")
    lags = np.arange(LAST_AGE + 1 - options.age)[:, None]
    delays = lags * (options.kind == "cohort")
    ages, years = np.broadcast_arrays(options.age + lags, np.arange(first, last + 1) + delays)
    tables = _Tables(basis, basis.resolve(options.population), ages, years)
    columns = tables.columns(tables.central)
    ex = columns.complete_expectation()[0]
    bounds = np.vstack(list(_yearly_bounds(tables, options.levels, progress)))
    return LifeExpectancy(
        years=years[0].copy(),
        ex=ex,
        curtate_ex=columns.curtate_expectation()[0],
        intervals=_intervals(options.levels, bounds),
        options=options,
        notices=(*tables.notices, *_warnings(options.age, ex, bounds)),
    )


def _course(basis: Basis, options: LifeTableOptions) -> tuple[Ints, Ints, list[Notice]]:
    """A table's ages, the year of each, and any notice of where it begins."""
    ages, earliest = np.arange(basis.ages[0], LAST_AGE + 1), int(basis.years[0])
    if options.cohort is None:
        assert options.year is not None
        basis.check_year(options.year)
        return ages, np.full_like(ages, options.year), []
    first = earliest - options.cohort
    if first > (oldest := min(basis.ages[-1], LAST_AGE)):
        raise InputError(
            "year_outside_fit",
            f"Cohort {options.cohort} was past the fitted ages {span(basis.ages)} when the data starts, in "
            f"{earliest}. Choose {earliest - oldest} or a later cohort.",
        )
    message = f"The table begins at age {first}, the cohort's age when the data starts, in {earliest}."
    ages = ages[ages >= first]
    return ages, options.cohort + ages, [info("table_begins_late", message)] if first > basis.ages[0] else []


def _yearly_bounds(tables: _Tables, levels: Sequence[float], progress: Progress) -> Iterator[Floats]:
    """The bounds at the first age of each table, for a few tables at a time."""
    starts = range(0, tables.ages.shape[1], _TABLES_AT_ONCE)
    for number, start in enumerate(starts):
        some = slice(start, start + _TABLES_AT_ONCE)
        few = replace(tables, ages=tables.ages[:, some], years=tables.years[:, some])
        yield few.bounds(levels, lambda ex: ex[0], stage(progress, number, of=len(starts)))


def _intervals(levels: Sequence[float], bounds: Floats) -> tuple[ExpectancyInterval, ...]:
    return tuple(ExpectancyInterval(level, *bounds.T[2 * i : 2 * i + 2]) for i, level in enumerate(levels))


def _warnings(age: int, ex: Floats, bounds: Floats) -> list[Notice]:
    longest = bounds.max(initial=ex.max())
    if age > _OLDEST_CHECKED or age + longest <= LAST_AGE:
        return []
    message = (
        f"life expectancy at age {age}, or its upper bound, reaches {longest:.3g} years, so old-age rates "
        "have fallen implausibly far. Compare with a simpler model, or set closure_age."
    )
    return [warning("implausible_life_expectancy", message, [age])]
