"""Every latent state in one block: the factors, and the drift if it is stochastic.

Ordered by year, and within a year by factor with the drift last, the states have a banded precision.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.models.bayesian import priors
from kappakeep.models.bayesian.regressions import draw_normals, equations
from kappakeep.models.bayesian.state import Problem, State
from kappakeep.solvers.banded import BandedNormal

# The standard deviation of a proposed change in the logarithm of a variance.
_STRIDE = 1.0


@dataclass(frozen=True, eq=False)
class Smoother:
    """The states given all else. `rows` hold what the data say, which is the same for any variances.

    They are `[year, series, column]`: a state's row of the band, its part in each factor's sum, and its b.
    """

    problem: Problem
    state: State
    rows: Floats

    @classmethod
    def of(cls, problem: Problem, state: State) -> "Smoother":
        (factors, years), series = state.factors.shape, len(state.variances)
        terms = state.by_age(problem)
        products, scores = equations(terms[:, 1:], terms, problem.weights, problem.weighted, state.noise)
        scores -= products[:, :, 0]
        rows = np.zeros((years, series, series + factors + 2))
        rows[:, 0, 0], rows[:, 0, -1] = products[:, 0, 1].sum(axis=0), scores[:, 0].sum(axis=0)
        if factors > 1:
            # Own factors meet only K.
            rows[:, 0, 1:factors], rows[:, 1:factors, 0] = products[:, 0, 2].T, products[:, 1, 2].T
            rows[:, 1:factors, -1] = scores[:, 1].T
        for j in range(factors):
            rows[:, j, series + 1 + j] = problem.ordinary
        return cls(problem, state, rows)

    def given(self, variances: Floats) -> tuple[BandedNormal, float]:
        """The states' distribution, and the log posterior of ln `variances` with them integrated out."""
        years, series, width = self.rows.shape
        persistence, steps = self.state.persistence.tolist(), self.state.steps[:, 0].tolist()
        # What each innovation adds to the rows of the year that it leaves, and of the year that it reaches.
        leaves, reaches, constants = np.zeros((series, width)), np.zeros((series, width)), 0.0
        if self.problem.stochastic:
            persistence, steps = [*persistence, 1.0], [0.0, *steps[1:], 0.0]
        for j, (variance, xi, step) in enumerate(zip(variances.tolist(), persistence, steps, strict=True)):
            leaves[j, 0], reaches[j, 0] = xi**2 / variance, 1 / variance
            leaves[j, -1], reaches[j, -1] = -xi * step / variance, step / variance
            leaves[j, series] = -xi / variance
            constants += priors.log_variance_prior(variance)
            constants -= (years - 1) / 2 * (math.log(variance) + step**2 / variance)
        if self.problem.stochastic:
            # The drift's part in K[t+1] − K[t] − drift[t].
            leaves[-1, 0] += reaches[0, 0]
            leaves[0, series - 1], leaves[-1, 1] = reaches[0, 0], -reaches[0, 0]
        rows = self.rows.copy()
        rows[:-1] += leaves
        rows[1:] += reaches
        for j in range(series):
            rows[0, j, 0] += 1 / (priors.FIRST_VARIANCE if j < len(self.state.factors) else priors.VARIANCE)
        flat = rows.reshape(-1, width)
        normal = BandedNormal.of(flat[:, : series + 1].T, flat[:, series + 1 :])
        return normal, normal.log_integral() + constants


def draw_states(problem: Problem, state: State, random: np.random.Generator) -> State:
    """Move one variance with the states integrated out, then draw the states.

    A smooth path and a small variance hold each other in place, so Gibbs steps alone move them slowly.
    """
    smoother, variances = Smoother.of(problem, state), state.variances
    proposal = variances.copy()
    proposal[random.integers(len(proposal))] *= math.exp(_STRIDE * random.standard_normal())
    (normal, before), (other, after) = smoother.given(variances), smoother.given(proposal)
    if after - before > -random.standard_exponential():
        normal, variances = other, proposal
    paths = normal.at(random.standard_normal(len(normal.solved))).reshape(-1, len(variances)).T
    steps = np.concatenate((paths[-1:], state.steps[1:])) if problem.stochastic else state.steps
    return replace(state, factors=paths[: len(state.factors)].copy(), steps=steps, variances=variances)


def draw_shock_factors(shocks: Problem, state: State, random: np.random.Generator) -> Floats:
    """The factors, with those of the years in which `shocks` has data drawn from that data alone."""
    factors, count = state.factors.copy(), len(state.factors)
    rows = Smoother.of(shocks, state).rows[shocks.ordinary, :count]
    precisions = (rows[:, :, :1] + 1 / priors.FIRST_VARIANCE) * np.eye(count)
    precisions[:, 1:, 0] = rows[:, 0, 1:count]
    factors[:, shocks.ordinary] = draw_normals(precisions, np.arange(len(rows)), rows[:, :, -1], random).T
    return factors
