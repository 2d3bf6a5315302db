"""Fitting P-splines, with the search for λ."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from kappakeep.core.arrays import Floats, span
from kappakeep.core.errors import ConvergenceError, InputError
from kappakeep.core.notices import warning
from kappakeep.core.rates import bounded_rates
from kappakeep.core.work import Part, Progress
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Surface, weights_without
from kappakeep.models.base import Fit
from kappakeep.models.common.data_notices import sparse_remedy
from kappakeep.models.common.smoothed import Estimation, bound_notices, shock_notices, surface_notices
from kappakeep.models.diagnostics import diagnose
from kappakeep.models.p_spline.options import SplineOptions
from kappakeep.models.parameters import Parameters
from kappakeep.solvers.array_splines import DEGREE, Knots, SplineProblem
from kappakeep.solvers.likelihoods import Poisson
from kappakeep.solvers.smoothing import Search

_NAMES = ("lambda_age", "lambda_year")
_BOUNDS = (-4.0, 8.0)
_SCAN = list(product((2.0, -1.0, 5.0), repeat=2))
_FEWEST_POINTS = 3
_MOST_COEFFICIENTS, _SLOW_COEFFICIENTS = 12_000, 3_000


class SplineEstimation(Estimation):
    def __init__(self, model: SplineOptions, data: Dataset, shock_years: tuple[int, ...]) -> None:
        self.model, self.data, self.shock_years = model, data, shock_years
        self.fixed = model.lambda_age, model.lambda_year
        surface = data.surface()
        weights = weights_without(surface, shock_years)
        _check_enough(surface, weights)
        ages, self.years = (Knots(points, model.knot_spacing) for points in weights.shape)
        self.size = ages.splines * self.years.splines
        if self.size > _MOST_COEFFICIENTS:
            raise InputError(
                "invalid_option",
                f"knot_spacing {model.knot_spacing} gives {self.size:,} coefficients on this data, and the "
                f"limit is {_MOST_COEFFICIENTS:,}. Raise knot_spacing, or take fewer ages or years.",
            )
        self.problem = SplineProblem(Poisson.of(surface, weights, "log"), ages.basis(), self.years.basis())

    @property
    def is_slow(self) -> bool:
        return self.size > _SLOW_COEFFICIENTS

    def run_part(self, number: int, progress: Progress) -> Part:
        best = Search(self.problem.solve, self.fixed, _BOUNDS, progress).run(_SCAN)
        if best is None:
            raise ConvergenceError(
                "not_converged",
                "The P-splines did not converge. Leave out ages with few deaths, raise knot_spacing, or let "
                "BIC choose λ.",
            )
        # The columns that reach past the data, and at least the two that the penalty carries on from.
        columns = max(self.years.splines - int(self.years.basis(1)[-1].nonzero()[0][0]), DEGREE - 1)
        return Part(
            {
                "coefficients": np.ascontiguousarray(best.coefficients),
                "last_columns_root": np.ascontiguousarray(self.problem.last_columns_root(best, columns)),
                "lambdas": np.array(best.lambdas),
            },
            {"dimension": best.dimension, "iterations": best.iterations},
        )

    def combine(self, parts: Sequence[Part]) -> Fit:
        [solved] = parts
        rates = bounded_rates(self.problem.predictor(solved.arrays["coefficients"]))
        smoothing = dict(zip(_NAMES, solved.arrays["lambdas"].tolist(), strict=True))
        figures = diagnose(
            self.problem.likelihood, rates, solved.facts["dimension"], solved.facts["iterations"]
        )
        surface = self.data.surface()
        notices = [
            *self.data.notices,
            *surface_notices(surface),
            *shock_notices(self.shock_years),
            *bound_notices(smoothing, self.fixed, _BOUNDS),
        ]
        if surface.ages[0] == 0:
            notices.append(
                warning(
                    "spline_at_age_zero",
                    "Splines cannot follow the steep fall in mortality after age 0, which distorts the fit "
                    "in childhood. Start age_range above 0.",
                    [0],
                    prefix="",
                )
            )
        return Fit(
            model=self.model,
            data=self.data,
            parameters=Parameters(),
            internals=solved.arrays,
            shock_years=self.shock_years,
            diagnostics=replace(figures, smoothing=smoothing),
            notices=tuple(notices),
        )


def _check_enough(surface: Surface, weights: Floats) -> None:
    for axis, noun, labels in ((1, "ages", surface.ages), (0, "years", surface.years)):
        if (count := int(weights.any(axis=axis).sum())) < _FEWEST_POINTS:
            raise InputError(
                f"too_few_{noun}",
                f"P-splines need usable cells in at least {_FEWEST_POINTS} {noun}, apart from shock years, "
                f"and {span(labels)} has {count}. Give more {noun}.",
            )
    # The penalty leaves a + bx + ct + dxt free, so the deaths alone must settle those four.
    x, t = np.nonzero((weights > 0) & (surface.deaths > 0))
    if len(x) < 4 or np.linalg.matrix_rank(np.stack([np.ones(len(x)), x, t, x * t])) < 4:
        raise InputError(
            "sparse_data",
            f"Only {len(x)} cells have deaths, and they do not settle a slope in both age and year. "
            + sparse_remedy(surface),
        )
