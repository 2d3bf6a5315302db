"""The priors of Wang et al.'s Table 1, and how they meet the constraints ΣB = 1 and Σ|β| = 1.

A vector of loadings is independent normals, divided by its sum (B) or its absolute sum (β), so every
direction is as likely as any other. To move it, the sampler draws the length that it had before the division,
which makes its prior normal again (parameter expansion: Liu and Wu, 1999). Dividing afterwards rescales the
factor, with its steps and variances. Their priors are not free of scale, so a Metropolis test settles it.
"""

import math
from collections.abc import Iterable

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.models.bayesian.state import State

VARIANCE = 10.0
"""Of the normal priors about 0 on α, ξ, each μ and the first year's drift."""
SHAPE, SCALE = 2.1, 0.1
"""Of the inverse-gamma prior on every variance."""
FIRST_VARIANCE = 1e4
"""Of the normal prior on each factor in the first year, which the paper leaves open."""


def log_variance_prior(variance: float) -> float:
    """The log density of a variance's logarithm, up to a constant."""
    return -SCALE / variance - SHAPE * math.log(variance)


def draw_variances(squares: Floats, counts: Iterable[float], random: np.random.Generator) -> Floats:
    """Given the sums of squares of `counts` normal errors."""
    pairs = zip(squares.tolist(), counts, strict=True)
    return np.array([(SCALE + each / 2) / random.standard_gamma(SHAPE + count / 2) for each, count in pairs])


def loading_precisions(state: State, random: np.random.Generator) -> Floats:
    """For each factor, the precision of the normal prior under which its loadings may move."""
    factors, ages = state.loadings.shape
    precisions: Floats = random.chisquare(ages, factors) / np.vecdot(state.loadings, state.loadings)
    return precisions


def sizes(loadings: Floats) -> Floats:
    """What the constraints set to 1."""
    counted = np.abs(loadings)
    counted[0] = loadings[0]
    totals: Floats = counted.sum(axis=1)
    return totals


def settle(
    state: State, alpha: Floats, loadings: Floats, factors: Floats, steps: Floats, random: np.random.Generator
) -> State:
    """`state` at these values, scaled to meet the constraints, unless the Metropolis test refuses them."""
    by = sizes(loadings)[:, None]
    size, variances, gain = by[:, 0].tolist(), state.variances.tolist(), 0.0
    # The innovations scale with their variances, and cancel their own Jacobian. That leaves the priors of the
    # first value, the first step and the variances, and the first step's Jacobian.
    for j, variance in enumerate(variances):
        variances[j] *= size[j % len(size)] ** 2  # The drift comes last, and scales with the common factor.
        gain += log_variance_prior(variances[j]) - log_variance_prior(variance)
    for j, each in enumerate(size):
        firsts = factors.item(j, 0) ** 2 / FIRST_VARIANCE + steps.item(j, 0) ** 2 / VARIANCE
        gain += math.log(abs(each)) - (each**2 - 1) * firsts / 2
    if gain < -random.standard_exponential():
        return state
    return State(
        alpha, loadings / by, factors * by, steps * by, state.persistence, np.array(variances), state.noise
    )
