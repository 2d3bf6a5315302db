"""Next year as it might turn out, and the fit as it would then be."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from kappakeep.core.arrays import Flags, Floats, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.core.work import Progress
from kappakeep.data.dataset import Dataset
from kappakeep.index.history import extended, year_after
from kappakeep.index.vintage import kept_groups
from kappakeep.models.base import Fit, Kept
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.randomness import NEXT_YEARS_DEATHS, stream

_BATCH = 25


class NextYear:
    """`keep` is what a recalibration holds, as in an index; with nothing kept it is a full refit."""

    def __init__(self, fit: Fit, keep: Sequence[str], options: ProjectionOptions) -> None:
        if "one-year-var" not in fit.model.supports:
            raise InputError(
                "unsupported",
                f"The {fit.model.type} model is too slow to recalibrate thousands of times. Use the run-off "
                "value at risk of the annuity or portfolio, or a model that can back an index.",
            )
        fit = fit.model.to_project(fit)
        self.fit, self.options = fit, options
        self.kept = Kept(fit, kept_groups(keep, fit.model, fit.ages)) if keep else None
        self.projections = {name: fit.model.project(fit, name, 1, options) for name in fit.data.populations}
        self.cells = Cells.every(len(fit.ages), 1)
        self.templates = {name: year_after(each) for name, each in fit.data.populations.items()}
        self.notices = tuple(self._notices())

    def centrals(
        self, block: int, count: int, wanted: Mapping[str, Cells], progress: Progress
    ) -> tuple[list[Floats], Flags]:
        """Central rates, `[cell, path]`, after each of a block's first paths; and which converged."""
        deaths, model = self._deaths(block, count), self.fit.model
        if found := model.centrals_after(self.fit, self.as_expected, deaths, wanted, self.options):
            return found, np.ones(count, dtype=np.bool_)
        rates, converged = (
            [np.ones((len(each.ages), count)) for each in wanted.values()],
            np.zeros(count, np.bool_),
        )
        for path, refit in enumerate(self._recalibrations(deaths, count)):
            if refit is not None:
                converged[path] = True
                for each, central in zip(rates, self.central(refit, wanted), strict=True):
                    each[:, path] = central
            if path % _BATCH == 0:
                progress(path / count)
        return rates, converged

    def central(self, refit: Fit, wanted: Mapping[str, Cells]) -> list[Floats]:
        horizon = max(int(cells.steps.max(initial=0)) for cells in wanted.values()) + 1
        return [
            refit.model.project(refit, name, horizon, self.options).central(cells)
            for name, cells in wanted.items()
        ]

    def _deaths(self, block: int, count: int) -> dict[str, Floats]:
        deaths, seed = {}, self.options.seed
        for position, (name, projection) in enumerate(self.projections.items()):
            expected = projection.block(self.cells, seed, block).T * self._years_lived(name)
            drawn = stream(seed, block, NEXT_YEARS_DEATHS + position).poisson(expected)
            deaths[name] = self._possible(name, drawn[:count].astype(np.float64))
        return deaths

    def _recalibrations(self, deaths: Mapping[str, Floats], count: int) -> Iterator[Fit | None]:
        """None where there is no optimum."""
        base = self.as_expected
        for first in range(0, count, _BATCH):
            surfaces = {
                name: _ending(base, name, each[first : first + _BATCH]) for name, each in deaths.items()
            }
            for i, found in enumerate(base.model.refits(base, surfaces, self.kept)):
                data = base.data.with_deaths({name: each[i] for name, each in surfaces.items()})
                yield found and replace(base, data=data, **found._asdict())

    @cached_property
    def as_expected(self) -> Fit:
        """The recalibration on a year with no surprise, near which all the others lie."""
        deaths = {
            name: self._possible(name, projection.central(self.cells) * self._years_lived(name))
            for name, projection in self.projections.items()
        }
        data = extended(self.fit.data, self._year_with(deaths), since=int(self.fit.years[-1]) + 1)
        model, shock_years = self.fit.model, self.fit.shock_years
        return (
            model.estimate(data, shock_years, self.kept)
            if self.kept
            else model.steady_estimate(data, shock_years)
        )

    def _notices(self) -> Iterator[Notice]:
        fit = self.fit
        yield info(
            "next_years_deaths",
            f"Next year is no shock year. Its deaths are Poisson, on the exposures of {fit.years[-1]}, or "
            "the latest that an age has, and each age has the greatest weight that it ever had.",
        )
        seen = np.any([each.cell_weights.any(axis=0) for each in fit.data.populations.values()], axis=0)
        last = max(fit.years[seen & ~np.isin(fit.years, fit.shock_years)], default=fit.years[0])
        if len(years := fit.years[fit.years > last]):
            yield warning(
                "risk_spans_shock_years",
                f"this is not one year's risk but that of up to {len(years) + 1}. Little is learnt of the "
                f"trend from {span(years)}, as shock years or empty ones, so next year brings the news since "
                f"{last}, which raises the value at risk. For one year's, fit the data up to {last}.",
                years=years,
            )

    def _year_with(self, deaths: Mapping[str, Floats]) -> Dataset:
        return Dataset(self.templates).with_deaths({name: each[:, None] for name, each in deaths.items()})

    def _years_lived(self, population: str) -> Floats:
        return self.templates[population].central_exposures[:, 0]

    def _possible(self, population: str, deaths: Floats) -> Floats:
        """No more can die than were alive at the start of the year, where that is known."""
        surface = self.templates[population]
        return np.fmin(deaths, surface.exposures[:, 0]) if surface.exposure_type == "initial" else deaths


def _ending(base: Fit, population: str, last_years: Floats) -> Floats:
    """The base's deaths, `[scenario, age, year]`, with each scenario's own last year."""
    deaths = np.repeat(base.data.surface(population).deaths[None], len(last_years), axis=0)
    deaths[:, :, -1] = last_years
    return deaths
