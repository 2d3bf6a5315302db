"""One small regression a year, in which some coefficients may not be negative."""

from typing import NamedTuple

import numpy as np
import scipy

from kappakeep.core.arrays import Flags, Floats
from kappakeep.core.work import advance
from kappakeep.solvers.likelihoods import Likelihood

_MOST_STEPS = 100
# Both are changes in the predictor. Newton's method converges quadratically, so the error left after a step
# of 1e-7 is rounding. With Poisson deaths and the log link, one of at most 1 always raises the likelihood.
_LAST_STEP, _LONGEST_STEP = 1e-7, 1.0


class BoundedSolution(NamedTuple):
    coefficients: Floats  # [coefficient, year]
    converged: Flags  # [year]
    iterations: int


def solve_bounded(design: Floats, bounded: int, likelihood: Likelihood, start: Floats) -> BoundedSolution:
    """Maximise the likelihood of the predictor `design @ coefficients`, the last `bounded` being ≥ 0.

    Each Newton step solves its quadratic programme exactly, so a bound that binds is met exactly. `start`
    must be within the bounds. The years share nothing, and one that has converged is left as it is.
    """
    coefficients, converged = start.copy(), np.zeros(start.shape[1], dtype=np.bool_)
    steps = 0
    while steps < _MOST_STEPS and not converged.all():
        advance()
        slopes, steps = likelihood.slopes(design @ coefficients), steps + 1
        hessians = (design.T * slopes.curvature.T[:, None]) @ design
        for year in np.flatnonzero(~converged):
            now = coefficients[:, year]
            try:
                best = _quadratic_optimum(hessians[year], slopes.score[:, year] @ design, now, bounded)
            except np.linalg.LinAlgError:
                continue
            length = np.abs(design @ (best - now)).max()
            share = _LONGEST_STEP / max(length, _LONGEST_STEP)
            coefficients[:, year], converged[year] = (1 - share) * now + share * best, length <= _LAST_STEP
    return BoundedSolution(coefficients, converged, steps)


def _quadratic_optimum(hessian: Floats, gradient: Floats, now: Floats, bounded: int) -> Floats:
    """With H = RᵀR this is least squares in Rθ. R is triangular, so its last rows hold the bounded part."""
    factor = np.linalg.cholesky(hessian).T
    target = factor @ now + np.linalg.solve(factor.T, gradient)
    free = len(now) - bounded
    limited = scipy.optimize.nnls(factor[free:, free:], target[free:])[0] if bounded else np.zeros(0)
    rest = np.linalg.solve(factor[:free, :free], target[:free] - factor[:free, free:] @ limited)
    return np.concatenate([rest, limited])
