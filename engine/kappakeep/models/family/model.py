"""The base of the age-period-cohort family. A member declares its terms, and inherits everything else."""

from collections.abc import Mapping, Sequence

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.data.dataset import Dataset
from kappakeep.models.base import Fit, Kept
from kappakeep.models.family import estimation, projection
from kappakeep.models.family.declaration import (
    PERIOD_GROUP,
    Cohort,
    EdgeCells,
    has_cohort_loading,
    loading_name,
)
from kappakeep.models.family.layout import cohort_weights
from kappakeep.models.family.member import Member
from kappakeep.models.family.offsetting import with_dropped_cohorts
from kappakeep.models.family.posing import fitted_terms
from kappakeep.models.family.refits import batched_refits
from kappakeep.models.parameters import Estimates
from kappakeep.projection.base import Projection
from kappakeep.projection.options import ProjectionOptions
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.terms import predictor


class FamilyModel(Member):
    """One population, and a predictor that is a sum of age, period and cohort terms."""

    def check_data(self, data: Dataset, shock_years: tuple[int, ...]) -> None:
        estimation.prepare(self, data.surface(), shock_years, None)

    def estimate(self, data: Dataset, shock_years: tuple[int, ...], kept: Kept | None = None) -> Fit:
        return estimation.estimate(self, data, shock_years, kept)

    def steady_estimate(self, data: Dataset, shock_years: tuple[int, ...]) -> Fit:
        if has_cohort_loading(self.terms(data.ages)):
            return estimation.estimate(self, data, shock_years, None, steady=True)
        return super().steady_estimate(data, shock_years)

    def to_project(self, fit: Fit) -> Fit:
        return estimation.steadied(fit)

    def refits(
        self, fit: Fit, deaths: Mapping[str, Floats], kept: Kept | None = None
    ) -> list[Estimates | None]:
        [(name, cells)] = deaths.items()
        found = batched_refits(fit, self.terms(fit.ages), self.likelihood_of(fit, name), cells, kept)
        # The rest start from the fit, so that they stay at its optimum where there are several.
        rest = [i for i, each in enumerate(found) if each is None]
        for i, each in zip(
            rest, super().refits(fit, {name: cells[rest]}, kept or Kept(fit, ())), strict=True
        ):
            found[i] = each
        return found

    def keepable(self, ages: Ints) -> Sequence[str]:
        declared = self.terms(ages)
        by_age = [name for term in declared if (name := loading_name(term))]
        return [PERIOD_GROUP, *by_age, *(term.name for term in declared if isinstance(term, Cohort))]

    def fitted_rates(self, fit: Fit, population: str) -> Floats:
        declared, kept = self.terms(fit.ages), self._edge_cells == "keep"
        terms = fitted_terms(fit, declared) if kept else with_dropped_cohorts(fit, declared)
        return self.likelihood_of(fit, population).rates(predictor(terms, len(fit.years)))

    def likelihood_of(self, fit: Fit, population: str) -> Likelihood:
        surface = fit.data.surface(population)
        weights = cohort_weights(surface, fit.internals["has_gamma"] > 0, self._edge_cells)
        return self.scaled(fit, self.likelihood_on(surface, weights))

    def project(self, fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> Projection:
        # A cell dropped with its edge cohort was still observed, so it can be a jump-off. It has not
        # been checked against the likelihood, though, which may refuse more deaths than lives.
        surface = fit.data.surface(population)
        fitted = cohort_weights(surface, fit.internals["has_gamma"] > 0, self._edge_cells)
        weights = np.where(surface.deaths > surface.initial_exposures, fitted, surface.cell_weights)
        observed = self.scaled(fit, self.likelihood_on(surface, weights))
        return projection.project(
            fit, self.terms(fit.ages), observed, horizon, options, self.trends(fit, horizon)
        )

    @property
    def _edge_cells(self) -> EdgeCells:
        return "keep" if self.edges is None else self.edges[1]
