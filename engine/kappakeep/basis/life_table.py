"""Period and cohort life tables, and life expectancy through the years."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from kappakeep.basis.closure import LAST_AGE
from kappakeep.basis.fitted import TableOptions, Timeline
from kappakeep.basis.table_columns import Years, years_of_age
from kappakeep.core.arrays import Floats, Ints, span
from kappakeep.core.errors import InputError
from kappakeep.core.work import Progress, stage, unwatched
from kappakeep.data.surface import LAST_YEAR
from kappakeep.forecasting.from_fit import with_defaults
from kappakeep.models.base import Fit
from kappakeep.projection.blocks import whole_rows
from kappakeep.projection.options import bounds_of
from kappakeep.valuation.targets import check_age

_RADIX = 100_000
_TABLES_AT_ONCE = 10
_OLDEST_CHECKED = 110
_Year = Annotated[int, Field(ge=-LAST_AGE, le=2 * LAST_YEAR)]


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
class LifeExpectancy:
    """On the path with no shocks. `ex` is the complete expectation; `curtate_ex` counts whole years."""

    years: Ints
    ex: Floats
    curtate_ex: Floats
    intervals: tuple[ExpectancyInterval, ...]
    options: TableOptions
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class LifeTable(LifeExpectancy):
    """Everything runs along `ages`; `years` says where each rate is from. `lx` starts at 100,000."""

    ages: Ints
    mx: Floats
    qx: Floats
    lx: Floats


def life_table(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> LifeTable:
    """One `year` or one `cohort`, to age 120. The options are the fields of `LifeTableOptions`."""
    chosen = with_defaults(fit, LifeTableOptions(**options))
    ages, years, notes = _course(fit, chosen)
    timeline = Timeline.until(fit, int(years[-1]), chosen, progress)
    rates = timeline.central(ages, years)
    table = _table(timeline, ages, rates)
    ex, bounds = table.complete_expectation(), _bounds(timeline, ages, years, lambda ex: ex, progress)
    return LifeTable(
        ages=ages,
        years=years,
        mx=rates,
        qx=table.dying,
        lx=_RADIX * np.cumprod(np.append(1, 1 - table.dying[:-1])),
        ex=ex,
        curtate_ex=table.curtate_expectation(),
        intervals=_intervals(chosen.levels, bounds),
        options=chosen,
        notes=(*notes, *timeline.notes(ages, years), *_warnings(int(ages[0]), ex[:1], bounds[:1])),
    )


def life_expectancy(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> LifeExpectancy:
    """At one `age` in each year of `year_range`. The options are the fields of `LifeExpectancyOptions`."""
    chosen = with_defaults(fit, LifeExpectancyOptions(**options))
    first, last = chosen.year_range
    check_age(fit, chosen.age)
    _check_year(fit, first)
    if first > last:
        raise InputError("invalid_range", f"year_range [{first}, {last}] is reversed; put the lower first.")
    lags = np.arange(LAST_AGE + 1 - chosen.age)[:, None]
    delays = lags * (chosen.kind == "cohort")
    timeline = Timeline.until(fit, last + int(delays.max()), chosen, progress)
    ages, years = np.broadcast_arrays(chosen.age + lags, np.arange(first, last + 1) + delays)
    tables = _table(timeline, ages, timeline.central(ages, years))
    ex = tables.complete_expectation()[0]
    bounds = np.vstack(list(_yearly_bounds(timeline, ages, years, progress)))
    return LifeExpectancy(
        years=years[0].copy(),
        ex=ex,
        curtate_ex=tables.curtate_expectation()[0],
        intervals=_intervals(chosen.levels, bounds),
        options=chosen,
        notes=(*timeline.notes(ages, years), *_warnings(chosen.age, ex, bounds)),
    )


def _course(fit: Fit, options: LifeTableOptions) -> tuple[Ints, Ints, list[str]]:
    """A table's ages, the year of each, and any note on where it begins."""
    ages = np.arange(fit.ages[0], LAST_AGE + 1)
    if options.cohort is None:
        assert options.year is not None
        _check_year(fit, options.year)
        return ages, np.full_like(ages, options.year), []
    first = int(fit.years[0]) - options.cohort
    if first > (oldest := min(fit.ages[-1], LAST_AGE)):
        raise InputError(
            "year_outside_fit",
            f"Cohort {options.cohort} was past the fitted ages {span(fit.ages)} when the data starts, in "
            f"{fit.years[0]}. Choose {fit.years[0] - oldest} or a later cohort.",
        )
    note = f"The table begins at age {first}, the cohort's age when the data starts, in {fit.years[0]}."
    ages = ages[ages >= first]
    return ages, options.cohort + ages, [note] if first > fit.ages[0] else []


def _check_year(fit: Fit, year: int) -> None:
    if year < fit.years[0]:
        raise InputError(
            "year_outside_fit", f"{year} is before the fitted years {span(fit.years)}. Choose a later year."
        )


def _table(timeline: Timeline, ages: Ints, rates: Floats) -> Years:
    return years_of_age(rates, int(ages.min()), timeline.fit.data.resolve(timeline.options.population))


def _bounds(
    timeline: Timeline, ages: Ints, years: Ints, wanted: Callable[[Floats], Floats], progress: Progress
) -> Floats:
    """`[row, bound]`, for the rows that `wanted` takes from the complete expectations."""

    def expectations(rates: Floats) -> Floats:
        return wanted(_table(timeline, ages, rates).complete_expectation())

    probabilities = bounds_of(timeline.options.levels)
    central = expectations(timeline.central(ages, years))
    if not probabilities or years.max() <= timeline.fit.years[-1]:
        return np.repeat(central[:, None], len(probabilities), axis=1)
    rows = whole_rows(
        lambda: map(expectations, timeline.simulate(ages, years)),
        len(central),
        timeline.options.simulations,
        progress,
    )
    return np.array([np.quantile(row, probabilities) for row in rows])


def _yearly_bounds(timeline: Timeline, ages: Ints, years: Ints, progress: Progress) -> Iterator[Floats]:
    """The bounds at the first age of each table, for a few tables at a time."""
    starts = range(0, ages.shape[1], _TABLES_AT_ONCE)
    for number, start in enumerate(starts):
        overall = stage(progress, number, of=len(starts))
        some = slice(start, start + _TABLES_AT_ONCE)
        yield _bounds(timeline, ages[:, some], years[:, some], lambda ex: ex[0], overall)


def _intervals(levels: Sequence[float], bounds: Floats) -> tuple[ExpectancyInterval, ...]:
    return tuple(ExpectancyInterval(level, *bounds.T[2 * i : 2 * i + 2]) for i, level in enumerate(levels))


def _warnings(age: int, ex: Floats, bounds: Floats) -> list[str]:
    longest = bounds.max(initial=ex.max())
    if age > _OLDEST_CHECKED or age + longest <= LAST_AGE:
        return []
    return [
        f"Warning: life expectancy at age {age}, or its upper bound, reaches {longest:.3g} years, so old-age "
        "rates have fallen implausibly far. Compare with a simpler model, or set closure_age."
    ]
