"""The Li–Lee model."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

from kappakeep.core.arrays import Floats
from kappakeep.data.dataset import Dataset
from kappakeep.models.base import Fit, Kept, Model
from kappakeep.models.family.declaration import Age, Declared, Period
from kappakeep.models.family.populations import driven_by, own, period_history, population_likelihood
from kappakeep.models.li_lee import estimation
from kappakeep.models.li_lee.dynamics import coherent_process
from kappakeep.models.parameters import Estimates, Parameters
from kappakeep.projection.base import Projection
from kappakeep.projection.options import ProjectionOptions
from kappakeep.solvers.likelihoods import Likelihood


class LiLee(Model):
    """Two or more populations share one trend, BK (`beta`, `kappa`), and each departs from it for a while.

    ΣB = 1, Σ|βᵢ| = 1 with Σβᵢ ≥ 0, and ΣK = Σκᵢ = 0.
    """

    type: Literal["li-lee"] = "li-lee"

    formula = "ln m = αᵢ + BK + βᵢκᵢ"
    joint = True

    def check_data(self, data: Dataset, shock_years: tuple[int, ...]) -> None:
        estimation.layouts_of(data, shock_years)

    def estimate(self, data: Dataset, shock_years: tuple[int, ...], kept: Kept | None = None) -> Fit:
        return estimation.estimate(self, data, shock_years, kept)

    def refits(
        self, fit: Fit, deaths: Mapping[str, Floats], kept: Kept | None = None
    ) -> list[Estimates | None]:
        return [each and _turned_like(fit, each) for each in super().refits(fit, deaths, kept)]

    def fitted_rates(self, fit: Fit, population: str) -> Floats:
        return estimation.rates(fit.parameters, population)

    def likelihood_of(self, fit: Fit, population: str) -> Likelihood:
        return population_likelihood(fit, population)

    def project(self, fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> Projection:
        history, lead = period_history(fit)
        process, notices = coherent_process(history, lead + horizon, options.dynamics, options.drift_error)
        declared: list[Declared] = [Age(own("alpha", population)), Period("kappa", "beta")]
        declared += [
            Period(own("kappa", name), own("beta", name) if name == population else 0.0)
            for name in fit.data.populations
        ]
        projection = driven_by(process, fit, population, declared, horizon, options)
        return replace(projection, notices=(*notices, *projection.notices))


def _turned_like(fit: Fit, refit: Estimates) -> Estimates:
    """Where Σβᵢ is near 0, noise can reverse the signs of βᵢ and κᵢ, which would ruin their intervals."""
    age, period = dict(refit.parameters.age), dict(refit.parameters.period)
    for name in fit.data.populations:
        beta, kappa = own("beta", name), own("kappa", name)
        if age[beta] @ fit.parameters.age[beta] < 0:
            age[beta], period[kappa] = -age[beta], -period[kappa]
    return refit._replace(parameters=Parameters(age, period))
