"""The base of the age-period-cohort family. A member declares its terms, and inherits everything else."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

from kappakeep.arrays import Flags, Floats, Ints
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Surface
from kappakeep.fitted import Estimates, Fit
from kappakeep.models.base import Kept, Model
from kappakeep.models.family import estimation, future
from kappakeep.models.family.declaration import (
    PERIOD_GROUP,
    Cohort,
    Declared,
    EdgeCells,
    has_cohort_loading,
    loading_name,
)
from kappakeep.models.family.layout import Layout, cohort_weights
from kappakeep.models.family.offsetting import with_dropped_cohorts
from kappakeep.models.family.posing import fitted_terms
from kappakeep.models.family.refits import batched_refits
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.projection import Projection
from kappakeep.solvers.likelihoods import Likelihood, Poisson
from kappakeep.solvers.terms import Term, predictor


class FamilyModel(Model):
    """One population, and a predictor that is a sum of age, period and cohort terms."""

    @abstractmethod
    def terms(self, ages: Ints) -> Sequence[Declared]: ...

    def likelihood_on(self, surface: Surface, weights: Floats) -> Likelihood:
        return Poisson.of(surface, weights, "log")

    @property
    def edges(self) -> tuple[int, EdgeCells] | None:
        """How many cohorts at each edge get no γ, and what becomes of their cells."""
        return None

    @property
    def terms_can_cancel(self) -> bool:
        """Whether κ and γ can take opposite trends of any size at almost no cost in likelihood."""
        return False

    @property
    def needs_deaths(self) -> bool:
        """Whether the estimator must leave out the cells that have none."""
        return False

    def adjusted(self, terms: list[Term], layout: Layout, new_years: Flags) -> tuple[list[Term], list[str]]:
        """The optimum after any last stage of the estimator, and notes. Only `new_years` may get a new κ."""
        return terms, []

    def scaled(self, fit: Fit, likelihood: Likelihood) -> Likelihood:
        """With the fit's estimate of its scale parameter, if it has one."""
        return likelihood

    def trends(self, fit: Fit, horizon: int) -> dict[str, Floats]:
        """Known paths, through the fit and `horizon` years on, about which the named series move."""
        return {}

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
        return future.project(
            fit, self.terms(fit.ages), observed, horizon, options, self.trends(fit, horizon)
        )

    @property
    def _edge_cells(self) -> EdgeCells:
        return "keep" if self.edges is None else self.edges[1]
