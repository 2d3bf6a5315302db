"""Every latent state in one block: the factors, and the drift if it is stochastic.

Ordered by year, and within a year by factor with the drift last, the states have a banded precision.
"""

from dataclasses import dataclass, replace

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.models.bayesian import priors
from kappakeep.models.bayesian.regressions import draw_normal
from kappakeep.models.bayesian.state import Problem, State
from kappakeep.solvers.banded import BandedNormal

# The standard deviation of a proposed change in the logarithm of a variance.
_STRIDE = 1.0


@dataclass(frozen=True, eq=False)
class Smoother:
    """The states given all else. Its fields are what the data say, which is the same for any variances."""

    problem: Problem
    state: State
    band: Floats  # [offset, year, series]
    linear: Floats  # [year, series]
    sums: Floats  # [state, factor]

    @classmethod
    def of(cls, problem: Problem, state: State) -> "Smoother":
        (factors, years), series = state.factors.shape, len(state.variances)
        precision, scores = _year_equations(problem, state)
        band, linear = np.zeros((series + 1, years, series)), np.zeros((years, series))
        band[0, :, :factors], linear[:, :factors] = precision.diagonal(axis1=1, axis2=2), scores
        band[1:factors, :, 0] = precision[:, 1:, 0].T
        sums = problem.ordinary[:, None, None] * np.eye(series, factors)
        return cls(problem, state, band, linear, sums.reshape(-1, factors))

    def given(self, variances: Floats) -> tuple[BandedNormal, float]:
        """The states' distribution, and the log posterior of ln `variances` with them integrated out."""
        factors, years = self.state.factors.shape
        band, linear, precisions = self.band.copy(), self.linear.copy(), 1 / variances
        persistence, steps = self.state.persistence, self.state.steps[:, 0]
        band[0, 0, :factors] += 1 / priors.FIRST_VARIANCE
        if self.problem.stochastic:
            persistence, steps = np.append(persistence, 1.0), np.concatenate([[0.0], steps[1:], [0.0]])
            # The drift's part in K[t+1] − K[t] − drift[t].
            band[0, 0, -1] += 1 / priors.VARIANCE
            band[0, :-1, -1] += precisions[0]
            band[factors, :-1, 0] += precisions[0]
            band[1, :-1, -1] -= precisions[0]
        band[0, 1:] += precisions
        band[0, :-1] += precisions * persistence**2
        band[-1, :-1] -= precisions * persistence
        linear[1:] += precisions * steps
        linear[:-1] -= precisions * steps * persistence
        normal = BandedNormal.of(band.reshape(len(band), -1), linear.ravel(), self.sums)
        constants = (years - 1) / 2 * (np.log(precisions) - precisions * steps**2).sum()
        return normal, normal.log_integral() + constants + priors.log_variance_prior(variances)


def draw_states(problem: Problem, state: State, random: np.random.Generator) -> State:
    """Move one variance with the states integrated out, then draw the states.

    A smooth path and a small variance hold each other in place, so Gibbs steps alone move them slowly.
    """
    smoother, variances = Smoother.of(problem, state), state.variances
    proposal = variances.copy()
    proposal[random.integers(len(proposal))] *= np.exp(_STRIDE * random.standard_normal())
    (normal, before), (other, after) = smoother.given(variances), smoother.given(proposal)
    if after - before > -random.standard_exponential():
        normal, variances = other, proposal
    paths = normal.at(random.standard_normal(smoother.linear.size)).reshape(-1, len(variances)).T
    steps = np.vstack([paths[-1], state.steps[1:]]) if problem.stochastic else state.steps
    return replace(state, factors=paths[: len(state.factors)].copy(), steps=steps, variances=variances)


def draw_shock_factors(shocks: Problem, state: State, random: np.random.Generator) -> Floats:
    """The factors, with those of the years in which `shocks` has data drawn from that data alone."""
    years, factors = shocks.ordinary, state.factors.copy()
    precision, linear = _year_equations(shocks, state)
    vague = np.eye(len(factors)) / priors.FIRST_VARIANCE
    factors[:, years] = draw_normal(precision[years] + vague, linear[years], random).T
    return factors


def _year_equations(problem: Problem, state: State) -> tuple[Floats, Floats]:
    """The likelihood's Q and b of the factors in each year. Own factors meet only K."""
    factors, years = state.factors.shape
    loadings = state.loadings[problem.members]
    scaled = loadings / state.noise[:, None, None]
    squares = (scaled * loadings) @ problem.weights
    scores = scaled @ problem.weighted - (scaled * state.alpha[:, None]) @ problem.weights
    precision, linear = np.zeros((years, factors, factors)), np.zeros((years, factors))
    precision[:, 0, 0], linear[:, 0] = squares[:, 0].sum(axis=0), scores[:, 0].sum(axis=0)
    if factors > 1:
        own = np.arange(1, factors)
        precision[:, own, own], linear[:, 1:] = squares[:, 1].T, scores[:, 1].T
        crossed = ((scaled[:, :1] * loadings[:, 1:]) @ problem.weights)[:, 0].T
        precision[:, 0, 1:] = precision[:, 1:, 0] = crossed
    return precision, linear
