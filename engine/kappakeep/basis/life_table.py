"""Period and cohort life tables, and life expectancy through the years."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from kappakeep.basis.base import LAST_AGE, Basis, Rates, forces_of, multiplied
from kappakeep.basis.closure import ClosureOptions
from kappakeep.basis.course import Age, Course, CourseOptions, dated_notice
from kappakeep.basis.observed import AS_GIVEN, even_probabilities
from kappakeep.basis.table_columns import Years, infant_notice, years_of_age
from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Noticed, Notices, info, warning
from kappakeep.core.probabilities import Levels, OrQuantiles
from kappakeep.core.rates import probabilities_of
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Progress, stage
from kappakeep.data.surface import LAST_YEAR
from kappakeep.projection.blocks import whole_rows
from kappakeep.projection.options import bounds_of

_RADIX = 100_000
_TABLES_AT_ONCE, _MOST_YEARS = 10, 1000
_OLDEST_CHECKED = 110
_Year = Annotated[int, Field(ge=-LAST_AGE, le=2 * LAST_YEAR)]


class TableOptions(OrQuantiles, CourseOptions, ClosureOptions):
    past_rates: Literal["fitted", "observed"] = "fitted"
    """The rates for the years of the data. A missing cell, and the closure, always use the fitted ones."""
    levels: Levels = (0.8, 0.95)
    """The probability within each central interval, as a fraction."""
    multiplier: float = Field(1.0, gt=0, le=20)
    """It scales every q: 0.95 is 95% of the rates."""


class LifeTableOptions(TableOptions):
    year: _Year | None = None
    """For a period table: a year of the data, or a later one. With neither `cohort` nor `age`, it is by
    default that of `valuation_date`."""
    cohort: _Year | None = None
    """For a cohort table: the year of birth, which is year − age."""
    age: Age | None = None
    """The table's first age. With neither `year` nor `cohort`, the table follows a life of this age from
    `valuation_date`."""

    @model_validator(mode="after")
    def _period_or_cohort(self) -> Self:
        if self.year is not None and self.cohort is not None:
            raise ValueError("give either year or cohort")
        return self


class LifeExpectancyOptions(TableOptions):
    age: Age
    """It may have a fraction, and lie outside the fitted ages."""
    year_range: tuple[_Year, _Year] | None = None
    """The first and last years in which that age is reached: years of the data, or later ones. By default,
    that of `valuation_date` alone."""
    kind: Literal["period", "cohort"] = "period"
    """`period` uses one year's rates at every age; `cohort` follows the lives through the years ahead."""


@dataclass(frozen=True, eq=False)
class ExpectancyInterval:
    """Bounds for `ex`."""

    level: float
    lower: Floats
    upper: Floats


@dataclass(frozen=True, eq=False)
class LifeExpectancy(Noticed, Plotted):
    """On the central path. `ex` is the complete expectation; `curtate_ex` counts whole years."""

    years: Ints
    ex: Floats
    curtate_ex: Floats
    intervals: tuple[ExpectancyInterval, ...]
    options: TableOptions


@dataclass(frozen=True, eq=False)
class LifeTable(LifeExpectancy):
    """Everything runs along `ages`; `years` says where each rate is from. `lx` starts at 100,000."""

    ages: Ints | Floats
    mx: Floats
    qx: Floats
    lx: Floats


@dataclass(frozen=True, eq=False)
class _Tables:
    """One table for each of the course's."""

    basis: Basis
    options: TableOptions
    course: Course

    @cached_property
    def population(self) -> str:
        return self.basis.resolve(self.options.population)

    @cached_property
    def rates(self) -> Rates:
        return self.options.rates_of(self.basis).rates(self.course.points(self.population))

    @cached_property
    def central(self) -> Floats:
        return self.rates.central()

    @property
    def is_plain(self) -> bool:
        return self.course.is_whole and not self.options.uniform

    @property
    def has_infants(self) -> bool:
        return (
            self.is_plain and int(self.course.ages.min()) == 0 and self.basis.has_infant_rate(self.population)
        )

    @property
    def notices(self) -> Notices:
        message = (
            f"The force of mortality is constant between birthdays: q = 1 − exp(−m). Age {LAST_AGE} is an "
            "open group, with q = 1 and e = 1 / m."
        )
        within = info("constant_force", message)
        if self.options.uniform:
            message = f"Deaths are spread evenly over each year of age, and q is 1 at age {LAST_AGE}."
            within = info("uniform_deaths", message)
        found = self.rates.notices
        if self.rates.from_initial_exposures is not None:
            found = tuple(AS_GIVEN if each.code == "observed_q_converted" else each for each in found)
        return (*found, within, *[infant_notice(self.population)] * self.has_infants)

    def forces(self, rates: Floats) -> Floats:
        """From `[point, path]` to `[piece, row, table, path]`, with the multiplier."""
        if (given := self.rates.from_initial_exposures) is not None:
            rates = np.where(given[:, None], forces_of(even_probabilities(rates)), rates)
        if self.options.multiplier != 1:
            rates = forces_of(multiplied(probabilities_of(rates), self.options.multiplier))
        return self.course.by_piece(rates)

    @property
    def _kept(self) -> Flags | None:
        """`[row, table, 1]`: where a plain table has the data's own q, below its open last age."""
        if (given := self.rates.from_initial_exposures) is None:
            return None
        kept: Flags = self.course.by_piece(given[:, None].astype(np.float64))[0] > 0
        kept[-1] = False
        return kept

    def central_rates(self, columns: Years) -> Floats:
        """Deaths over time lived, for the one table whose `columns` these are."""
        if self.is_plain and self._kept is None:
            return self.forces(self.central).ravel()
        return columns.dying / columns.lived

    def columns(self, rates: Floats) -> Years:
        """Each `[row, table, path]`."""
        forces, factor = self.forces(rates), self.options.multiplier
        if self.is_plain:
            found = years_of_age(forces[0], self.population if self.has_infants else None)
            if self.has_infants and factor != 1:
                given = years_of_age(self.course.by_piece(rates)[0], self.population)
                found.dying[0] = multiplied(given.dying[0], factor)
            if (kept := self._kept) is not None:
                np.copyto(found.dying, probabilities_of(forces[0]), where=kept)
                np.copyto(found.lived, 1 - found.dying / 2, where=kept)
            return found
        found = self.course.years_of(forces, self.options.uniform)
        found.dying[-1] = 1
        found.lived[-1] = 0.5 if self.options.uniform else years_of_age(forces[0, -1:], None).lived[0]
        return found

    def bounds(self, wanted: Callable[[Floats], Floats], progress: Progress) -> Floats:
        """`[row, bound]`, for the `[row, path]` that `wanted` takes from the complete expectations."""

        def expectations(rates: Floats) -> Floats:
            return wanted(self.columns(rates).complete_expectation())

        probabilities, central = bounds_of(self.options.levels), expectations(self.central)
        if not probabilities or self.course.years.max() < self.basis.start or not self.basis.has_risk:
            return np.repeat(central, len(probabilities), axis=1)
        paths = self.basis.simulations
        rows = whole_rows(lambda: map(expectations, self.rates.simulate()), len(central), paths, progress)
        return np.array([np.quantile(row, probabilities) for row in rows])


def table_on(basis: Basis, options: LifeTableOptions, progress: Progress) -> LifeTable:
    age, course, notices = _course(basis, options)
    table = _Tables(basis, options, course)
    columns = Years(*(each[:, 0, 0] for each in table.columns(table.central)))
    ex, bounds = columns.complete_expectation(), table.bounds(lambda ex: ex[:, 0], progress)
    return LifeTable(
        ages=np.array([age + row for row in range(len(ex))]),
        years=course.years[0, :, 0],
        mx=table.central_rates(columns),
        qx=columns.dying,
        lx=_RADIX * np.cumprod(np.append(1, 1 - columns.dying[:-1])),
        ex=ex,
        curtate_ex=columns.curtate_expectation(),
        intervals=_intervals(options.levels, bounds),
        options=options,
        notices=(*notices, *table.notices, *_warnings(age, ex[:1], bounds[:1])),
    )


def expectancies_on(basis: Basis, options: LifeExpectancyOptions, progress: Progress) -> LifeExpectancy:
    day, cohort, notices = options.valuation_date, options.kind == "cohort", []
    first, last = options.year_range or (basis.valued_on(day).year,) * 2
    basis.check_age(options.age)
    basis.check_year(first)
    if first > last:
        raise InputError("invalid_range", f"year_range [{first}, {last}] is reversed; put the lower first.")
    if last - first >= _MOST_YEARS:
        raise InputError("invalid_range", f"year_range [{first}, {last}] has more than {_MOST_YEARS} years.")
    if cohort and day:
        message = f"Each year's life is aged exactly {options.age:g} on {day.day} {day:%B} of that year."
        notices.append(info("valuation_date", message))
    elif not cohort and not basis.timeless and (day or not options.year_range):
        notices.append(_period_notice("Set kind to 'cohort'"))
    years = np.arange(first, last + 1)
    tables = _Tables(basis, options, Course.of(options.age, _rows(options.age), years, day, cohort))
    columns = tables.columns(tables.central)
    ex = columns.complete_expectation()[0, :, 0]
    bounds = np.vstack(list(_yearly_bounds(tables, progress)))
    return LifeExpectancy(
        years=years,
        ex=ex,
        curtate_ex=columns.curtate_expectation()[0, :, 0],
        intervals=_intervals(options.levels, bounds),
        options=options.model_copy(update={"year_range": (first, last)}),
        notices=(*notices, *tables.notices, *_warnings(options.age, ex, bounds)),
    )


def _rows(age: float) -> int:
    return LAST_AGE + 1 - int(age)


def _period_notice(remedy: str) -> Notice:
    message = f"One year's rates are used at every age, with no later improvement. {remedy} to follow a life."
    return info("period_rates", message)


def _course(basis: Basis, options: LifeTableOptions) -> tuple[float, Course, list[Notice]]:
    """A table's first age, its course, and any notice of where it begins."""
    shown, day, year = basis.ages_of(basis.resolve(options.population)), options.valuation_date, options.year
    age: float = int(shown[0]) if options.age is None else options.age
    basis.check_age(age)
    if options.cohort is not None:
        return _cohort(basis, options.cohort, age, options)
    notices = []
    if year is None and options.age is not None:
        day = basis.valued_on(day)
        course = Course.of(age, _rows(age), np.array([day.year]), day)
        return age, course, [dated_notice(basis, day, options.uniform)]
    if year is None:
        if day is None and not basis.timeless:
            raise InputError("invalid_request", "Give either year or cohort, or a valuation_date, or an age.")
        year, notices = basis.valued_on(day).year, [_period_notice("Give an age")] * (not basis.timeless)
    basis.check_year(year)
    return age, Course.of(age, _rows(age), np.array([year]), cohort=False), notices


def _cohort(
    basis: Basis, born: int, age: float, options: LifeTableOptions
) -> tuple[float, Course, list[Notice]]:
    """Its birthdays fall on 1 January."""
    earliest, when = int(basis.years[0]), "when the data starts"
    if age % 1:
        raise InputError("invalid_request", "With a cohort, age is whole. Give age and valuation_date alone.")
    if options.age is not None:
        basis.check_year(earliest := born + int(age))
    elif options.valuation_date:
        earliest, when = basis.valued_on(options.valuation_date).year, "at the valuation date"
    if (first := max(earliest - born, int(age))) > LAST_AGE:
        raise InputError(
            "year_outside_fit",
            f"Cohort {born} was past age {LAST_AGE} {when}, in {earliest}. Choose {earliest - LAST_AGE} or a "
            "later cohort.",
        )
    message = f"The table begins at age {first}, the cohort's age {when}, in {earliest}."
    notices = [info("table_begins_late", message)] if first > age else []
    return first, Course.of(first, _rows(first), np.array([born + first])), notices


def _yearly_bounds(tables: _Tables, progress: Progress) -> Iterator[Floats]:
    """The bounds at the first age of each table, for a few tables at a time."""
    starts = range(0, tables.course.ages.shape[2], _TABLES_AT_ONCE)
    for number, start in enumerate(starts):
        few = replace(tables, course=tables.course.tables(slice(start, start + _TABLES_AT_ONCE)))
        yield few.bounds(lambda ex: ex[0], stage(progress, number, of=len(starts)))


def _intervals(levels: Sequence[float], bounds: Floats) -> tuple[ExpectancyInterval, ...]:
    return tuple(ExpectancyInterval(level, *bounds.T[2 * i : 2 * i + 2]) for i, level in enumerate(levels))


def _warnings(age: float, ex: Floats, bounds: Floats) -> list[Notice]:
    longest = bounds.max(initial=ex.max())
    if age > _OLDEST_CHECKED or age + longest <= LAST_AGE:
        return []
    message = (
        f"life expectancy at age {age:g}, or its upper bound, reaches {longest:.3g} years, so old-age rates "
        "have fallen implausibly far. Compare with a simpler model, or set closure_age."
    )
    return [warning("implausible_life_expectancy", message, [age])]
