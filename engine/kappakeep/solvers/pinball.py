"""Quantile regression for the family: Newton steps on the pinball loss, with its corner ever less rounded.

Plain Newton steps overshoot near the corner. As in Chan, Golub and Mulet (1999), each error's sign is
therefore an unknown of its own, between −1 and 1, which enters the curvature but not the gradient.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.work import advance
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.log_scale import Pinball
from kappakeep.solvers.newton import Outcome, Solution, Step, newton_step, solve
from kappakeep.solvers.system import Point, System
from kappakeep.solvers.terms import Term

# Each cell's rounded loss is within the width of the true one.
_WIDTHS = np.geomspace(1e-1, 1e-6, 11)
_MOST_STEPS_A_WIDTH = 200
_DECREMENT_PER_WIDTH = 1e-4
_DAMPINGS = (0.0, 1e-9, 1e-6, 1e-2)
_LENGTHS = 0.5 ** np.arange(30)
_TOWARDS_THE_BOUND = 0.99


def solve_any(terms: Sequence[Term], likelihood: Likelihood, *, widest_swing: float = np.inf) -> Solution:
    """`solve`, for the pinball loss as well as for smooth likelihoods."""
    if not isinstance(likelihood, Pinball):
        return solve(terms, likelihood, widest_swing=widest_swing)
    signs, steps = np.zeros_like(likelihood.weights), 0
    with np.errstate(all="ignore"):
        for width in _WIDTHS:
            solution, signs = _solve_rounded(terms, replace(likelihood, width=width), signs, widest_swing)
            terms, steps = solution.terms, steps + solution.iterations
            if solution.outcome == "runaway":
                break
    return replace(solution, iterations=steps)


def _solve_rounded(
    terms: Sequence[Term], loss: Pinball, signs: Floats, widest_swing: float
) -> tuple[Solution, Floats]:
    system = System(terms, loss, 0.0)
    point, steps = system.start(), 0
    outcome: Outcome = "stalled"
    while outcome == "stalled" and steps < _MOST_STEPS_A_WIDTH:
        advance()
        errors = loss.log_rates - point.predictor
        sizes = np.sqrt(errors**2 + loss.width**2)
        bends = (1 - signs * errors / sizes) / sizes
        step = _step(system, point._replace(slopes=point.slopes._replace(curvature=loss.weights * bends)))
        if step is None:
            break
        if abs(step.gain) <= _DECREMENT_PER_WIDTH * loss.width * loss.information:
            outcome = "converged"
        if (better := _along(system, point, step)) is None:
            break
        wanted = errors / sizes - bends * (better.predictor - point.predictor)
        room = 1 - _TOWARDS_THE_BOUND
        signs = np.clip(wanted, -1 + room * (1 + signs), 1 - room * (1 - signs))
        point, steps = better, steps + 1
        if system.swing(point) > widest_swing:
            outcome = "runaway"
    return Solution(system.terms_at(point), outcome, steps, point.objective), signs


def _step(system: System, point: Point) -> Step | None:
    steps = (newton_step(system, point, damping) for damping in _DAMPINGS)
    return next((step for step in steps if step is not None), None)


def _along(system: System, point: Point, step: Step) -> Point | None:
    """The step, halved until it lowers the loss."""
    trials = (system.moved(point, length * step.loadings, length * step.series) for length in _LENGTHS)
    return next((trial for trial in trials if trial.objective > point.objective), None)
