"""What later vintages of an index will make of the death rates that they see."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from kappakeep.core.arrays import Floats
from kappakeep.projection.base import Cells, Projection
from kappakeep.projection.gaussian import GaussianProjection
from kappakeep.projection.randomness import BLOCK


class Readings(NamedTuple):
    """Each year's figures, as the vintage that ends with it has them."""

    period: dict[str, Floats]  # by series: [step, path]
    log_rates: dict[str, Floats]  # by population: [age, step, path]


class Reader(ABC):
    """A model's estimator, made linear about the central path, so that it runs on many paths at once."""

    @abstractmethod
    def read(self, observed: Mapping[str, Floats]) -> Readings:
        """From each population's observed log rates, `[age, step, path]`."""

    @abstractmethod
    def period_sds(self) -> dict[str, Floats]:
        """`[step]`, on the fit's own paths. It ends where there is no closed form."""


@dataclass(frozen=True, eq=False)
class Regression(Reader):
    """Each year's rates are fitted by those that the model's own paths can take in that year.

    It is the best linear estimate from rates with Poisson noise, so with many deaths it is the weighted least
    squares fit of κ, with the age parameters held. It needs no knowledge of the model's form.
    """

    projections: Mapping[str, Projection]
    centres: Mapping[str, Floats]
    deaths: Mapping[str, Floats]
    cells: Cells

    def read(self, observed: Mapping[str, Floats]) -> Readings:
        centres, period = np.concatenate(list(self.centres.values())), self._first.period()
        departures = np.concatenate([observed[name] for name in self.centres]) - centres
        moves = (self._gains @ departures.swapaxes(0, 1)).swapaxes(0, 1)
        log_rates = np.split(centres + moves[len(period) :], len(self.centres))
        return Readings(
            {name: each[:, None] + move for (name, each), move in zip(period.items(), moves, strict=False)},
            dict(zip(self.centres, log_rates, strict=True)),
        )

    def period_sds(self) -> dict[str, Floats]:
        if not isinstance(self._first, GaussianProjection):
            return {}
        bounds = self._first.quantiles(Cells.every(0, 1), [0.5, ndtr(1)]).period
        return {name: above - mean for name, (mean, above) in bounds.items()}

    @property
    def _first(self) -> Projection:
        return next(iter(self.projections.values()))

    @cached_property
    def _gains(self) -> Floats:
        """`[step, series and then age, age]`, with the populations' ages one after another."""
        sample = own_paths(self.projections, self.cells, 0, 0)
        series = [sample.period[name] for name in self._first.period()]
        both = np.concatenate([series, *sample.log_rates.values()]).swapaxes(0, 1)
        both -= both.mean(axis=2, keepdims=True)
        covariance = both[:, len(series) :] @ both.swapaxes(1, 2) / (BLOCK - 1)
        noise = np.eye(covariance.shape[1]) / np.concatenate(list(self.deaths.values())).T[:, None]
        gains: Floats = np.linalg.solve(covariance[:, :, len(series) :] + noise, covariance).swapaxes(1, 2)
        return gains


def own_paths(projections: Mapping[str, Projection], cells: Cells, seed: int, block: int) -> Readings:
    log_rates = {
        name: np.log(each.block(cells, seed, block)).reshape(-1, cells.steps[-1] + 1, BLOCK)
        for name, each in projections.items()
    }
    return Readings(next(iter(projections.values())).period_block(seed, block), log_rates)
