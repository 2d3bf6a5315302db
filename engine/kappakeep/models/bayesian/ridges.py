"""Moves along the two ridges between the common factor and the own factors.

Where the populations' β are alike, B can take some β while each κ gives up some K. Where their κ are alike,
K can take some κ while each β gives up some B. Neither changes the fit much, and steps that hold all the
loadings or all the factors cannot go that way. The predictor is linear along each ridge, so each is drawn
from its normal conditional. The matrices are so small that `dot` takes half the time of `@`.
"""

from functools import cache

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs

from kappakeep.core.arrays import Floats, read_only
from kappakeep.models.bayesian import priors
from kappakeep.models.bayesian.regressions import equations
from kappakeep.models.bayesian.state import Problem, State
from kappakeep.solvers.banded import checked


def trade_loadings(problem: Problem, state: State, random: np.random.Generator) -> State:
    """B + Σcβ, with κ + dK and μ + e for each population."""
    common, own, count = state.factors[0], state.loadings[1:], len(state.alpha)
    held = state.by_year(problem)
    by_age = equations(held[:, 1:2], held, problem.weights.mT, problem.weighted.mT, state.noise)
    precision, linear = _evidence(state.by_age(problem), *by_age, 3 * count)
    # The prior of B.
    products = priors.loading_precisions(state, random)[0] * own.dot(state.loadings.T)
    precision[:count, :count] += products[:, 1:]
    linear[:count] -= products[:, 0]
    # The priors of each κ and μ.
    shifts, innovations = common[1:] - state.persistence[:, None] * common[:-1], state.innovations()
    sums = np.vecdot(shifts, shifts), np.vecdot(shifts, innovations), shifts.sum(1), innovations.sum(1)
    first, weighted = common.item(0) / priors.FIRST_VARIANCE, sums / state.variances[: count + 1]
    for j, (squares, product, shift, innovation) in enumerate(weighted.T.tolist()[1:], 1):
        d, e = count + j - 1, 2 * count + j - 1
        precision[d, d] += squares + first * common.item(0)
        precision[e, d] = precision[d, e] = -shift
        precision[e, e] = shifts.shape[1] / state.variances.item(j) + 1 / priors.VARIANCE
        linear[d] -= product + first * state.factors.item(j, 0)
        linear[e] = innovation - state.steps.item(j, 0) / priors.VARIANCE

    amounts = _draw(precision, linear, random)
    loadings, factors, steps = state.loadings.copy(), state.factors.copy(), state.steps.copy()
    loadings[0] += amounts[:count].dot(own)
    factors[1:] += amounts[count:-count, None] * common
    steps[1:] += amounts[-count:, None]
    return priors.settle(state, state.alpha, loadings, factors, steps, random)


def trade_factors(problem: Problem, state: State, random: np.random.Generator) -> State:
    """K + Σcκ, with β + dB for each population."""
    common, own, count = state.loadings[0], state.factors[1:], len(state.alpha)
    held = state.by_age(problem)
    by_year = equations(held[:, 1:2], held, problem.weights, problem.weighted, state.noise)
    precision, linear = _evidence(state.by_year(problem), *by_year, 2 * count)
    # The prior of each β.
    tightness, overlaps = (
        priors.loading_precisions(state, random).tolist(),
        state.loadings.dot(common).tolist(),
    )
    for j, d in enumerate(range(count, 2 * count), 1):
        precision[d, d] += tightness[j] * overlaps[0]
        linear[d] -= tightness[j] * overlaps[j]
    # The prior of K: its innovations and its first value, standardised, and how each κ would move them.
    scores = state.factors * priors.FIRST_VARIANCE**-0.5
    changes = state.factors[:, 1:] - state.factors[:, :-1]
    changes[0] -= state.steps[0, :-1]
    scores[:, 1:] = changes * state.variances.item(0) ** -0.5
    products = scores[1:].dot(scores.T)
    precision[:count, :count] += products[:, 1:]
    linear[:count] -= products[:, 0]

    amounts = _draw(precision, linear, random)
    loadings, factors = state.loadings.copy(), state.factors.copy()
    factors[0] += amounts[:count].dot(own)
    loadings[1:] += amounts[count:, None] * common
    return priors.settle(state, state.alpha, loadings, factors, state.steps, random)


def _evidence(terms: Floats, products: Floats, scores: Floats, size: int) -> tuple[Floats, Floats]:
    """The likelihood's Q and b for (c, d), where population i changes by Σc·own + dᵢ·ownᵢ along one axis.

    `terms` run along that axis, as do the common term's `equations`. Q and b are padded to `size`.
    """
    directions = _choices(len(terms), size).dot(terms[:, 2]).reshape(size, -1)
    misses = scores[:, 0] - (products[:, 0] * terms).sum(axis=1)
    return (directions * products[:, 0, 1].ravel()).dot(directions.T), directions.dot(misses.ravel())


@cache
def _choices(count: int, size: int) -> Floats:
    """`[amount × population, own term]`: 1 where the amount adds that term to that population."""
    choices, own = np.zeros((size, count, count)), np.arange(count)
    choices[own, :, own] = choices[count + own, own, own] = 1
    return read_only(choices.reshape(-1, count))


def _draw(precision: Floats, linear: Floats, random: np.random.Generator) -> Floats:
    """From the density ∝ exp(b′x − x′Qx/2)."""
    root = checked(*dpotrf(precision, lower=1))
    return checked(*dpotrs(root, linear + root.dot(random.standard_normal(len(linear))), lower=1))
