"""The Bayesian common factor model, and its one-population case."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.data.dataset import Dataset
from kappakeep.models.base import Fit, Kept, Model
from kappakeep.models.bayesian import projection
from kappakeep.models.bayesian.options import ChainOptions
from kappakeep.models.bayesian.sampling import Sampling
from kappakeep.models.bayesian.summary import credible_intervals, stored_draws
from kappakeep.models.family.populations import population_likelihood
from kappakeep.models.parameters import ParameterInterval
from kappakeep.projection.base import Projection
from kappakeep.projection.options import ProjectionOptions
from kappakeep.solvers.likelihoods import Likelihood

_MOST_POPULATIONS = 20


class BayesianModel(ChainOptions):
    """Normal errors on ln m, latent factors, and a posterior that is sampled by Markov chains."""

    supports = Model.supports - {"bootstrap", "index", "one-year-var"}
    own_dynamics = True
    why_no_index = (
        "A posterior has no single κ to publish, and each new year revises the distribution of all the "
        "earlier ones. Use lee-carter, or li-lee for several populations."
    )

    def check_data(self, data: Dataset, shock_years: tuple[int, ...]) -> None:
        self.long_work(data, shock_years)

    def check_projection(self, data: Dataset, options: ProjectionOptions) -> None:
        if not options.dynamics.is_default:
            raise InputError(
                "invalid_option",
                f"The {self.type} fit has its own dynamics, estimated with its other parameters. Leave out "
                "dynamics; the model's drift option chooses between a fixed and a stochastic drift.",
            )
        if options.uncertainty not in ("drift", None):
            raise InputError(
                "invalid_option",
                f"uncertainty is '{options.uncertainty}', but the {self.type} fit projects from its "
                "posterior, which always holds the error of every parameter. Leave out uncertainty.",
            )

    def estimate(self, data: Dataset, shock_years: tuple[int, ...], kept: Kept | None = None) -> Fit:
        """Chains that have not mixed give a fit all the same, which is marked as not converged."""
        return self.long_work(data, shock_years).run()

    def long_work(self, data: Dataset, shock_years: tuple[int, ...]) -> Sampling:
        count = len(data.populations)
        if not self.joint:
            data.resolve()
        elif not 2 <= count <= _MOST_POPULATIONS:
            raise InputError(
                "too_few_populations" if count < 2 else "too_many_populations",
                f"{self.type} fits from 2 to {_MOST_POPULATIONS} populations together, and the data has "
                f"{count}. Change populations, or use bayesian-lee-carter for one at a time.",
            )
        return Sampling(self, data, shock_years)

    def keepable(self, ages: Ints) -> Sequence[str]:
        return ()

    def parameter_intervals(self, fit: Fit) -> Sequence[ParameterInterval]:
        return credible_intervals(fit)

    def log_rate_noise(self, fit: Fit, population: str) -> Floats:
        variances = stored_draws(fit).noise[:, list(fit.data.populations).index(population)]
        return np.full(len(fit.ages), np.sqrt(variances.mean()))

    def fitted_rates(self, fit: Fit, population: str) -> Floats:
        return np.asarray(np.exp(fit.internals["log_rates"][list(fit.data.populations).index(population)]))

    def likelihood_of(self, fit: Fit, population: str) -> Likelihood:
        return population_likelihood(fit, population)

    def project(self, fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> Projection:
        return projection.project(fit, population, horizon, options)


class BayesianACF(BayesianModel):
    """Wang, Pantelous and Vahid's augmented common factor model, for two or more populations.

    They share BK (`beta`, `kappa`), in which K is a random walk with `drift`. Each has its own βᵢκᵢ, in which
    κᵢ is an AR(1). ΣB = 1, Σ|βᵢ| = 1, and ΣK = Σκᵢ = 0.
    """

    type: Literal["bayesian-acf"] = "bayesian-acf"

    formula = "ln m = αᵢ + BK + βᵢκᵢ + ε"
    joint = True


class BayesianLeeCarter(BayesianModel):
    """Lee–Carter as a state-space model, in which κ is a random walk with `drift`. Σβ = 1 and Σκ = 0."""

    type: Literal["bayesian-lee-carter"] = "bayesian-lee-carter"

    formula = "ln m = α + βκ + ε"
