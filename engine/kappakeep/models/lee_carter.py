"""Lee and Carter (1992), with the estimators that Santolino (2023) compares."""

from dataclasses import replace
from typing import Literal, Self

import numpy as np
from pydantic import Field, model_validator

from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.notices import Notice
from kappakeep.data.surface import Surface
from kappakeep.models.base import Fit
from kappakeep.models.family.declaration import Age, Declared, NoTrend, Period
from kappakeep.models.family.layout import Layout
from kappakeep.models.family.model import FamilyModel
from kappakeep.models.family.posing import fitted_terms
from kappakeep.models.family.second_stage import match_deaths
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.log_scale import Gaussian, Pinball
from kappakeep.solvers.terms import Term, predictor

_MEDIAN = 0.5


class LeeCarter(FamilyModel):
    """Every age follows one period index, at a speed of its own. Σβ = 1 and Σκ = 0."""

    type: Literal["lee-carter"] = "lee-carter"
    estimator: Literal["poisson", "svd", "lognormal", "quantile"] = "poisson"
    """`poisson` is maximum likelihood on the deaths. `svd` is least squares on ln m; `lognormal` is the same
    fit, with the mean exp(η + σ²/2) as its rate; `quantile` has the least pinball loss on ln m. The last
    three leave out cells with no deaths."""
    factors: int = Field(1, ge=1, le=3)
    """The number of β·κ products. Later ones (`beta2`, `kappa2`, …) are orthogonal to those before."""
    second_stage: bool = False
    """For `svd`: move each year's κ until the fitted deaths add up to those observed."""
    quantile: float = Field(_MEDIAN, ge=0.01, le=0.99)
    """For `quantile`: the quantile of the death rate that is fitted and forecast."""

    formula = "ln m = α + βκ"

    def terms(self, ages: Ints) -> list[Declared]:
        suffixes = ["", "2", "3"][: self.factors]
        return [Age("alpha"), *(Period(f"kappa{n}", f"beta{n}", [NoTrend()]) for n in suffixes)]

    def likelihood_on(self, surface: Surface, weights: Floats) -> Likelihood:
        if self.estimator == "poisson":
            return super().likelihood_on(surface, weights)
        if self.estimator == "quantile":
            return replace(Pinball.on(surface, weights), quantile=self.quantile)
        return replace(Gaussian.on(surface, weights), mean_rates=self.estimator == "lognormal")

    @property
    def needs_deaths(self) -> bool:
        return self.estimator != "poisson"

    def adjusted(
        self, terms: list[Term], layout: Layout, new_years: Flags
    ) -> tuple[list[Term], list[Notice]]:
        return match_deaths(terms, layout, new_years) if self.second_stage else (terms, [])

    def scaled(self, fit: Fit, likelihood: Likelihood) -> Likelihood:
        if self.estimator == "poisson":
            return likelihood
        fitted = predictor(fitted_terms(fit, self.terms(fit.ages)), len(fit.years))
        return likelihood.scaled_to(fitted, fit.internals["ordinary_years"] > 0)

    def log_rate_noise(self, fit: Fit, population: str) -> Floats | None:
        likelihood = self.likelihood_of(fit, population)
        return np.full(len(fit.ages), likelihood.scale) if isinstance(likelihood, Gaussian) else None

    @model_validator(mode="after")
    def _options_suit_the_estimator(self) -> Self:
        if self.second_stage and self.estimator != "svd":
            raise ValueError(
                f"second_stage corrects the κ of least squares, and would undo the {self.estimator} "
                "estimator; set estimator to 'svd', or leave second_stage out"
            )
        if self.second_stage and self.factors > 1:
            raise ValueError(
                "second_stage has one total of deaths a year, which cannot settle several κ; use one "
                "factor, or the 'poisson' estimator"
            )
        if self.quantile != _MEDIAN and self.estimator != "quantile":
            raise ValueError(
                f"the {self.estimator} estimator fits no quantile; set estimator to 'quantile', or leave "
                "quantile out"
            )
        return self
