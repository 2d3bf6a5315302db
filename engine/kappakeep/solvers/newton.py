"""The one solver of the age-period-cohort family: damped Newton steps, with any parameters held fixed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from scipy.linalg.lapack import dpocon, dposv

from kappakeep.core.arrays import Floats
from kappakeep.core.work import advance
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.system import AgeBlocks, Point, Reduced, System, YearBlocks
from kappakeep.solvers.terms import Term

Outcome = Literal["converged", "runaway", "stalled"]

# Convergence needs both tests. The Newton decrement per death is the mean square change of η in a full
# step. It also vanishes on the way to an optimum at infinity, but there the steps themselves stay long.
_DECREMENT_PER_DEATH = 1e-12
_LONGEST_LAST_STEP = 1e-3

# Undamped steps that gain nothing, and yet are not the last, are on that way. The run ends after this many.
_MOST_IDLE_STEPS = 10

_ROUNDING_PER_DEATH = 1e-14
_LEAST_DAMPING, _EXACT_DAMPING, _MOST_DAMPING = 1e-9, 1e-3, 1e8
_CONSTRAINT_STIFFNESS = 100.0
# Rounding can let Cholesky through a singular Hessian, whose diagonal is scaled to 1.
_LEAST_EIGENVALUE = 1e-13


@dataclass(frozen=True, eq=False)
class Solution:
    terms: tuple[Term, ...]
    outcome: Outcome
    iterations: int
    objective: float


class Step(NamedTuple):
    loadings: Floats
    series: Floats
    gain: float  # the gradient times the step: the Newton decrement, if the Hessian is exact
    exact: bool


def solve(
    terms: Sequence[Term],
    likelihood: Likelihood,
    *,
    offset: Floats | float = 0.0,
    most_steps: int = 200,
    widest_swing: float = np.inf,
) -> Solution:
    """Maximise the likelihood over what is free in `terms`, starting from their values.

    The run is a runaway once a single term could move the predictor by more than `widest_swing`.
    """
    system = System(terms, likelihood, offset)
    deaths = likelihood.information
    outcome: Outcome = "stalled"
    steps, damping, idle = 0, 0.0, 0
    # A trial step may overflow. Its objective is then not finite, and the step is refused.
    with np.errstate(all="ignore"):
        point = _refit_ages(system, system.start())
        while steps < most_steps and damping <= _MOST_DAMPING and idle < _MOST_IDLE_STEPS:
            advance()
            step = newton_step(system, point, damping)
            if step is not None and damping == 0 and _is_last(system, point, step, deaths):
                point, outcome, steps = system.moved(point, *step[:2]), "converged", steps + 1
                break
            trial = None if step is None else _refit_ages(system, system.moved(point, *step[:2]))
            if trial is None or not trial.objective >= point.objective - _ROUNDING_PER_DEATH * deaths:
                damping = max(10 * damping, 1e-6)
                continue
            if trial.objective - point.objective > _DECREMENT_PER_DEATH * deaths:
                idle = 0
            elif damping < 10 * _LEAST_DAMPING:
                idle += 1
            point, steps = trial, steps + 1
            damping = damping / 10 if damping > _LEAST_DAMPING else 0.0
            if system.swing(point) > widest_swing:
                outcome = "runaway"
                break
    return Solution(system.terms_at(point), outcome, steps, point.objective)


def _refit_ages(system: System, point: Point) -> Point:
    """One Newton step on each age's own parameters, which keeps to the floor of a curved valley."""
    blocks = _age_blocks(system, point) if system.loaded else None
    if blocks is None:
        return point
    better = system.moved(point, blocks.step)
    return better if better.objective > point.objective else point


def _age_blocks(system: System, point: Point) -> AgeBlocks | None:
    try:
        return system.age_blocks(point)
    except np.linalg.LinAlgError:
        return None


def newton_step(system: System, point: Point, damping: float) -> Step | None:
    """None if the damped Hessian is not positive definite in the directions that the constraints leave."""
    if system.moving and system.years_are_separate:
        return _yearly_step(system.year_blocks(point), len(point.loadings), damping)
    blocks = _age_blocks(system, point)
    if blocks is None:
        return None
    if not system.moving:
        return Step(blocks.step / (1 + damping), np.zeros(0), blocks.decrement, exact=True)
    forbidden = system.forbidden(point)
    for exact in (True, False) if damping == 0 else (damping <= _EXACT_DAMPING,):
        reduced = system.reduced(point, blocks, exact)
        series = _constrained_step(reduced, forbidden, damping)
        if series is not None:
            loadings = blocks.step / (1 + damping) - (reduced.response @ series).reshape(blocks.step.shape)
            return Step(loadings, series, blocks.decrement + float(reduced.gradient @ series), exact)
    return None


def _yearly_step(blocks: YearBlocks, ages: int, damping: float) -> Step | None:
    """The same step from one small system a year, at a cost in proportion to the years, not to their cube."""
    scale = blocks.hessian.diagonal(axis1=1, axis2=2) ** -0.5
    hessian = blocks.hessian * scale[:, None] * scale[:, :, None] + damping * np.eye(scale.shape[1])
    try:
        np.linalg.cholesky(hessian)
        inverse = np.linalg.inv(hessian)
    except np.linalg.LinAlgError:
        return None
    step = scale * np.matvec(inverse, blocks.gradient * scale)
    if not np.isfinite(step).all() or (damping == 0 and np.abs(inverse).sum(1).max() * _LEAST_EIGENVALUE > 1):
        return None
    gain = float(np.vdot(step, blocks.gradient))
    return Step(np.zeros((ages, 0)), step.T[blocks.free.T], gain, exact=damping <= _EXACT_DAMPING)


def _constrained_step(reduced: Reduced, forbidden: Floats, damping: float) -> Floats | None:
    """Lagrange multipliers on a Hessian made stiff in the forbidden directions, so that Cholesky applies."""
    scale = reduced.diagonal**-0.5
    rows = forbidden * scale
    rows /= np.sqrt((rows * rows).sum(axis=1, keepdims=True))
    hessian = reduced.hessian * scale
    hessian *= scale[:, None]
    hessian += (_CONSTRAINT_STIFFNESS * rows.T) @ rows
    hessian.reshape(-1)[:: len(scale) + 1] += damping
    sides = np.concatenate([(reduced.gradient * scale)[None], rows]).T
    factor, solved, failed = dposv(hessian.T, sides, lower=True, overwrite_a=True)
    if failed or not np.isfinite(solved).all():
        return None
    if damping == 0 and dpocon(factor, 1.0, uplo="L")[0] < _LEAST_EIGENVALUE:
        return None
    step: Floats = solved[:, 0]
    if len(rows):
        pulls = rows @ solved
        _, multipliers, failed = dposv(pulls[:, 1:], pulls[:, 0])
        step = step - solved[:, 1:] @ multipliers
    return None if failed else step * scale


def _is_last(system: System, point: Point, step: Step, deaths: float) -> bool:
    if not (step.exact and abs(step.gain) <= _DECREMENT_PER_DEATH * deaths):
        return False
    by_series = np.abs(step.series) * np.abs(point.loadings).max(axis=0)[system.term_of_free]
    by_loading = np.abs(step.loadings) * np.abs(point.design[:, system.loaded]).max(axis=2)
    return bool(max(by_series.max(initial=0), by_loading.max(initial=0)) <= _LONGEST_LAST_STEP)
