"""The central path: each population's own, then what it borrows, then the order of the sexes."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Notice
from kappakeep.data.dataset import Dataset
from kappakeep.models.adaptive.history import History
from kappakeep.models.adaptive.outlook import loading_matrix
from kappakeep.models.adaptive.populations import borrowed_share, couples, lenders
from kappakeep.models.adaptive.settings import AdaptiveOptions
from kappakeep.models.adaptive.system import System, system_of
from kappakeep.models.base import Fit
from kappakeep.models.common.jump_off import last_of, observed_shift
from kappakeep.projection.base import Cells
from kappakeep.projection.ordered import in_order
from kappakeep.solvers.likelihoods import Poisson

_TAPER_AGES = 85, 110


def system_for(model: AdaptiveOptions, data: Dataset) -> System:
    ages = range(data.ages[0], data.ages[-1] + 1)
    open_age = any(each.open_age for each in data.populations.values())
    return system_of(model.settings, ages, model.excess_retention, model.lasting_excess, open_age)


def likelihood(data: Dataset, population: str) -> Poisson:
    surface = data.surface(population)
    return Poisson.of(surface, surface.cell_weights, "log")


def tapered(rate: float, ages: Ints) -> Floats:
    return rate * np.interp(ages, _TAPER_AGES, (1, 0))


def with_long_run(system: System, rate: float | None, means: Floats) -> Floats:
    """`means[state, ...]` with the user's long-run improvement, and the same current improvement μ + d."""
    if rate is None:
        return means
    chosen, wanted = means.copy(), tapered(rate, system.ages)
    chosen[system.long_run].T[:] = wanted
    chosen[system.current] += means[system.long_run] - chosen[system.long_run]
    return chosen


@dataclass(frozen=True, eq=False)
class CentralPaths:
    """`means` are each population's `[state, scenario]`. By default there is one scenario: the fit's own."""

    model: AdaptiveOptions
    fit: Fit
    from_observed: bool
    means: Mapping[str, Floats] | None = None
    shifts: Mapping[str, Floats] | None = None
    """With `means`, and from observed rates: each population's residuals, `[age, scenario]`."""

    @cached_property
    def system(self) -> System:
        return system_for(self.model, self.fit.data)

    @cached_property
    def histories(self) -> dict[str, History]:
        return {name: History.of(self.fit.internals, name) for name in self.fit.data.populations}

    def mean(self, population: str) -> Floats:
        means = self.means[population] if self.means else self.histories[population].state.mean[:, None]
        return with_long_run(self.system, self.model.long_run_improvement, means)

    def log_rates(self, population: str, cells: Cells) -> Floats:
        """`[cell, scenario]`. Where men's would fall below women's, both take the mean of the two."""
        for couple in couples(list(self.fit.data.populations)):
            if population in couple:
                weights = np.array([likelihood(self.fit.data, name).information + 1 for name in couple])
                return in_order(
                    [self._free(name, cells) for name in couple], weights, couple.index(population)
                )
        return self._free(population, cells)

    def alone(self, population: str, cells: Cells) -> Floats:
        """As its own state has it."""
        return self._ahead(self.mean(population), cells)

    def share(self, population: str) -> float:
        others = [self.histories[name] for name in lenders(population, self.model.reference)]
        return borrowed_share(self.model.settings, self.histories[population], others)

    def jump_off(self, population: str) -> tuple[Floats, list[Notice]]:
        """Each age's residual, with ε in it, in the last year that has data and is no shock."""
        cells = likelihood(self.fit.data, population)
        seen = cells.weights.sum(axis=0) > 0
        ordinary = seen & ~np.isin(self.fit.years, self.fit.shock_years)
        jump = last_of(ordinary if ordinary.any() else seen)
        return observed_shift(self.fit, cells, jump, self.histories[population].log_rates[0, :, jump])

    def _free(self, population: str, cells: Cells) -> Floats:
        log_rates = self.alone(population, cells)
        if self.from_observed:
            log_rates += (self.shifts[population] if self.shifts else self.jump_off(population)[0][:, None])[
                cells.ages
            ]
        if others := lenders(population, self.model.reference):
            # The states are linear in the rates, so the gap in level has a state of its own.
            gap = sum(map(self.mean, others)) / len(others) - self.mean(population)
            gap[self.system.fading] = gap[self.system.excess] = 0
            now = self._ahead(gap, Cells(cells.ages, np.full(len(cells.ages), -1)))
            closed = 1 - (1 - self.model.settings.convergence) ** (cells.steps[:, None] + 1)
            log_rates += self.share(population) * (self._ahead(gap, cells) - now) + closed * now
        return log_rates

    def _ahead(self, means: Floats, cells: Cells) -> Floats:
        log_rates: Floats = loading_matrix(self.system, cells, len(means)) @ means
        return log_rates
