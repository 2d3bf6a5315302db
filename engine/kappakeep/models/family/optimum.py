"""Finding a finite optimum: the best of the starts, or failing that a weakly penalised one."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from kappakeep.core.errors import ConvergenceError
from kappakeep.core.work import advance
from kappakeep.models.common.data_notices import USE_ADAPTIVE
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.pinball import solve_any
from kappakeep.solvers.terms import Ridge, Term

# A term's swing is the range of its series times its largest loading. No optimum of any use has one of
# 100, a factor of e¹⁰⁰ in the rates. One that is four times the data's own means terms that cancel.
_RUNAWAY_SWING = 100.0
_CANCELLING_SWINGS = 4.0

# The ridge is a normal prior, with these standard deviations for a cohort's effect on the log rate, for
# a loading relative to a flat one, and for an age's trend over all the years. It is stiffened only if the
# optimum still lies too far out.
_COHORT_SD, _LOADING_SD, _TREND_SD = 0.25, 1.0, 1.0
_STIFFNESSES = (1.0, 10.0, 100.0)

_STARTS_TO_FINISH = 2  # What follows the starts takes about as long as this many of them.


@dataclass(frozen=True, eq=False)
class Optimum:
    terms: tuple[Term, ...]
    iterations: int
    penalised: bool
    cancelling: bool = False


def find_optimum(
    starts: Sequence[Sequence[Term]],
    likelihood: Likelihood,
    strict: bool,
    reserve: Sequence[Term] | None = None,
) -> Optimum:
    """If `strict`, an optimum at which large terms cancel counts as a runaway even though it is finite.

    The `reserve` start is tried only if all the others fail.
    """
    first = starts[0]
    moderate = _CANCELLING_SWINGS * max(1.0, *(term.swing for term in first if not term.by_cohort))
    widest = moderate if strict else _RUNAWAY_SWING
    runs = []
    for left, start in zip(range(len(starts), 0, -1), starts, strict=True):
        runs.append(solve_any(start, likelihood, widest_swing=widest))
        advance(1 / (left + _STARTS_TO_FINISH))
    if reserve is not None and all(run.outcome != "converged" for run in runs):
        runs = [solve_any(reserve, likelihood, widest_swing=widest)]
    if converged := [run for run in runs if run.outcome == "converged"]:
        best = max(converged, key=lambda run: run.objective)
        cancelling = any(
            term.by_cohort and term.free_loading and term.swing > moderate for term in best.terms
        )
        return Optimum(best.terms, best.iterations, penalised=False, cancelling=cancelling and not strict)
    return _penalised_optimum(first, likelihood, moderate)


def _penalised_optimum(first: Sequence[Term], likelihood: Likelihood, moderate: float) -> Optimum:
    """Under the weakest ridge that keeps every swing moderate. Only as a last resort is it on slopes too."""
    weight = float(likelihood.weights[likelihood.weights > 0].mean())
    for on_slopes, stiffness in product(
        (False, True) if any(map(_is_slope, first)) else (False,), _STIFFNESSES
    ):
        penalised = [_with_ridge(term, j, weight * stiffness, on_slopes) for j, term in enumerate(first)]
        if not any(any(term.ridge) for term in penalised):
            continue
        # Past the stiffest ridge, what is still large is held or is in the data.
        widest = moderate if stiffness < _STIFFNESSES[-1] else _RUNAWAY_SWING
        run = solve_any(penalised, likelihood, widest_swing=widest)
        if run.outcome == "converged":
            terms = (replace(term, gauges=posed.gauges) for term, posed in zip(run.terms, first, strict=True))
            return Optimum(tuple(terms), run.iterations, penalised=True)
    raise ConvergenceError(
        "not_converged",
        "The fit did not converge: on this data some parameters have no finite estimate, or no single one. "
        f"Give more years, or leave out ages with very few deaths. Failing that: {USE_ADAPTIVE}",
    )


def _is_slope(term: Term) -> bool:
    """Each age's own trend, as in APCI. It runs off if an age has deaths only in its first or last cell."""
    return term.free_loading and not (term.free.any() or term.by_cohort) and bool(np.ptp(term.series))


def _with_ridge(term: Term, position: int, stiffness: float, on_slopes: bool) -> Term:
    """A ridge towards a flat loading settles the term's scale, which is then no longer a gauge.

    α gets none, nor do factors that can be mixed: the ridge would pull their loadings together.
    """
    ages, ridge, gauges = len(term.loading), Ridge(), term.gauges
    if term.free_loading and term.free.any() and gauges in ((), (position,)):
        ridge, gauges = Ridge(stiffness * (ages / _LOADING_SD) ** 2, centre=1 / ages), ()
    if on_slopes and _is_slope(term):
        ridge = Ridge(stiffness * float(np.ptp(term.series) / _TREND_SD) ** 2)
    if term.by_cohort:
        size = 1 / ages if term.free_loading else float(np.sqrt((term.loading**2).mean()))
        ridge = ridge._replace(on_series=stiffness * (size / _COHORT_SD) ** 2)
    return replace(term, ridge=ridge, gauges=gauges)
