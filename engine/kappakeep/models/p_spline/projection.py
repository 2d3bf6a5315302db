"""P-splines beyond the data: future years are missing, so the penalty alone settles their coefficients.

Refitting on a basis that ends at the horizon would make a forecast depend on its horizon, and move the fit.
Here the knots and both penalties go on without end, and the fitted coefficients stay as they are.

Along an eigenvector of the age penalty, with eigenvalue e, the penalty is λᵧΣ(Δ²a)² + λₐeΣa². That is an
AR(2) process whose roots are z and z̄, where z + 1/z = 2 + i√(λₐe/λᵧ) and |z| ≤ 1, with innovations of
variance |z|²/λᵧ. The level and the slope in age have e = 0, and go on in a straight line.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import info
from kappakeep.core.rates import bounded_rates
from kappakeep.models.base import Fit
from kappakeep.models.common.smoothed import jump_off_shift
from kappakeep.projection.base import Cells, Projection, Quantiles
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.randomness import BLOCK, EVERY_PATH, normals
from kappakeep.solvers.array_splines import Knots
from kappakeep.solvers.signs import leading_signs
from kappakeep.solvers.smoothing import roughness

_NOTICE = info(
    "spline_forecast",
    "A P-spline forecast extends the smoothed surface. Its intervals come from the coefficients' covariance "
    "and hold no process risk, so `uncertainty` has no effect. Tang et al. (2022) found such forecasts "
    "unstable: compare with a time-series model, such as lee-carter.",
)


@dataclass(frozen=True, eq=False)
class SplineProjection(Projection):
    """Log rates that are linear in the errors of the last fitted columns and in the new columns' draws."""

    mean: Floats  # [age, step]
    modes: Floats  # [age, mode]
    root: Floats  # [mode, fitted column, draw]
    from_fitted: Floats  # [step, mode, fitted column]
    from_new: Floats  # [step, mode, new column]

    def period(self) -> dict[str, Floats]:
        return {}

    def central(self, cells: Cells) -> Floats:
        return bounded_rates(self.mean[cells])

    def quantiles(self, cells: Cells, probabilities: Sequence[float]) -> Quantiles:
        variance = self.modes**2 @ (self.from_new**2).sum(axis=2).T
        for step in np.unique(cells.steps):
            variance[:, step] += ((self.modes @ _by_mode(self.from_fitted[step], self.root)) ** 2).sum(axis=1)
        scores = ndtri(np.array(probabilities, dtype=np.float64))[:, None]
        return Quantiles(bounded_rates(self.mean[cells] + scores * np.sqrt(variance[cells])), {})

    def block(self, cells: Cells, seed: int, number: int, paths: slice = EVERY_PATH) -> Floats:
        errors = self.root @ normals(seed, number, 0, self.root.shape[2])
        # Drawn in order of time, so that a longer horizon extends a path.
        draws = normals(seed, number, 1, self.from_new[0].size)
        draws = draws.reshape(-1, len(self.root), BLOCK).swapaxes(0, 1)
        total = np.repeat(self.mean[cells][:, None], BLOCK, axis=1)
        for step in np.unique(cells.steps):
            here = cells.steps == step
            moved = _by_mode(self.from_fitted[step], errors) + _by_mode(self.from_new[step], draws)
            total[here] += self.modes[cells.ages[here]] @ moved
        return bounded_rates(total[:, paths])


def fitted_log_rates(fit: Fit, spacing: int) -> Floats:
    by_age, by_year = (Knots(len(axis), spacing).basis() for axis in (fit.ages, fit.years))
    return by_age @ fit.internals["coefficients"] @ by_year.T


def project(fit: Fit, spacing: int, horizon: int, options: ProjectionOptions) -> SplineProjection:
    coefficients, root = fit.internals["coefficients"], fit.internals["last_columns_root"]
    splines, columns = len(coefficients), len(root) // len(coefficients)
    sizes, axes = _age_modes(splines)
    by_year = Knots(len(fit.years), spacing).basis(horizon)[-horizon:, coefficients.shape[1] - columns :]
    reach = (by_year @ _continuation(sizes, fit.internals["lambdas"], columns, by_year.shape[1])).swapaxes(
        0, 1
    )
    modes = Knots(len(fit.ages), spacing).basis() @ axes
    mean = modes @ (reach[..., :columns] * (axes.T @ coefficients[:, -columns:])).sum(axis=2).T

    notices = [_NOTICE]
    if options.jump_off == "observed":
        shift, more = jump_off_shift(fit, fit.shock_years, fitted_log_rates(fit, spacing))
        mean, notices = mean + shift[:, None], notices + more
    turned = (axes.T @ root.reshape(columns, splines, -1)).swapaxes(0, 1)
    return SplineProjection(tuple(notices), mean, modes, turned, reach[..., :columns], reach[..., columns:])


def _age_modes(splines: int) -> tuple[Floats, Floats]:
    """The age penalty's eigenvalues and `[spline, mode]`. A seed's paths depend on every sign.

    Any basis of the null space would do, so the level and the slope are set. No other eigenvalue repeats.
    """
    sizes, axes = np.linalg.eigh(roughness(splines))
    slope = np.linspace(1, -1, splines)
    sizes[:2], axes[:, 0], axes[:, 1] = 0, splines**-0.5, slope / np.linalg.norm(slope)
    axes[:, 2:] -= axes[:, :2] @ (axes[:, :2].T @ axes[:, 2:])
    return sizes, axes * leading_signs(axes.T)


def _continuation(sizes: Floats, lambdas: Floats, fitted: int, total: int) -> Floats:
    """`[mode, column, source]`: each column in terms of the fitted ones and of the new ones' unit draws."""
    half = 1 + 0.5j * np.sqrt(lambdas[0] * sizes / lambdas[1])[:, None]
    z = 1 / (half + np.sqrt(half**2 - 1))
    weights = np.tile(np.eye(total), (len(sizes), 1, 1))
    for j in range(fitted, total):
        carried = 2 * z.real * weights[:, j - 1] - np.abs(z) ** 2 * weights[:, j - 2]
        weights[:, j] = carried + np.abs(z) / np.sqrt(lambdas[1]) * weights[:, j]
    return weights


def _by_mode(weights: Floats, values: Floats) -> Floats:
    """Σ weights[mode, column]·values[mode, column, :] over the columns."""
    return (weights[:, None] @ values)[:, 0]
