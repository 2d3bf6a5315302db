"""The survivor index: the share of a cohort that is still alive."""

from dataclasses import dataclass
from datetime import date

import numpy as np
from pydantic import Field

from kappakeep.basis.base import LAST_AGE, Basis, Rates
from kappakeep.basis.course import Age, Course, CourseOptions, dated_notice
from kappakeep.core.arrays import Floats, Ints, accumulate
from kappakeep.core.notices import Noticed
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Progress, unwatched
from kappakeep.projection.blocks import whole_rows
from kappakeep.valuation.distribution import Spread, spread
from kappakeep.valuation.options import QuantileOptions
from kappakeep.valuation.variance_split import VarianceSplit, split


class SurvivorOptions(CourseOptions, QuantileOptions):
    age: Age
    """At the valuation date. It may have a fraction, and lie outside the fitted ages."""
    term: int | None = Field(None, ge=1, le=LAST_AGE + 1)
    """In years; for life if it is left out."""
    include_paths: bool = False
    """Also return every simulated path."""

    @property
    def year_count(self) -> int:
        return self.term or LAST_AGE + 1 - int(self.age)


@dataclass(frozen=True, eq=False)
class SurvivorIndex(Spread, Noticed, Plotted):
    """Each value is for an anniversary of the valuation date, and `years` are those of the day before.

    `paths` is `[path, year]`.
    """

    years: Ints
    paths: Floats | None
    variance: VarianceSplit[Floats] | None
    options: SurvivorOptions


def cohort_rates(basis: Basis, options: SurvivorOptions) -> tuple[date, Course, Rates]:
    """A year older each year, for as much of the term as the cohort can survive."""
    basis.check_age(options.age)
    day, rows = basis.valued_on(options.valuation_date), min(int(LAST_AGE - options.age), options.year_count)
    course = Course.of(options.age, rows, np.array([day.year]), day)
    return day, course, options.rates_of(basis).rates(course.points(basis.resolve(options.population)))


def survivors_on(basis: Basis, options: SurvivorOptions, progress: Progress = unwatched) -> SurvivorIndex:
    term, (day, course, rates) = options.year_count, cohort_rates(basis, options)

    def survival(block: Floats) -> Floats:
        alive = np.zeros((term, block.shape[1]))
        if course.is_whole:
            alive[: len(block)] = np.exp(accumulate(np.add, -block))
        else:
            dying = course.years_of(course.by_piece(block), options.uniform).dying[:, 0]
            alive[: len(dying)] = accumulate(np.multiply, 1 - dying)
        return alive

    rows, paths = whole_rows(lambda: map(survival, rates.simulate()), term, basis.simulations, progress), None
    if options.include_paths:
        paths = np.array([row.copy() for row in rows]).T
        rows = iter(paths.T)
        if not basis.has_risk:
            paths = np.repeat(paths[:1], options.simulations, axis=0)
    found, known = spread(survival(rates.central())[:, 0], rows, options.quantiles), basis.process_only()
    summary = options.model_copy(update={"include_paths": False})
    return SurvivorIndex(
        **vars(found),
        variance=split(found.sd, survivors_on(known, summary).sd) if known else None,
        years=day.year + ((day.month, day.day) != (1, 1)) + np.arange(term),
        paths=paths,
        options=options,
        notices=(*rates.notices, dated_notice(basis, day, options.uniform)),
    )
