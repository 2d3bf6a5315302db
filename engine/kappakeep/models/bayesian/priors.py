"""The priors of Wang et al.'s Table 1, and how they meet the constraints ΣB = 1 and Σ|β| = 1.

A vector of loadings is independent normals, divided by its sum (B) or its absolute sum (β), so every
direction is as likely as any other. To move it, the sampler draws the length that it had before the division,
which makes its prior normal again (parameter expansion: Liu and Wu, 1999). Dividing afterwards rescales the
factor, with its steps and variances. Their priors are not free of scale, so a Metropolis test settles it.
"""

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.models.bayesian.state import State

VARIANCE = 10.0
"""Of the normal priors about 0 on α, ξ, each μ and the first year's drift."""
SHAPE, SCALE = 2.1, 0.1
"""Of the inverse-gamma prior on every variance."""
FIRST_VARIANCE = 1e4
"""Of the normal prior on each factor in the first year, which the paper leaves open."""


def log_variance_prior(variances: Floats) -> float:
    """The log density of the variances' logarithms, up to a constant."""
    return -float((SHAPE * np.log(variances) + SCALE / variances).sum())


def draw_variances(squares: Floats, counts: Floats | int, random: np.random.Generator) -> Floats:
    """Given the sums of squares of `counts` normal errors."""
    return (SCALE + squares / 2) / random.standard_gamma(SHAPE + counts / 2, len(squares))


def loading_precisions(state: State, random: np.random.Generator) -> Floats:
    """For each factor, the precision of the normal prior under which its loadings may move."""
    factors, ages = state.loadings.shape
    precisions: Floats = random.chisquare(ages, factors) / (state.loadings**2).sum(axis=1)
    return precisions


def sizes(loadings: Floats) -> Floats:
    """What the constraints set to 1."""
    totals: Floats = np.abs(loadings).sum(axis=1)
    totals[0] = loadings[0].sum()
    return totals


def settle(state: State, moved: State, random: np.random.Generator) -> State:
    """`moved`, scaled to meet the constraints, or `state` if the Metropolis test refuses it."""
    size = sizes(moved.loadings)
    variances = moved.variances * np.append(size, size[0])[: len(moved.variances)] ** 2
    # The innovations scale with their variances, and cancel their own Jacobian. That leaves the priors of the
    # first value, the first step and the variances, and the first step's Jacobian.
    firsts = moved.factors[:, 0] ** 2 / FIRST_VARIANCE + moved.steps[:, 0] ** 2 / VARIANCE
    gain = (np.log(np.abs(size)) - (size**2 - 1) * firsts / 2).sum()
    gain += log_variance_prior(variances) - log_variance_prior(moved.variances)
    if gain < -random.standard_exponential():
        return state
    by = size[:, None]
    return State(
        moved.alpha,
        moved.loadings / by,
        moved.factors * by,
        moved.steps * by,
        moved.persistence,
        variances,
        moved.noise,
    )
