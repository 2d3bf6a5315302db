"""Penalised Poisson regression on B-splines in age and year, by the array arithmetic of Currie et al. (2006).

ln m = Bₐ·A·Bᵧᵀ. With A's columns laid end to end the normal equations are banded, and only the band is built.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy
from scipy.linalg import LinAlgError, cho_solve_banded, cholesky_banded, solve_triangular

from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.work import advance
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.smoothing import Lambdas, bic_of, roughness

DEGREE = 3

_MARGIN = 0.01
_AGE_OFFSETS, _YEAR_OFFSETS = np.arange(-DEGREE, DEGREE + 1), np.arange(DEGREE + 1)
_MOST_ITERATIONS, _MOST_HALVINGS = 100, 30
_CONVERGED_DECREMENT = 1e-6
_TRACE_STEP = 2e-3
# With a λ this many times the deaths of a coefficient, rounding reaches the effective dimension.
_STIFFEST = 1e10


@dataclass(frozen=True)
class Knots:
    """Equal intervals over `points` ages or years, widened by 1% at each end as in Camarda (2012)."""

    points: int
    spacing: int

    @property
    def intervals(self) -> int:
        return max(self.points // self.spacing, 1)

    @property
    def splines(self) -> int:
        return self.intervals + DEGREE

    def basis(self, beyond: int = 0) -> Floats:
        """`[point, spline]`. To reach `beyond` more points, the same knots go on and add splines."""
        length = self.points - 1
        width = length * (1 + 2 * _MARGIN) / self.intervals
        at = (np.arange(self.points + beyond) + _MARGIN * length) / width
        knots = np.arange(-DEGREE, max(self.intervals, math.ceil(at[-1])) + DEGREE + 1.0)
        basis: Floats = scipy.interpolate.BSpline.design_matrix(at, knots, DEGREE).toarray()
        return basis


@dataclass(frozen=True, eq=False)
class Splines:
    """An optimum. `dimension` is the trace of the hat matrix."""

    coefficients: Floats  # [age spline, year spline]
    lambdas: Lambdas
    dimension: float
    bic: float
    iterations: int


@dataclass(frozen=True, eq=False)
class SplineProblem:
    """Its λ are those of age and of year, in that order."""

    likelihood: Likelihood
    by_age: Floats
    by_year: Floats

    def solve(self, lambdas: Lambdas, start: Splines | None = None) -> Splines | None:
        """Newton's method with step halving, or None if it does not converge."""
        coefficient_count = self.by_age.shape[1] * self.by_year.shape[1]
        if max(lambdas) * coefficient_count > _STIFFEST * self.likelihood.weighted[0].sum():
            return None
        penalty = self._penalty_band(lambdas)
        try:
            coefficients = self._first_guess(penalty) if start is None else start.coefficients
            for iteration in range(1, _MOST_ITERATIONS + 1):
                advance()
                _, score, curvature = self.likelihood.slopes(self.predictor(coefficients))
                gradient = self.by_age.T @ score @ self.by_year - _penalty_slope(coefficients, lambdas)
                step = _solved(self._information_band(curvature) + penalty, gradient)
                if np.vdot(step, gradient) < _CONVERGED_DECREMENT:
                    return self._scored(coefficients + step, lambdas, iteration)
                coefficients = self._advanced(coefficients, step, lambdas)
        except LinAlgError:
            pass
        return None

    def predictor(self, coefficients: Floats) -> Floats:
        return self.by_age @ coefficients @ self.by_year.T

    def last_columns_root(self, splines: Splines, columns: int) -> Floats:
        """R with R·Rᵀ the covariance (BᵀWB + P)⁻¹ of A's last columns, laid end to end.

        The last block of a Cholesky factor is the factor of those unknowns' marginal precision.
        """
        curvature = self.likelihood.slopes(self.predictor(splines.coefficients)).curvature
        band = self._information_band(curvature) + self._penalty_band(splines.lambdas)
        size = columns * self.by_age.shape[1]
        diagonals = cholesky_banded(band, lower=True)[:size, -size:]
        factor = sum(np.diag(diagonal[: size - k], -k) for k, diagonal in enumerate(diagonals))
        root: Floats = solve_triangular(factor, np.eye(size), lower=True).T
        return root

    def _first_guess(self, penalty: Floats) -> Floats:
        """Weighted least squares on the log rates, with half a death added to each cell."""
        used = self.likelihood.weights > 0
        deaths = self.likelihood.deaths + 0.5
        weights = self.likelihood.weights * deaths
        logs = np.log(deaths / np.where(used, self.likelihood.exposures, 1.0))
        return _solved(
            self._information_band(weights) + penalty, self.by_age.T @ (weights * logs) @ self.by_year
        )

    def _advanced(self, coefficients: Floats, step: Floats, lambdas: Lambdas) -> Floats:
        """The gain is summed cell by cell: two whole log-likelihoods would round it away."""
        deaths, exposures = self.likelihood.weighted
        expected = exposures * np.exp(self.predictor(coefficients))
        for _ in range(_MOST_HALVINGS):
            change = self.predictor(step)
            with np.errstate(over="ignore", invalid="ignore"):
                gain = (deaths * change - expected * np.expm1(change)).sum()
            if gain > np.vdot(step, _penalty_slope(coefficients + step / 2, lambdas)):
                return coefficients + step
            step = step / 2
        raise LinAlgError("No step improves the penalised likelihood.")

    def _scored(self, coefficients: Floats, lambdas: Lambdas, iterations: int) -> Splines:
        rates = np.exp(self.predictor(coefficients))
        information = self._information_band(self.likelihood.weighted[1] * rates)
        penalty = self._penalty_band(lambdas)
        # tr((H + P)⁻¹H) is the slope of ln det(eˢH + P) at s = 0, which needs no inverse.
        above, below = (
            cholesky_banded(math.exp(s) * information + penalty, lower=True)[0]
            for s in (_TRACE_STEP, -_TRACE_STEP)
        )
        dimension = float(np.log(above / below).sum() / _TRACE_STEP)
        bic = bic_of(self.likelihood, rates, dimension)
        return Splines(coefficients, lambdas, dimension, bic, iterations)

    def _information_band(self, weights: Floats) -> Floats:
        by_age, by_year = self._row_tensors
        return self._band(by_age.T @ weights @ by_year)

    def _penalty_band(self, lambdas: Lambdas) -> Floats:
        by_age, by_year = self._penalty_bands
        return lambdas[0] * by_age + lambdas[1] * by_year

    @cached_property
    def _row_tensors(self) -> tuple[Floats, Floats]:
        """Each spline times each of its neighbours: the columns of the row tensors that are not 0."""
        by_age, by_year = (
            (basis[:, :, None] * basis[:, _neighbours(basis.shape[1], offsets)]).reshape(len(basis), -1)
            for basis, offsets in ((self.by_age, _AGE_OFFSETS), (self.by_year, _YEAR_OFFSETS))
        )
        return by_age, by_year

    @cached_property
    def _penalty_bands(self) -> tuple[Floats, Floats]:
        def band(ages: Floats, years: Floats) -> Floats:
            by_age = np.take_along_axis(ages, _neighbours(len(ages), _AGE_OFFSETS), axis=1)
            by_year = np.take_along_axis(years, _neighbours(len(years), _YEAR_OFFSETS), axis=1)
            return self._band(np.outer(by_age, by_year))

        ages, years = self.by_age.shape[1], self.by_year.shape[1]
        return band(roughness(ages), np.eye(years)), band(np.eye(ages), roughness(years))

    def _band(self, products: Floats) -> Floats:
        """From `[(age spline, offset), (year spline, offset)]` to LAPACK's lower band."""
        ages, years = self.by_age.shape[1], self.by_year.shape[1]
        inside, diagonals, columns = self._places
        band = np.zeros((DEGREE * (ages + 1) + 1, ages * years), order="F")
        band[diagonals, columns] = products.ravel()[inside]
        return band

    @cached_property
    def _places(self) -> tuple[Flags, Ints, Ints]:
        ages, years = self.by_age.shape[1], self.by_year.shape[1]
        axes = np.meshgrid(np.arange(ages), _AGE_OFFSETS, np.arange(years), _YEAR_OFFSETS, indexing="ij")
        i, di, j, dj = (axis.ravel() for axis in axes)
        inside = (i + di >= 0) & (i + di < ages) & (j + dj < years) & (dj * ages + di >= 0)
        return inside, (dj * ages + di)[inside], (j * ages + i)[inside]


def _neighbours(size: int, offsets: Ints) -> Ints:
    """`[spline, offset]`. Those past an end are clipped here, and never reach the band."""
    neighbours: Ints = np.clip(np.arange(size)[:, None] + offsets, 0, size - 1)
    return neighbours


def _penalty_slope(coefficients: Floats, lambdas: Lambdas) -> Floats:
    """Differences are taken before λ multiplies them, so that a huge λ does not magnify rounding."""
    slope = np.zeros_like(coefficients)
    for axis, weight in enumerate(lambdas):
        second = np.diff(coefficients, 2, axis=axis)
        slope += weight * np.diff(np.pad(second, [(2 * (axis == a),) * 2 for a in (0, 1)]), 2, axis=axis)
    return slope


def _solved(band: Floats, right: Floats) -> Floats:
    factor = cholesky_banded(band, lower=True, overwrite_ab=True)
    solution: Floats = cho_solve_banded((factor, True), right.ravel(order="F"))
    return solution.reshape(right.shape, order="F")
