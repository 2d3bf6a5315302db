"""Many optima close to a known one, as the refits of a bootstrap are.

The known optimum's Hessian serves them all, so a step is a gradient and a product with one inverse, done for
the whole batch at once. It converges linearly, and the faster the nearer the data is to the original.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from kappakeep.core.arrays import Floats
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.system import System
from kappakeep.solvers.terms import Term

_MOST_STEPS = 40
# Tighter than the Newton solver's, since a last step here does not square the error.
_DECREMENT_PER_DEATH = 1e-14


class Nearby:
    """`terms` are at the optimum of `likelihood`, which is Poisson with the log link, and unpenalised."""

    def __init__(self, terms: Sequence[Term], likelihood: Likelihood) -> None:
        self.system = system = System(terms, likelihood, 0.0)
        self.point = point = system.start()
        self.blocks = system.age_blocks(point)
        self.reduced = system.reduced(point, self.blocks, exact=True)
        rows, size = system.forbidden(point), len(system.free)
        bordered = np.block([[self.reduced.hessian, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
        self.inverse = np.linalg.inv(bordered)[:size, :size]
        self.by_year = [j for j, term in enumerate(terms) if not term.by_cohort]
        self.by_cohort = [j for j, term in enumerate(terms) if term.by_cohort]
        self.year_cells = system.cells[0, self.by_year]

    def solve(self, deaths: Floats) -> list[tuple[Term, ...] | None]:
        """The optimum for each of `deaths[replicate, age, year]`, or None where this method fails."""
        system, count = self.system, len(deaths)
        weighted = np.where(system.likelihood.weights > 0, system.likelihood.weights * deaths, 0.0)
        loadings = np.repeat(self.point.loadings[None], count, axis=0)
        series = np.repeat(self.point.series[None], count, axis=0)
        tolerance = _DECREMENT_PER_DEATH * weighted.sum(axis=(1, 2))
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                by_age, by_series, decrement = self._step(*self._gradients(loadings, series, weighted))
                loadings[:, :, system.loaded] += by_age
                series[:, system.free] += by_series
                if (done := np.abs(decrement) <= tolerance).all():
                    break
        points = (self.point._replace(loadings=a, series=b) for a, b in zip(loadings, series, strict=True))
        return [system.terms_at(point) if ok else None for point, ok in zip(points, done, strict=True)]

    def _gradients(self, loadings: Floats, series: Floats, deaths: Floats) -> tuple[Floats, Floats]:
        system, (_, ages, years) = self.system, deaths.shape
        yearly, on_years = series[:, self.year_cells], loadings[:, :, self.by_year]
        cohorts = {
            j: sliding_window_view(series[:, system.parts[j]], years, 1)[:, ::-1] for j in self.by_cohort
        }
        predictor = on_years @ yearly
        for j, cells in cohorts.items():
            predictor += loadings[:, :, j, None] * cells
        score = deaths - system.likelihood.weighted[1] * np.exp(predictor, out=predictor)

        of_loadings, of_series = np.empty_like(loadings), np.zeros_like(series)
        of_loadings[:, :, self.by_year] = score @ yearly.transpose(0, 2, 1)
        of_series[:, self.year_cells] = on_years.transpose(0, 2, 1) @ score
        for j, cells in cohorts.items():
            of_loadings[:, :, j] = (score * cells).sum(axis=2)
            for x in range(ages):
                first = system.cells[x, j, 0]
                of_series[:, first : first + years] += loadings[:, x, j, None] * score[:, x]
        return of_loadings[:, :, system.loaded], of_series[:, system.free]

    def _step(self, of_loadings: Floats, of_series: Floats) -> tuple[Floats, Floats, Floats]:
        """The Newton step with the known optimum's Hessian, and its decrement."""
        response, shape = self.reduced.response, of_loadings.shape
        reduced = of_series - of_loadings.reshape(len(of_series), -1) @ response
        by_series = reduced @ self.inverse
        alone = (self.blocks.inverse @ of_loadings.transpose(1, 2, 0)).transpose(2, 0, 1)
        decrement = (alone * of_loadings).sum(axis=(1, 2)) + (reduced * by_series).sum(axis=1)
        return alone - (by_series @ response.T).reshape(shape), by_series, decrement
