"""The Newton equations of ln m = α + Σβκ (+ γ), with difference penalties and orthogonal factors."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, combinations_with_replacement, product

import numpy as np
from scipy.linalg import LinAlgError
from scipy.linalg.blas import dsymm, dsyr2k
from scipy.linalg.lapack import dpotrf, dpotri, dpotrs

from kappakeep.core.arrays import Floats, Ints
from kappakeep.solvers.likelihoods import Slopes
from kappakeep.solvers.smoothing import roughness

Penalty = tuple[float, int]
"""A weight, and the order of the differences whose squares it multiplies."""


@dataclass(frozen=True, eq=False)
class Factors:
    alpha: Floats  # [age]
    beta: Floats  # [factor, age]
    kappa: Floats  # [factor, cohort]
    gamma: Floats  # [period], or empty

    @property
    def blocks(self) -> list[Floats]:
        """The unknowns, in the order of the normal equations."""
        return [self.alpha, *self.beta, *self.kappa, self.gamma]

    @property
    def log_rates(self) -> Floats:
        """Without γ."""
        return self.alpha[:, None] + self.beta.T @ self.kappa

    def moved(self, step: Floats) -> "Factors":
        parts = (self.alpha, self.beta, self.kappa, self.gamma)
        steps = np.split(step, np.cumsum([part.size for part in parts])[:-1])
        return Factors(*(part + by.reshape(part.shape) for part, by in zip(parts, steps, strict=True)))

    def normalised(self) -> "Factors":
        """The same rates, meeting the constraints."""
        means = self.kappa.mean(axis=1, keepdims=True)
        axes, triangle = np.linalg.qr(self.beta.T)
        turn, sizes, kappa = np.linalg.svd(triangle @ (self.kappa - means), full_matrices=False)
        alpha = self.alpha + means[:, 0] @ self.beta
        return Factors(alpha, (axes @ turn).T, sizes[:, None] * kappa, self.gamma)


class FactorSystem:
    """The equations at one point, scaled to unit information and confined to the constraints' tangent.

    Its symmetric matrices are filled only on and above the diagonal.
    """

    def __init__(
        self, factors: Factors, slopes: Slopes, penalties: Sequence[Penalty], periods: Ints | None
    ) -> None:
        self._slopes, self._periods = slopes, periods
        blocks, count = factors.blocks, len(factors.beta)
        ends = np.cumsum([len(block) for block in blocks])
        places = [slice(end - len(block), end) for end, block in zip(ends, blocks, strict=True)]
        self._values, self._penalised = np.concatenate(blocks), list(zip(places, penalties, strict=True))
        self._betas, self._kappas, self._gamma = places[1 : 1 + count], places[1 + count : -1], places[-1]
        # Each block's place, and what it is multiplied by along the other axis.
        self._by_age = list(zip(places, [np.ones(factors.kappa.shape[1]), *factors.kappa], strict=False))
        self._by_cohort = list(zip(self._kappas, factors.beta, strict=True))

        self.gradient = self._gradient()
        self._information = self._fisher_information()
        self._scale = 1 / np.sqrt(self._information.diagonal() + 1)
        self._normals, triangle = np.linalg.qr(self._constraint_slopes().T * self._scale[:, None])
        self._multipliers = np.linalg.pinv(triangle) @ (self._normals.T @ (self._scale * self.gradient))

    def step(self, damping: float) -> Floats | None:
        """None if the damped Hessian is not definite."""
        hessian = self._hessian.copy()
        hessian[np.diag_indices_from(hessian)] += damping
        factor, failed = dpotrf(hessian.T, lower=True, clean=False, overwrite_a=True)
        if failed:
            return None
        right = self._scale * self.gradient
        right -= self._normals @ (self._normals.T @ right)
        step: Floats = self._scale * dpotrs(factor, right, lower=True)[0]
        return step

    def dimension(self) -> float:
        """tr((I + P)⁻¹·I) within the constraints, for information I and penalty P."""
        factor, failed = dpotrf(self._confined(self._with_penalties()).T, lower=True, overwrite_a=True)
        if failed:
            raise LinAlgError("The penalised information is not positive definite.")
        inverse = dpotri(factor, lower=True, overwrite_c=True)[0].T
        information = self._confined(self._information.copy())
        trace = 2 * np.vdot(inverse, information) - inverse.diagonal() @ information.diagonal()
        return float(trace - self._normals.shape[1])

    @cached_property
    def _hessian(self) -> Floats:
        """Of the Lagrangian, and exact, so that the last steps converge quadratically."""
        hessian = self._with_penalties()
        for beta, kappa in zip(self._betas, self._kappas, strict=True):
            hessian[beta, kappa] -= self._slopes.score
        for multiplier, (first, second) in zip(self._multipliers, self._products, strict=False):
            hessian[_diagonal(first, second)] += multiplier * (1 + (first == second))
        return self._confined(hessian)

    def _confined(self, matrix: Floats) -> Floats:
        """(1 − NNᵀ)·M·(1 − NNᵀ) + NNᵀ for the scaled matrix M and the constraints' normals N."""
        matrix *= self._scale
        matrix *= self._scale[:, None]
        normals = self._normals
        cross = dsymm(1.0, matrix.T, normals, lower=True)
        cross -= normals @ (normals.T @ cross + np.eye(normals.shape[1])) / 2
        confined: Floats = dsyr2k(-1.0, normals, cross, 1.0, matrix.T, lower=True, overwrite_c=True).T
        return confined

    def _with_penalties(self) -> Floats:
        total = self._information.copy()
        for place, (weight, order) in self._penalised:
            total[place, place] += weight * roughness(place.stop - place.start, order)
        return total

    def _gradient(self) -> Floats:
        score, gradient = self._slopes.score, np.zeros(len(self._values))
        for place, partner in self._by_age:
            gradient[place] = score @ partner
        for place, partner in self._by_cohort:
            gradient[place] = partner @ score
        if self._periods is not None:
            gradient[self._gamma] = np.bincount(self._periods.ravel(), score.ravel())
        for place, (weight, order) in self._penalised:
            gradient[place] -= weight * (roughness(place.stop - place.start, order) @ self._values[place])
        return gradient

    def _fisher_information(self) -> Floats:
        weights, upper = self._slopes.curvature, np.zeros((len(self._values),) * 2)
        for (first, u), (second, v) in combinations_with_replacement(self._by_age, 2):
            upper[_diagonal(first, second)] = weights @ (u * v)
        for (first, u), (second, v) in combinations_with_replacement(self._by_cohort, 2):
            upper[_diagonal(first, second)] = (u * v) @ weights
        for (first, kappa), (second, beta) in product(self._by_age, self._by_cohort):
            upper[first, second] = weights * np.outer(beta, kappa)
        if self._periods is not None:
            # An age and a period share one cell at most, as do a cohort and a period.
            (ages, cohorts), periods = np.indices(weights.shape), self._gamma.start + self._periods
            for place, kappa in self._by_age:
                upper[place.start + ages, periods] = weights * kappa
            for place, beta in self._by_cohort:
                upper[place.start + cohorts, periods] = weights * beta[:, None]
            upper[_diagonal(self._gamma, self._gamma)] = np.bincount(self._periods.ravel(), weights.ravel())
        return upper

    @property
    def _products(self) -> list[tuple[slice, slice]]:
        """The pairs of blocks whose inner product is constrained."""
        return [*combinations_with_replacement(self._betas, 2), *combinations(self._kappas, 2)]

    def _constraint_slopes(self) -> Floats:
        """`[constraint, unknown]`: the products first, then the sums."""
        sums = [(place, np.ones(place.stop - place.start)) for place in self._kappas]
        if self._periods is not None:
            seen = np.bincount(self._periods.ravel(), self._slopes.curvature.ravel()) > 0
            sums += [(self._gamma, seen * np.linspace(-1, 1, len(seen)) ** degree) for degree in (0, 1)]
        rows = np.zeros((len(self._products) + len(sums), len(self._values)))
        for row, (first, second) in zip(rows, self._products, strict=False):
            row[first] += self._values[second]
            row[second] += self._values[first]
        for row, (place, weights) in zip(rows[-len(sums) :], sums, strict=True):
            row[place] = weights
        return rows


def _diagonal(rows: slice, columns: slice) -> tuple[Ints, Ints]:
    return np.arange(rows.start, rows.stop), np.arange(columns.start, columns.stop)
