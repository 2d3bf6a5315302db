"""The derivatives of a likelihood in a predictor's parameters, laid out for eliminating the ages.

Given the series, each age's two or three loadings are a problem of their own. Eliminating them (the Schur
complement) leaves a dense system in the free values of the series alone.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from kappakeep.core.arrays import Flags, Floats
from kappakeep.solvers.likelihoods import Likelihood, Slopes
from kappakeep.solvers.terms import Term, positions


class Point(NamedTuple):
    """Parameters, and the likelihood's slopes there."""

    loadings: Floats  # [age, term]
    series: Floats  # every term's series, end to end
    design: Floats  # [age, term, year]: the series value that each loading multiplies
    predictor: Floats
    slopes: Slopes
    objective: float  # the log-likelihood up to a constant, less the penalty


class AgeBlocks(NamedTuple):
    """Each age's own Newton problem."""

    weighted_design: Floats  # [age, free loading, year]
    inverse: Floats  # [age, free loading, free loading]
    step: Floats  # [age, free loading]
    decrement: float


class Reduced(NamedTuple):
    """The Newton equations for the free series values, once the loadings are eliminated."""

    gradient: Floats
    hessian: Floats
    diagonal: Floats  # of the Hessian before the elimination
    response: Floats  # [age × free loading, free value]: how far a loading gives way to a series


class YearBlocks(NamedTuple):
    """Each year's own Newton problem. A held value has no gradient, and a unit row in the Hessian."""

    gradient: Floats  # [year, moving term]
    hessian: Floats  # [year, moving term, moving term]
    free: Flags  # [year, moving term]


class System:
    """The index arrays of one problem, built once, and the sums that use them."""

    def __init__(self, terms: Sequence[Term], likelihood: Likelihood, offset: Floats | float) -> None:
        self.terms, self.likelihood, self.offset = terms, likelihood, offset
        ages, years = likelihood.deaths.shape
        bounds = np.cumsum([0, *(len(term.series) for term in terms)])
        self.parts = [slice(bounds[j], bounds[j + 1]) for j in range(len(terms))]
        self.cells = np.stack(
            [bounds[j] + positions(term.by_cohort, ages, years) for j, term in enumerate(terms)], axis=1
        )
        self.free = np.flatnonzero(np.concatenate([term.free for term in terms]))
        self.loaded = [j for j, term in enumerate(terms) if term.free_loading]
        self.moving = [j for j, term in enumerate(terms) if term.free.any()]
        self.term_of_free = np.searchsorted(bounds, self.free, side="right") - 1

        # Held values share one spare last column, which is cut off after each sum.
        width = len(self.free) + 1
        column_of = np.full(bounds[-1], width - 1)
        column_of[self.free] = np.arange(width - 1)
        self._columns = columns = column_of[self.cells[:, self.moving]]
        self._pairs = (columns[:, :, None] * width + columns[:, None]).ravel()
        rows = np.arange(ages * len(self.loaded)).reshape(ages, -1, 1, 1)
        self._crossings = rows * width + columns[:, None]

        ridges = np.array([term.ridge for term in terms])
        self._on_loadings, self._centres = ridges[self.loaded, 0], ridges[self.loaded, 1]
        self._on_series = ridges[self.term_of_free, 2]
        self._penalised = bool(ridges.any())
        self.years_are_separate = not (self.loaded or self._penalised) and not any(
            term.by_cohort or term.gauges or term.constraints is not None for term in terms if term.free.any()
        )

    def start(self) -> Point:
        """The terms' own values, moved onto the constraints."""
        series = np.concatenate([term.constrained_series for term in self.terms])
        return self.at(np.stack([term.loading for term in self.terms], axis=1), series)

    def at(self, loadings: Floats, series: Floats, design: Floats | None = None) -> Point:
        design = series[self.cells] if design is None else design
        predictor = (loadings[:, None] @ design)[:, 0] + self.offset
        slopes = self.likelihood.slopes(predictor)
        penalty = 0.0
        if self._penalised:
            penalty += (self._on_loadings * (loadings[:, self.loaded] - self._centres) ** 2).sum() / 2
            penalty += self._on_series @ series[self.free] ** 2 / 2
        return Point(loadings, series, design, predictor, slopes, slopes.value - penalty)

    def moved(self, point: Point, loading_step: Floats, series_step: Floats | None = None) -> Point:
        loadings = point.loadings.copy()
        loadings[:, self.loaded] += loading_step
        if series_step is None:
            return self.at(loadings, point.series, point.design)
        series = point.series.copy()
        series[self.free] += series_step
        return self.at(loadings, series)

    def age_blocks(self, point: Point) -> AgeBlocks:
        design = point.design[:, self.loaded]
        weighted = design * point.slopes.curvature[:, None]
        gradient = design @ point.slopes.score[:, :, None]
        hessian = weighted @ design.transpose(0, 2, 1)
        if self._penalised:
            gradient[:, :, 0] -= self._on_loadings * (point.loadings[:, self.loaded] - self._centres)
            hessian += np.diag(self._on_loadings)
        inverse = cast(Floats, np.linalg.inv(hessian))
        step = inverse @ gradient
        return AgeBlocks(weighted, inverse, step[:, :, 0], float(np.vdot(step, gradient)))

    def year_blocks(self, point: Point) -> YearBlocks:
        """Only if `years_are_separate`: the loadings are held, and nothing ties one year's κ to another's."""
        loadings, count = point.loadings[:, self.moving], len(self.moving)
        free = len(self.free) > self._columns[0].T
        products = (loadings[:, :, None] * loadings[:, None]).reshape(len(loadings), -1)
        hessian = (point.slopes.curvature.T @ products).reshape(-1, count, count)
        hessian = np.where(free[:, :, None] & free[:, None], hessian, np.eye(count))
        return YearBlocks(np.where(free, point.slopes.score.T @ loadings, 0.0), hessian, free)

    def reduced(self, point: Point, blocks: AgeBlocks, exact: bool) -> Reduced:
        """Without `exact`, the Hessian omits the residuals' part and is never indefinite (Gauss–Newton)."""
        size, score = len(self.free), point.slopes.score
        loadings = point.loadings[:, self.moving, None]
        gradient = np.bincount(self._columns.ravel(), (loadings * score[:, None]).ravel(), size + 1)[:size]
        gradient = gradient - self._on_series * point.series[self.free]
        products = (loadings * point.slopes.curvature[:, None])[:, :, None] * loadings[:, None]
        sums = cast(Floats, np.bincount(self._pairs, products.ravel(), (size + 1) ** 2))
        hessian = sums.reshape(size + 1, -1)[:size, :size]
        diagonal = hessian.diagonal() + self._on_series

        values = blocks.weighted_design[:, :, None] * loadings[:, None]
        for j in set(self.loaded) & set(self.moving) if exact else ():
            values[:, self.loaded.index(j), self.moving.index(j)] -= score
        cross = np.zeros((*blocks.step.shape, size + 1))
        cross.reshape(-1)[self._crossings] = values
        response = (blocks.inverse @ cross).reshape(-1, size + 1)[:, :size]
        flat = cross.reshape(-1, size + 1)[:, :size]

        eliminated = flat.T @ response
        hessian = np.subtract(hessian, eliminated, out=eliminated)
        hessian.reshape(-1)[:: size + 1] += self._on_series
        return Reduced(gradient - blocks.step.ravel() @ flat, hessian, diagonal, response)

    def forbidden(self, point: Point) -> Floats:
        """One row for each direction in which the free series values may not move."""
        rows = np.zeros((0, len(self.free)))
        for j in self.moving:
            term = self.terms[j]
            own = [point.series[self.parts[k]][term.free] for k in term.gauges]
            own += [] if term.constraints is None else list(term.constraints)
            if own:
                block = np.zeros((len(own), len(self.free)))
                block[:, self.term_of_free == j] = own
                rows = np.concatenate([rows, block])
        return rows

    def swing(self, point: Point) -> float:
        """The largest `Term.swing` at this point."""
        starts = [part.start for part in self.parts]
        ranges = np.maximum.reduceat(point.series, starts) - np.minimum.reduceat(point.series, starts)
        return float((ranges * np.abs(point.loadings).max(axis=0)).max())

    def terms_at(self, point: Point) -> tuple[Term, ...]:
        return tuple(
            replace(term, loading=point.loadings[:, j].copy(), series=point.series[self.parts[j]].copy())
            for j, term in enumerate(self.terms)
        )
