"""The survivor index: the share of a cohort that is still alive."""

from dataclasses import dataclass

import numpy as np

from kappakeep.basis.base import LAST_AGE, Basis, Points, Rates
from kappakeep.core.arrays import Floats, Ints, accumulate
from kappakeep.core.notices import Noticed
from kappakeep.core.work import Progress, unwatched
from kappakeep.projection.blocks import whole_rows
from kappakeep.valuation.distribution import Spread, spread
from kappakeep.valuation.options import CohortOptions
from kappakeep.valuation.present_value import valuation_date
from kappakeep.valuation.variance_split import VarianceSplit, split


class SurvivorOptions(CohortOptions):
    include_paths: bool = False
    """Also return every simulated path."""

    @property
    def year_count(self) -> int:
        return self.term or LAST_AGE + 1 - self.age


@dataclass(frozen=True, eq=False)
class SurvivorIndex(Spread, Noticed):
    """Each value is for the end of its year. `paths` is `[path, year]`."""

    years: Ints
    paths: Floats | None
    variance: VarianceSplit[Floats] | None
    options: SurvivorOptions


def cohort_rates(basis: Basis, options: CohortOptions) -> Rates:
    """A year older each year, for as much of the term as the cohort can survive."""
    basis.check_age(options.age)
    steps = np.arange(LAST_AGE - options.age)[: options.term]
    return basis.rates(Points(basis.resolve(options.population), options.age + steps, basis.start + steps))


def survivors_on(basis: Basis, options: SurvivorOptions, progress: Progress = unwatched) -> SurvivorIndex:
    term, rates = options.year_count, cohort_rates(basis, options)

    def survival(block: Floats) -> Floats:
        alive = np.zeros((term, block.shape[1]))
        alive[: len(block)] = np.exp(accumulate(np.add, -block))
        return alive

    rows, paths = whole_rows(lambda: map(survival, rates.simulate()), term, basis.simulations, progress), None
    if options.include_paths:
        paths = np.array([row.copy() for row in rows]).T
        rows = iter(paths.T)
    found, known = spread(survival(rates.central())[:, 0], rows, options.quantiles), basis.process_only()
    summary = options.model_copy(update={"include_paths": False})
    return SurvivorIndex(
        **vars(found),
        variance=split(found.sd, survivors_on(known, summary).sd) if known else None,
        years=basis.start + np.arange(term),
        paths=paths,
        options=options,
        notices=(*rates.notices, valuation_date(basis)),
    )
