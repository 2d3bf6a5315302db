"""The parameters that are regressions once the factors are known."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from kappakeep.core.arrays import Floats, Ints
from kappakeep.models.bayesian import priors
from kappakeep.models.bayesian.state import Problem, State


def equations(
    some: Floats, terms: Floats, weights: Floats, weighted: Floats, noise: Floats
) -> tuple[Floats, Floats]:
    """The normal equations of `some` of each population's `terms`, in a regression down each column of cells.

    They are Q, `[population, some, term, column]`, and b, `[population, some, column]`.
    """
    scaled = some / noise[:, None, None]
    products = (scaled[:, :, None] * terms[:, None]).reshape(len(terms), -1, terms.shape[2]) @ weights
    return products.reshape(*some.shape[:2], terms.shape[1], -1), scaled @ weighted


def draw_normals(precisions: Floats, which: Ints, linear: Floats, random: np.random.Generator) -> Floats:
    """A draw from the density ∝ exp(b′x − x′Qx/2) for each b. `which` picks the lower half of its Q."""
    whitening = np.linalg.inv(np.linalg.cholesky(precisions)).take(which, 0)
    drawn: Floats = np.vecmat(np.matvec(whitening, linear) + random.standard_normal(linear.shape), whitening)
    return drawn


def draw_ages(problem: Problem, state: State, random: np.random.Generator) -> State:
    """α and the loadings of all the populations together. Ages with the same weights share their Q."""
    (weights, groups), (singles, pairs), count = problem.alike, problem.pooling, len(state.alpha)
    terms, size = state.by_year(problem), singles.shape[1]
    products, scores = equations(terms, terms, weights.mT, problem.weighted.mT, state.noise)
    precisions = products.reshape(len(pairs), -1).T.dot(pairs)
    prior = [1 / priors.VARIANCE] * count + priors.loading_precisions(state, random).tolist()
    precisions[:, :: size + 1] += prior
    linear = scores.reshape(len(singles), -1).T.dot(singles)
    drawn = draw_normals(precisions.reshape(-1, size, size), groups, linear, random).T.copy()
    return priors.settle(state, drawn[:count], drawn[count:], state.factors, state.steps, random)


def squared_errors(problem: Problem, log_rates: Floats) -> Floats:
    """Each population's weighted sum."""
    squares = (problem.log_rates - log_rates).reshape(len(log_rates), -1)
    squares *= squares
    return np.asarray(np.vecdot(problem.weights.reshape(squares.shape), squares))


def draw_noise(problem: Problem, state: State, random: np.random.Generator) -> State:
    squares = squared_errors(problem, state.log_rates(problem))
    return replace(state, noise=priors.draw_variances(squares, problem.counts.tolist(), random))


def draw_dynamics(problem: Problem, state: State, random: np.random.Generator) -> State:
    """Each ξ with its μ integrated out, then the constant steps, then the variances."""
    before, after = state.factors[:, :-1], state.factors[:, 1:]
    count, variances, steps = before.shape[1], state.variances.tolist(), state.steps.copy()
    sums = np.vecdot(before, before), np.vecdot(before, after), before.sum(axis=1), after.sum(axis=1)
    persistence, moments = [], []
    for j, row in enumerate(np.array(sums).T.tolist()):
        squares, products, earlier, later = (each / variances[j] for each in row)
        step_precision = count / variances[j] + 1 / priors.VARIANCE
        precision = squares - earlier**2 / step_precision + 1 / priors.VARIANCE
        linear = products - earlier * later / step_precision
        persistence.append(_within_one(linear / precision, precision**-0.5, random) if j else 1.0)
        moments.append(((later - persistence[j] * earlier) / step_precision, step_precision**-0.5))
    for j, (mean, spread) in enumerate(moments):
        steps[j] = mean + spread * random.standard_normal()
    if problem.stochastic:
        steps[0] = state.steps[0]
    state = replace(state, persistence=np.array(persistence), steps=steps)
    errors = np.concatenate((state.innovations(), steps[:1, 1:] - steps[:1, :-1]))[: len(variances)]
    return replace(
        state, variances=priors.draw_variances(np.vecdot(errors, errors), [count] * len(errors), random)
    )


def _within_one(mean: float, spread: float, random: np.random.Generator) -> float:
    """A normal cut to (−1, 1), by inversion on the log scale, which holds far into the tail."""
    low, high = log_ndtr((-1 - abs(mean)) / spread), log_ndtr((1 - abs(mean)) / spread)
    score = ndtri_exp(high + math.log1p(random.random() * math.expm1(low - high)))
    return math.copysign(1, mean) * float(abs(mean) + spread * score)
