"""A fit as a basis: its own rates in the years of the data, its projection after them, closed to age 120."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from kappakeep.basis.base import LONGEST_HORIZON, Basis, Points, Rates
from kappakeep.basis.closure import ClosedCells, ClosureOptions, closure_of
from kappakeep.core.arrays import Flags, Floats, Ints, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notices, info
from kappakeep.core.work import Progress, unwatched
from kappakeep.forecasting.from_fit import prepared, project
from kappakeep.models.base import Fit, check_fit
from kappakeep.projection.base import Projection


class FittedBasis(Basis):
    """`progress` hears only 0, which lets it cancel a bootstrap."""

    def __init__(
        self,
        fit: Fit,
        options: ClosureOptions,
        progress: Progress = unwatched,
        past_rates: Literal["fitted", "observed"] = "fitted",
    ) -> None:
        check_fit(fit)
        self.fit, self.options, self.past_rates, self._progress = fit, options, past_rates, progress
        self.populations, self.ages, self.years = list(fit.data.populations), fit.ages, fit.years
        self.simulations = options.simulations
        self._projections: dict[str, tuple[int, Projection]] = {}

    def resolve(self, population: str | None) -> str:
        return self.fit.data.resolve(population)

    def check_age(self, age: int, noun: str = "Age") -> None:
        if not self.ages[0] <= age <= self.ages[-1]:
            raise InputError(
                "age_outside_fit",
                f"{noun} {age} is outside the fitted ages {span(self.ages)}. Choose one of those, or fit a "
                "wider age_range.",
            )

    def rates(self, *wanted: Points) -> "FittedRates":
        return FittedRates(self, wanted)

    def process_only(self) -> "FittedBasis | None":
        if self.options.uncertainty != "bootstrap":
            return None
        known = self.options.model_copy(update={"uncertainty": "process", "bootstrap": None})
        return FittedBasis(self.fit, known, past_rates=self.past_rates)

    def projection(self, population: str, horizon: int) -> Projection:
        """One that reaches at least that far."""
        if self._projections.get(population, (0,))[0] < horizon:
            self.fit = prepared(self.fit, self.options, self._progress)
            options = self.options
            if options.population != population:
                options = options.model_copy(update={"population": population})
            self._projections[population] = horizon, project(self.fit, horizon, options, self._progress)
        return self._projections[population][1]

    def cells(self, population: str, ages: Ints, years: Ints) -> ClosedCells:
        closure = closure_of(self.fit.data.surface(population), self.options)
        return ClosedCells.of(closure, int(self.ages[0]), ages, years - self.start)

    def past(self, population: str, wanted: ClosedCells) -> Floats:
        """`[point]`. The steps are negative, so they count back from the last column of a surface."""
        fitted = self.fit.rates(population=population)[wanted.cells]
        if (unknown := ~np.isfinite(fitted)).any():
            age, year = self.ages[wanted.cells.ages[unknown][0]], self.years[wanted.cells.steps[unknown][0]]
            raise InputError(
                "year_outside_fit",
                f"The model has no rate for age {age} in {year}. Choose another year or cohort.",
            )
        rates = wanted.rates(fitted[:, None])[:, 0]
        if self.past_rates == "observed":
            observed = self.fit.data.surface(population).rates[wanted.cells]
            if wanted.closure.name == "constant":
                # Holding the last rate smooths nothing, so it is the observed one that is held.
                rates = wanted.rates(np.where(observed > 0, observed, fitted)[:, None])[:, 0]
            own = observed[: len(wanted.own)]
            rates[wanted.own] = np.where(np.isnan(own), rates[wanted.own], own)
        return rates


class _Part(NamedTuple):
    """One population's points. Those that are `ahead` come from the projection, and the rest are `past`."""

    population: str
    ahead: Flags
    projected: ClosedCells
    past: Floats
    closure_notices: Notices

    def rates(self, cell_rates: Floats) -> Floats:
        if not len(self.past):
            return self.projected.rates(cell_rates)
        rates = np.empty((len(self.ahead), cell_rates.shape[1]))
        rates[~self.ahead], rates[self.ahead] = self.past[:, None], self.projected.rates(cell_rates)
        return rates


class FittedRates(Rates):
    def __init__(self, basis: FittedBasis, wanted: Sequence[Points]) -> None:
        self.basis = basis
        last = max(int(each.years.max()) if len(each.years) else basis.start for each in wanted)
        self.horizon = last + 1 - basis.start
        if self.horizon > LONGEST_HORIZON:
            raise InputError(
                "year_outside_fit",
                f"That needs rates for {last}, but a projection ends {LONGEST_HORIZON} years after the "
                f"data, in {basis.years[-1] + LONGEST_HORIZON}. Choose an earlier year or cohort.",
            )
        self.parts = [self._part(*each) for each in wanted]

    @cached_property
    def projections(self) -> list[Projection]:
        """One for each of `parts`."""
        return [self.basis.projection(part.population, max(self.horizon, 1)) for part in self.parts]

    @property
    def notices(self) -> Notices:
        fit, past = self.basis.fit, any(len(part.past) for part in self.parts)
        if self.horizon > 0:
            found = [notice for each in self.projections for notice in each.notices]
        else:
            found = list(fit.model.rate_notices(fit))
        if past:
            message = (
                f"Rates up to {fit.years[-1]} are the {self.basis.past_rates} ones and are taken as known, "
                "so intervals reflect later years alone."
            )
            found.append(info("past_rates_known", message))
        return (*found, *(notice for part in self.parts for notice in part.closure_notices))

    def central(self) -> Floats:
        if self.horizon <= 0:
            return np.concatenate([part.past for part in self.parts])[:, None]
        return self.closed(self.central_cells())

    def block(self, number: int) -> Floats:
        return self.closed(self.block_cells(number))

    def simulate(self) -> Iterator[Floats]:
        options = self.basis.options
        blocks = [
            projection.simulate(part.projected.cells, options.seed, options.simulations)
            for part, projection in zip(self.parts, self.projections, strict=True)
        ]
        return map(self.closed, zip(*blocks, strict=True))

    def central_cells(self) -> list[Floats]:
        """For each part, the model's own rates on the cells that it needs, before the closure."""
        pairs = zip(self.parts, self.projections, strict=True)
        return [projection.central(part.projected.cells)[:, None] for part, projection in pairs]

    def block_cells(self, number: int) -> list[Floats]:
        pairs, seed = zip(self.parts, self.projections, strict=True), self.basis.options.seed
        return [projection.block(part.projected.cells, seed, number) for part, projection in pairs]

    def closed(self, cell_rates: Sequence[Floats]) -> Floats:
        """From each part's `[cell, path]` to `[point, path]`."""
        rates = [part.rates(each) for part, each in zip(self.parts, cell_rates, strict=True)]
        return rates[0] if len(rates) == 1 else np.concatenate(rates)

    def _part(self, population: str, ages: Ints, years: Ints) -> _Part:
        basis, ahead = self.basis, years >= self.basis.start
        projected = basis.cells(population, ages[ahead], years[ahead])
        if ahead.all():
            return _Part(population, ahead, projected, np.empty(0), projected.notices)
        before = basis.cells(population, ages[~ahead], years[~ahead])
        notices = projected.notices or before.notices
        return _Part(population, ahead, projected, basis.past(population, before), notices)
