"""The three numerical steps: the search for outlier years, the smoothed fit, and its bootstrap."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import ConvergenceError
from kappakeep.core.work import Progress, stage
from kappakeep.models.cohort_lee_carter.lexis import Lexis
from kappakeep.solvers.factor_system import Factors
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.outliers import FEWEST_VALUES, additive_outliers
from kappakeep.solvers.smooth_factors import FactorProblem, SmoothFactors
from kappakeep.solvers.smoothing import STEPS, Lambdas, Search

BOUNDS = (-2.0, 10.0)
LARGEST_LEAP = 0.4
"""In log rates. Neighbouring cohorts that differ by more where one is not seen are badly determined."""

# The log₁₀ of α's λ and of each β's, in the order tried.
_SCAN = ((2.0, 4.0), (0.0, 2.0), (4.0, 6.0), (6.0, 8.0))
# In a year with fewer cells, γ cannot be told from the κ of the cohorts that are in it.
_FEWEST_CELLS = 5
_MOST_FAILED_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Estimate:
    optimum: SmoothFactors
    replicates: list[Factors]
    steadied: bool


def find_outliers(lexis: Lexis, fixed: Sequence[float | None], progress: Progress) -> list[int] | None:
    """The years whose period effect is an additive outlier; None if there are too few years to tell."""
    likelihood, first = lexis.likelihood, int(lexis.years.min())
    periods = lexis.years - first
    cells, deaths = (
        np.bincount(periods.ravel(), each.ravel())
        for each in (likelihood.weights > 0, likelihood.weighted[0])
    )
    tested = np.flatnonzero(cells >= min(_FEWEST_CELLS, len(periods)))
    if len(tested) < FEWEST_VALUES:
        return None
    problem = FactorProblem(likelihood, steadied=True, periods=periods)
    start = replace(problem.start(len(fixed) - 1), gamma=np.zeros(len(cells)))
    # γ hardly depends on λ, so whole powers of ten will do.
    if (found := _least_bic(problem, start, fixed, STEPS[:1], progress)) is None:
        raise ConvergenceError(
            "not_converged",
            "The fit with a period effect did not converge, so outlier years cannot be found. Set "
            "outlier_years, to an empty list if there are none.",
        )
    outlying = additive_outliers(tested, found.factors.gamma[tested], 1 / (deaths[tested] + 1))
    return [first + int(period) for period in tested[outlying]]


def estimate(lexis: Lexis, fixed: Sequence[float | None], replicates: int, progress: Progress) -> Estimate:
    """κ is left free, as in the paper, unless the data does not settle it."""
    likelihood, count = lexis.likelihood, len(fixed) - 1
    settled = (np.count_nonzero(likelihood.deaths, axis=0) > count).all()
    for steadied in (False, True) if settled else (True,):
        problem = FactorProblem(likelihood, steadied)
        start = 0.5 * steadied
        found = _least_bic(problem, problem.start(count), fixed, STEPS, stage(progress, start, 0.15))
        if found is None or (not steadied and largest_leap(lexis, found.factors) > LARGEST_LEAP):
            continue
        refits = _bootstrap(problem, found, replicates, stage(progress, start + 0.15, 0.35))
        if refits is not None:
            return Estimate(found, refits, steadied)
    raise ConvergenceError(
        "not_converged",
        "The cohort Lee–Carter fit, or its bootstrap, did not converge. Use one factor, leave out ages with "
        "few deaths, or narrow cohort_range to cohorts that are seen at more ages.",
    )


def largest_leap(lexis: Lexis, factors: Factors) -> float:
    """The largest change in log rate from one cohort to the next, where either is completed by the fit."""
    unseen = lexis.likelihood.weights == 0
    leaps = np.abs(np.diff(factors.log_rates)) / np.diff(lexis.cohorts)
    return float((leaps * (unseen[:, 1:] | unseen[:, :-1])).max())


def _least_bic(
    problem: FactorProblem,
    start: Factors,
    fixed: Sequence[float | None],
    steps: Sequence[float],
    progress: Progress,
) -> SmoothFactors | None:
    def solve(lambdas: Lambdas, best: SmoothFactors | None) -> SmoothFactors | None:
        return problem.solve(lambdas, start if best is None else best.factors)

    scan = [(alpha, *[beta] * len(start.beta)) for alpha, beta in _SCAN]
    return Search(solve, fixed, BOUNDS, progress).run(scan, steps)


def _bootstrap(
    problem: FactorProblem, found: SmoothFactors, replicates: int, progress: Progress
) -> list[Factors] | None:
    """Refits at the same λ, or None if too many fail. Deaths are φ·Poisson(D/φ), for dispersion φ."""
    likelihood = problem.likelihood
    dispersion = _dispersion(likelihood, np.exp(problem.predictor(found.factors)), found.dimension)
    # A cell of weight w stands for w cells.
    unit = dispersion / np.where(likelihood.weights > 0, likelihood.weights, 1.0)
    refits: list[Factors] = []
    for number in range(replicates):
        progress(number / replicates)
        deaths = unit * np.random.default_rng(number).poisson(likelihood.deaths / unit)
        redrawn = replace(problem, likelihood=replace(likelihood, deaths=deaths))
        if (refit := redrawn.optimum(found.lambdas, found.factors)) is not None:
            refits.append(_turned_towards(refit[0], found.factors))
        elif number + 1 - len(refits) > _MOST_FAILED_SHARE * replicates:
            return None
    return refits


def _dispersion(likelihood: Likelihood, rates: Floats, dimension: float) -> float:
    freedom = np.count_nonzero(likelihood.weights) - dimension
    return max(float(np.vdot(likelihood.weights, likelihood.deviances(rates)) / max(freedom, 1)), 1.0)


def _turned_towards(refit: Factors, original: Factors) -> Factors:
    """The same rates, with the factors rotated to match the original's, whose walk will carry them on."""
    left, _, right = np.linalg.svd(original.beta @ refit.beta.T)
    return replace(refit, beta=left @ right @ refit.beta, kappa=left @ right @ refit.kappa)
