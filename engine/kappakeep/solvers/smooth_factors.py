"""Penalised Poisson fits of ln m = α + Σβκ (+ γ) on an `[age, cohort]` matrix, by damped Newton steps.

The penalties depend on how βκ is split into its parts, so the constraints hold during the optimisation. They
are those of a singular value decomposition: each β has length 1, each κ sums to 0, and the β are orthogonal,
as are the κ. With only Σβ = 1, two β would both turn towards the smoother one while their κ ran off.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import LinAlgError

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.work import advance
from kappakeep.solvers.factor_system import Factors, FactorSystem, Penalty
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.smoothing import Lambdas, bic_of

_MOST_ITERATIONS = 80
_CONVERGED_DECREMENT = 1e-5
_LEAST_DAMPING, _MOST_DAMPING = 1e-6, 1e6
_MOST_GROWTH = 0.25
# The precision of a prior with a standard deviation of 0.1 in log rates.
_WEAK_PRECISION = 100.0


@dataclass(frozen=True, eq=False)
class SmoothFactors:
    """An optimum. `dimension` is the trace of the hat matrix."""

    factors: Factors
    lambdas: Lambdas
    dimension: float
    bic: float
    iterations: int


@dataclass(frozen=True, eq=False)
class FactorProblem:
    """Its λ are those of α and of each β.

    `steadied` adds a weak penalty on κ's changes. `periods` gives each cell's place in γ, if there is one;
    γ has no level or trend, and a weak ridge for the years with few deaths.
    """

    likelihood: Likelihood
    steadied: bool
    periods: Ints | None = None

    def start(self, count: int) -> Factors:
        """A few rounds of weighted least squares on the log rates, for one factor after another."""
        deaths, exposures = self.likelihood.weighted
        alpha = np.log((deaths.sum(axis=1) + 0.5) / (exposures.sum(axis=1) + 1))
        expected = exposures * np.exp(alpha)[:, None]
        left, weights = np.log((deaths + 0.5) / (expected + 0.5)), np.sqrt(deaths * expected)
        betas, kappas = [], []
        for degree in range(count):
            beta = np.linspace(-1, 1, len(alpha)) ** degree
            for _ in range(5):
                kappa = beta @ (weights * left) / (beta**2 @ weights + _WEAK_PRECISION)
                beta = (weights * left) @ kappa / (weights @ kappa**2 + 1) + 1e-9 * beta
                beta /= np.sqrt((beta**2).mean())
            kappa = beta @ (weights * left) / (beta**2 @ weights + _WEAK_PRECISION)
            left = left - np.outer(beta, kappa)
            betas.append(beta)
            kappas.append(kappa)
        return Factors(alpha, np.array(betas), np.array(kappas), np.zeros(0)).normalised()

    def solve(self, lambdas: Lambdas, start: Factors) -> SmoothFactors | None:
        """The optimum and its score, or None if there is no convergence."""
        if (found := self.optimum(lambdas, start)) is None:
            return None
        factors, iterations = found
        try:
            dimension = self._system(lambdas, factors).dimension()
        except LinAlgError:
            return None
        bic = bic_of(self.likelihood, np.exp(self.predictor(factors)), dimension)
        return SmoothFactors(factors, lambdas, dimension, bic, iterations)

    def optimum(self, lambdas: Lambdas, start: Factors) -> tuple[Factors, int] | None:
        """Converged means that an undamped step, with a definite Hessian, promises no more gain."""
        factors, damping = self._resized(lambdas, start), 0.0
        for iteration in range(1, _MOST_ITERATIONS + 1):
            advance()
            system = self._system(lambdas, factors)
            while True:
                if (step := system.step(damping)) is not None:
                    trial = factors.moved(step).normalised()
                    if step @ system.gradient < _CONVERGED_DECREMENT and damping <= _LEAST_DAMPING:
                        return trial, iteration
                    trial = self._resized(lambdas, trial)
                    if self._gain(lambdas, factors, trial) > -_CONVERGED_DECREMENT:
                        break
                damping = max(4 * damping, 10 * _LEAST_DAMPING)
                if damping > _MOST_DAMPING:
                    return None
            factors, damping = trial, damping / 8 if damping > 10 * _LEAST_DAMPING else 0.0
        return None

    def predictor(self, factors: Factors) -> Floats:
        """0 in the cells that are not used, where a wild value would overflow."""
        total = factors.log_rates if self.periods is None else factors.log_rates + factors.gamma[self.periods]
        return np.where(self.likelihood.weights > 0, total, 0.0)

    def _resized(self, lambdas: Lambdas, factors: Factors) -> Factors:
        """After a Newton step on the size of each κ, which keeps to the floor of a curved valley.

        Where an age has few deaths its β is loose. As that moves, the length of 1 shrinks every other β, and
        κ must grow to match: a curve, along which straight steps alone would creep.
        """
        beta, kappa = factors.beta, factors.kappa
        penalty = self._penalties(lambdas)[-2][0] * (np.diff(kappa) ** 2).sum(axis=1)
        with np.errstate(all="ignore"):
            slopes = self.likelihood.slopes(self.predictor(factors))
            gradient = np.vecdot(beta @ slopes.score, kappa) - penalty
            hessian = np.vecdot((beta[:, None] * beta) @ slopes.curvature, kappa[:, None] * kappa)
            growth = np.linalg.solve(hessian + np.diag(penalty + 1), gradient)
        if not np.abs(growth).max() < _MOST_GROWTH:
            return factors
        return replace(factors, kappa=kappa * (1 + growth[:, None]))

    def _system(self, lambdas: Lambdas, factors: Factors) -> FactorSystem:
        slopes = self.likelihood.slopes(self.predictor(factors))
        return FactorSystem(factors, slopes, self._penalties(lambdas), self.periods)

    def _penalties(self, lambdas: Lambdas) -> list[Penalty]:
        """One for each block. The scale of κ grows with the root of the ages."""
        on_kappa = self.steadied * _WEAK_PRECISION / len(self.likelihood.weights)
        return [*((each, 2) for each in lambdas), *[(on_kappa, 1)] * (len(lambdas) - 1), (_WEAK_PRECISION, 0)]

    def _gain(self, lambdas: Lambdas, before: Factors, after: Factors) -> float:
        """Summed cell by cell: two whole log-likelihoods would round it away."""
        deaths, exposures = self.likelihood.weighted
        old = self.predictor(before)
        change = self.predictor(after) - old
        with np.errstate(over="ignore", invalid="ignore"):
            gain = float((deaths * change - exposures * np.exp(old) * np.expm1(change)).sum())
        for (weight, order), a, b in zip(self._penalties(lambdas), before.blocks, after.blocks, strict=True):
            gain -= weight / 2 * float((np.diff(b, order) ** 2 - np.diff(a, order) ** 2).sum())
        return gain
