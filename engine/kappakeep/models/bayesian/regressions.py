"""The parameters that are regressions once the factors are known."""

import math
from dataclasses import replace

import numpy as np
from scipy.special import log_ndtr, ndtri_exp

from kappakeep.core.arrays import Floats
from kappakeep.models.bayesian import priors
from kappakeep.models.bayesian.state import Problem, State


def draw_normal(precision: Floats, linear: Floats, random: np.random.Generator) -> Floats:
    """From the density ∝ exp(b′x − x′Qx/2), for one Q and b or a stack of them."""
    noise = np.linalg.cholesky(precision) @ random.standard_normal((*linear.shape, 1))
    return np.asarray(np.linalg.solve(precision, linear[..., None] + noise)[..., 0])


def _age_equations(problem: Problem, state: State, precisions: Floats) -> tuple[Floats, Floats]:
    """Q and b, at each age, of every α followed by every loading. `precisions` are the loadings' priors."""
    populations, ages, years = problem.weights.shape
    terms = np.concatenate([np.ones((populations, 1, years)), state.factors[problem.members]], axis=1)
    scaled, width = terms / state.noise[:, None, None], terms.shape[1]
    products = problem.weights @ (scaled[:, :, None] * terms[:, None]).reshape(populations, -1, years).mT
    scores = problem.weighted @ scaled.mT
    prior = np.concatenate([np.full(populations, 1 / priors.VARIANCE), precisions])
    precision, linear = np.tile(np.diag(prior), (ages, 1, 1)), np.zeros((ages, len(prior)))
    for i, members in enumerate(problem.members):
        places = np.array([i, *(populations + members)])
        precision[:, places[:, None], places] += products[i].reshape(ages, width, width)
        linear[:, places] += scores[i]
    return precision, linear


def draw_ages(problem: Problem, state: State, random: np.random.Generator) -> State:
    """α and the loadings of all the populations together."""
    equations = _age_equations(problem, state, priors.loading_precisions(state, random))
    alpha, loadings = np.split(draw_normal(*equations, random).T, [len(state.alpha)])
    return priors.settle(state, replace(state, alpha=alpha, loadings=loadings), random)


def squared_errors(problem: Problem, log_rates: Floats) -> Floats:
    """Each population's weighted sum."""
    errors = problem.log_rates - log_rates
    return np.asarray(np.einsum("ixt,ixt,ixt->i", problem.weights, errors, errors))


def draw_noise(problem: Problem, state: State, random: np.random.Generator) -> State:
    squares = squared_errors(problem, state.log_rates(problem.members))
    return replace(state, noise=priors.draw_variances(squares, problem.counts, random))


def draw_dynamics(problem: Problem, state: State, random: np.random.Generator) -> State:
    """Each ξ with its μ integrated out, then the constant steps, then the variances."""
    before, after = state.factors[:, :-1], state.factors[:, 1:]
    count, weight = before.shape[1], 1 / state.variances[: len(before)]
    step_precision = count * weight + 1 / priors.VARIANCE
    earlier, later = weight * before.sum(axis=1), weight * after.sum(axis=1)
    precision = weight * np.vecdot(before, before) - earlier**2 / step_precision + 1 / priors.VARIANCE
    linear = weight * np.vecdot(before, after) - earlier * later / step_precision
    own = zip(linear[1:] / precision[1:], precision[1:] ** -0.5, strict=True)
    persistence = np.array([1.0, *(_within_one(mean, spread, random) for mean, spread in own)])

    noise = np.sqrt(step_precision) * random.standard_normal(len(before))
    steps = np.repeat(((later - persistence * earlier + noise) / step_precision)[:, None], count + 1, axis=1)
    if problem.stochastic:
        steps[0] = state.steps[0]
    state = replace(state, persistence=persistence, steps=steps)
    errors = np.vstack([state.innovations(), np.diff(steps[0])])[: len(state.variances)]
    return replace(state, variances=priors.draw_variances(np.vecdot(errors, errors), count, random))


def _within_one(mean: float, spread: float, random: np.random.Generator) -> float:
    """A normal cut to (−1, 1), by inversion on the log scale, which holds far into the tail."""
    low, high = log_ndtr((-1 - abs(mean)) / spread), log_ndtr((1 - abs(mean)) / spread)
    score = ndtri_exp(high + math.log1p(random.random() * math.expm1(low - high)))
    return math.copysign(1, mean) * float(abs(mean) + spread * score)
