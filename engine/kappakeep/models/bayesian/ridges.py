"""Moves along the two ridges between the common factor and the own factors.

Where the populations' β are alike, B can take some β while each κ gives up some K. Where their κ are alike,
K can take some κ while each β gives up some B. Neither changes the fit much, and steps that hold all the
loadings or all the factors cannot go that way. The predictor is linear along each ridge, so each is drawn
from its normal conditional.
"""

from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.models.bayesian import priors
from kappakeep.models.bayesian.regressions import draw_normal
from kappakeep.models.bayesian.state import Problem, State


def trade_loadings(problem: Problem, state: State, random: np.random.Generator) -> State:
    """B + Σcβ, with κ + dK and μ + e for each population."""
    common, own, count = state.factors[0], state.loadings[1:], len(state.alpha)
    c, d, e = np.arange(3 * count).reshape(3, -1)
    precision, linear = np.zeros((3 * count, 3 * count)), np.zeros(3 * count)
    precision[:-count, :-count], linear[:-count] = _evidence(
        own, problem.weights @ common**2, _errors(problem, state) @ common, state.noise
    )
    # The prior of B.
    tightness = priors.loading_precisions(state, random)[0]
    precision[:count, :count] += tightness * own @ own.T
    linear[c] -= tightness * own @ state.loadings[0]
    # The priors of each κ and μ.
    shift = common[1:] - state.persistence[1:, None] * common[:-1]
    innovations, weight = state.innovations()[1:], 1 / state.variances[1 : count + 1]
    first = common[0] / priors.FIRST_VARIANCE
    precision[d, d] += weight * np.vecdot(shift, shift) + first * common[0]
    precision[d, e] = precision[e, d] = -weight * shift.sum(axis=1)
    precision[e, e] = weight * shift.shape[1] + 1 / priors.VARIANCE
    linear[d] -= weight * np.vecdot(shift, innovations) + first * state.factors[1:, 0]
    linear[e] = weight * innovations.sum(axis=1) - state.steps[1:, 0] / priors.VARIANCE

    amounts = draw_normal(precision, linear, random)
    loadings, factors, steps = state.loadings.copy(), state.factors.copy(), state.steps.copy()
    loadings[0] += amounts[c] @ own
    factors[1:] += amounts[d, None] * common
    steps[1:] += amounts[e, None]
    return priors.settle(state, replace(state, loadings=loadings, factors=factors, steps=steps), random)


def trade_factors(problem: Problem, state: State, random: np.random.Generator) -> State:
    """K + Σcκ, with β + dB for each population."""
    common, own, count = state.loadings[0], state.factors[1:], len(state.alpha)
    c, d = np.arange(2 * count).reshape(2, -1)
    precision, linear = _evidence(
        own, common**2 @ problem.weights, common @ _errors(problem, state), state.noise
    )
    # The prior of each β.
    tightness = priors.loading_precisions(state, random)[1:]
    precision[d, d] += tightness * (common @ common)
    linear[d] -= tightness * (state.loadings[1:] @ common)
    # The prior of K.
    shift, weight, first = np.diff(own), 1 / state.variances[0], own[:, 0] / priors.FIRST_VARIANCE
    precision[:count, :count] += weight * shift @ shift.T + np.outer(first, own[:, 0])
    linear[c] -= weight * shift @ state.innovations()[0] + first * state.factors[0, 0]

    amounts = draw_normal(precision, linear, random)
    loadings, factors = state.loadings.copy(), state.factors.copy()
    factors[0] += amounts[c] @ own
    loadings[1:] += amounts[d, None] * common
    return priors.settle(state, replace(state, loadings=loadings, factors=factors), random)


def _errors(problem: Problem, state: State) -> Floats:
    return problem.weighted - problem.weights * state.log_rates(problem.members)


def _evidence(own: Floats, weights: Floats, scores: Floats, noise: Floats) -> tuple[Floats, Floats]:
    """The likelihood's Q and b for (c, d), where population i changes by Σc·own + dᵢ·ownᵢ along one axis."""
    count = len(own)
    directions = np.concatenate(
        [np.broadcast_to(own, (count, *own.shape)), np.eye(count)[..., None] * own], 1
    )
    scaled = directions / noise[:, None, None]
    return ((scaled * weights[:, None]) @ directions.mT).sum(axis=0), np.einsum("ikx,ix->k", scaled, scores)
