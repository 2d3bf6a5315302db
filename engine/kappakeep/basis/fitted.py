"""Rates at any ages in any years: those of the data, then those of the projection, all closed to age 120."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from kappakeep.basis.closure import LAST_AGE, ClosureOptions
from kappakeep.basis.table_columns import infant_note
from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.core.work import Progress
from kappakeep.forecasting.from_fit import project
from kappakeep.models.base import Fit
from kappakeep.projection.base import Projection
from kappakeep.projection.options import Levels
from kappakeep.valuation.options import LONGEST_HORIZON
from kappakeep.valuation.targets import Targets


class TableOptions(ClosureOptions):
    past_rates: Literal["fitted", "observed"] = "fitted"
    """The rates for the years of the data. A missing cell, and the closure, always use the fitted ones."""
    levels: Levels = (0.8, 0.95)
    """The probability within each central interval, as a fraction."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """`projection` is None if no year after the data is needed."""

    fit: Fit
    options: TableOptions
    projection: Projection | None

    @classmethod
    def until(cls, fit: Fit, last_year: int, options: TableOptions, progress: Progress) -> "Timeline":
        horizon = last_year - int(fit.years[-1])
        if horizon > LONGEST_HORIZON:
            raise InputError(
                "year_outside_fit",
                f"That needs rates for {last_year}, but a projection ends {LONGEST_HORIZON} years after the "
                f"data, in {fit.years[-1] + LONGEST_HORIZON}. Choose an earlier year or cohort.",
            )
        return cls(fit, options, project(fit, horizon, options, progress) if horizon > 0 else None)

    def central(self, ages: Ints, years: Ints) -> Floats:
        """Rates in the shape of `ages` and `years`, on the path with no shocks."""
        rates, ahead = np.empty(ages.shape), years > self.fit.years[-1]
        rates[~ahead] = self._past(self._targets(ages, years, ~ahead))
        if self.projection is not None and ahead.any():
            targets = self._targets(ages, years, ahead)
            rates[ahead] = targets.rates(self.projection.central(targets.cells)[:, None])[:, 0]
        return rates

    def simulate(self, ages: Ints, years: Ints) -> Iterator[Floats]:
        """The same with a last axis of paths, a block at a time. Some year must be after the data."""
        assert self.projection is not None
        central, ahead = self.central(ages, years), years > self.fit.years[-1]
        targets = self._targets(ages, years, ahead)
        for block in self.projection.simulate(targets.cells, self.options.seed, self.options.simulations):
            rates = np.empty((*ages.shape, block.shape[1]))
            rates[~ahead], rates[ahead] = central[~ahead][:, None], targets.rates(block)
            yield rates

    def notes(self, ages: Ints, years: Ints) -> tuple[str, ...]:
        notes = list(self.projection.notes if self.projection else self.fit.model.rate_notes(self.fit))
        if years.min() <= self.fit.years[-1]:
            notes.append(
                f"Rates up to {self.fit.years[-1]} are the {self.options.past_rates} ones and are taken as "
                "known, so intervals reflect later years alone."
            )
        notes.append(
            f"The force of mortality is constant between birthdays: q = 1 − exp(−m). Age {LAST_AGE} is an "
            "open group, with q = 1 and e = 1 / m."
        )
        if ages.min() == 0:
            notes.append(infant_note(self.fit.data.resolve(self.options.population)))
        return (*notes, *self._targets(ages, years, ages >= 0).notes)

    def _targets(self, ages: Ints, years: Ints, some: Flags) -> Targets:
        steps = years[some] - self.fit.years[-1] - 1
        return Targets.of(self.fit, self.options.population, self.options, ages[some], steps)

    def _past(self, targets: Targets) -> Floats:
        # Past steps are negative, so they count back from the last column of a surface.
        fitted = self.fit.rates(population=self.options.population)[targets.cells]
        rates = targets.rates(fitted[:, None])[:, 0]
        if self.options.past_rates == "observed":
            observed = self.fit.data.surface(self.options.population).rates[targets.cells]
            if targets.closure.name == "constant":
                # Holding the last rate smooths nothing, so it is the observed one that is held.
                rates = targets.rates(np.where(observed > 0, observed, fitted)[:, None])[:, 0]
            own = observed[: len(targets.own)]
            rates[targets.own] = np.where(np.isnan(own), rates[targets.own], own)
        if (unknown := ~np.isfinite(fitted)).any():
            age, year = (
                self.fit.ages[targets.cells.ages[unknown][0]],
                self.fit.years[targets.cells.steps[unknown][0]],
            )
            raise InputError(
                "year_outside_fit",
                f"The model has no rate for age {age} in {year}. Choose another year or cohort.",
            )
        return rates
