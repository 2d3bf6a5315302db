"""Rates beyond the data: modelled cohorts are completed by the fit, and κ is carried on for later ones."""

from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Notice, info
from kappakeep.core.rates import bounded_rates
from kappakeep.models.base import Fit
from kappakeep.models.cohort_lee_carter.lexis import cohorts_of
from kappakeep.models.common.smoothed import jump_off_shift
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.randomness import BLOCK, EVERY_PATH
from kappakeep.projection.sampled import SampledProjection
from kappakeep.projection.time_series.linear import Process
from kappakeep.projection.time_series.walks import period_process, random_walk


@dataclass(frozen=True, eq=False)
class CohortProjection(SampledProjection):
    """Paths take the `rows` of α, β and κ in turn, and go on from their last κ by the steps of `walk`."""

    alpha: Floats  # [row, age]
    beta: Floats  # [row, factor, age]
    kappa: Floats  # [row, factor, cohort]
    rows: Ints
    walk: Process
    places: Ints  # [age, step]: each cell's cohort, counted from the first modelled

    def period(self) -> dict[str, Floats]:
        return {}

    def central(self, cells: Cells) -> Floats:
        return self._rates(cells, np.zeros(1, dtype=np.int64), self.walk.mean[:, :, None])[:, 0]

    def block(self, cells: Cells, seed: int, number: int, paths: slice = EVERY_PATH) -> Floats:
        rows = self.rows[(number * BLOCK + np.arange(paths.stop)[paths]) % len(self.rows)]
        return self._rates(cells, rows, self.walk.draw(seed, number, 0, paths))

    def _rates(self, cells: Cells, rows: Ints, walks: Floats) -> Floats:
        total = self.alpha[rows].T[cells.ages]
        for factor, walk in enumerate(walks):
            known = self.kappa[rows, factor].T
            kappa = np.concatenate([known, walk + (known[-1] - self.kappa[0, factor, -1])])
            total += self.beta[rows, factor].T[cells.ages] * kappa[self.places[cells]]
        return bounded_rates(total)


def modelled(fit: Fit) -> tuple[int, int]:
    """The first and the last cohort that has a κ."""
    first = int(fit.internals["first_cohort"][0])
    return first, first + len(fit.internals["estimated"]) - 1


def skipped_years(fit: Fit) -> list[int]:
    return [*fit.shock_years, *(fit.diagnostics.outlier_years or ())]


def fitted_log_rates(fit: Fit) -> Floats:
    return _log_rates(fit, random_walk(_history(fit), _later_cohorts(fit, 0), True, False))


def project(fit: Fit, horizon: int, options: ProjectionOptions) -> CohortProjection:
    alpha, beta, kappa = (fit.internals[name] for name in ("alpha", "beta", "kappa"))
    walk, notices = period_process(
        _history(fit), _later_cohorts(fit, horizon), options.dynamics, options.drift_error
    )
    rows = np.arange(1, len(alpha)) if options.drift_error else np.arange(0)
    notices = [*_notices(fit, options, len(rows)), *notices]
    if options.jump_off == "observed":
        shift, more = jump_off_shift(fit, skipped_years(fit), _log_rates(fit, walk))
        alpha, notices = alpha + shift, notices + more
    return CohortProjection(
        notices=tuple(notices),
        seed=options.seed,
        simulations=options.simulations,
        alpha=alpha,
        beta=beta,
        kappa=kappa,
        rows=rows if len(rows) else np.arange(1),
        walk=walk,
        places=_places(fit, fit.years[-1] + np.arange(1, horizon + 1)),
    )


def _notices(fit: Fit, options: ProjectionOptions, replicates: int) -> list[Notice]:
    notices = [
        info(
            "cohorts_completed",
            f"The fit completes the cohorts born up to {modelled(fit)[1]}; κ is projected after them.",
        )
    ]
    if replicates:
        notices.append(
            info(
                "completed_cohort_intervals",
                "The intervals of completed cohorts hold the error of the parameters, and no risk of future "
                f"period effects. With uncertainty 'drift' they come from the fit's {replicates} replicates.",
            )
        )
    else:
        notices.append(
            info(
                "completed_cohorts_certain",
                "Completed cohorts have no uncertainty at all with uncertainty 'process', or with 'drift' "
                "on a fit that has no replicates.",
            )
        )
    if fit.internals["beta"].shape[1] > 1:
        notices.append(
            info(
                "two_cohort_factors",
                "Two factors can complete cohorts erratically where only their first ages are seen. "
                "Compare with one factor.",
            )
        )
    if not options.dynamics.is_default:
        notices.append(
            info(
                "dynamics_by_cohort",
                "The period dynamics and their lookback apply to κ, and so count cohorts, not years.",
            )
        )
    return notices


def _history(fit: Fit) -> Floats:
    return np.where(fit.internals["estimated"] > 0, fit.internals["kappa"][0], np.nan)


def _later_cohorts(fit: Fit, horizon: int) -> int:
    return max(int(fit.years[-1] + horizon - fit.ages[0]) - modelled(fit)[1], 1)


def _places(fit: Fit, years: Ints) -> Ints:
    """Cohorts before the first modelled one take its place."""
    return np.maximum(cohorts_of(fit.ages, years) - modelled(fit)[0], 0)


def _log_rates(fit: Fit, walk: Process) -> Floats:
    """On the fit's own surface, with later cohorts on the walk's central path."""
    alpha, beta, kappa = (fit.internals[name][0] for name in ("alpha", "beta", "kappa"))
    along = np.hstack([kappa, walk.mean])[:, _places(fit, fit.years)]
    total: Floats = alpha[:, None] + (beta[:, :, None] * along).sum(axis=0)
    return total
