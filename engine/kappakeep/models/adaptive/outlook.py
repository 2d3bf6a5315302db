"""One population's log rates in the years ahead, given its state: normal, with moments in closed form."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from kappakeep.core.arrays import Floats, Ints, read_only
from kappakeep.models.adaptive.filtering import State
from kappakeep.models.adaptive.system import System, cholesky
from kappakeep.projection.base import Cells


class Loadings(NamedTuple):
    """With no new noise, a cell's log rate is a weighted sum of a few entries of the state, `[cell, entry]`.

    The entries are ℓ, μ, d, g, s and f, and then X if the state has it. Step −1 is the last fitted year.
    """

    places: Ints
    weights: Floats
    size: int

    @classmethod
    def of(cls, system: System, cells: Cells, size: int) -> "Loadings":
        ages, years = cells.ages, cells.steps + 1
        # Where each cell's cohort is now, and how many cohorts it comes after the youngest that is there.
        now, later = np.maximum(ages - years, 0), np.maximum(years - ages, 0)
        entries = [
            (system.level.start + ages, np.ones(len(ages))),
            (system.long_run.start + ages, -1.0 * years),
            (system.current.start + ages, -_geometric_sum(system.current_kept, years)),
            (system.cohort.start + now, system.loading[ages]),
            (
                np.full(len(ages), system.slope),
                system.loading[ages] * _geometric_sum(system.slope_kept, later),
            ),
            (system.fading.start + now, system.fading_kept**years * (later == 0)),
        ]
        if size > system.size:
            left = system.retention**years
            entries.append((system.excess.start + ages, left + system.lasting * (1 - left)))
        return cls(
            np.column_stack([each[0] for each in entries]),
            np.column_stack([each[1] for each in entries]),
            size,
        )

    @property
    def matrix(self) -> csr_array:
        cells, entries = self.places.shape
        starts = entries * np.arange(cells + 1)
        return csr_array((self.weights.ravel(), self.places.ravel(), starts), shape=(cells, self.size))

    def variances(self, covariance: Floats) -> Floats:
        among = covariance[self.places[:, :, None], self.places[:, None, :]]
        variances: Floats = np.einsum("ci,cij,cj->c", self.weights, among, self.weights)
        return variances


def loading_matrix(system: System, cells: Cells, size: int) -> csr_array:
    """Remembered, since a forecast asks for the same cells many times, as does each origin of a backtest."""
    return _matrix(system, np.array(cells, dtype=np.int64).tobytes(), size)


@lru_cache(maxsize=4)
def _matrix(system: System, cells: bytes, size: int) -> csr_array:
    return Loadings.of(system, Cells(*np.frombuffer(cells, np.int64).reshape(2, -1)), size).matrix


@dataclass(frozen=True, eq=False)
class Outlook:
    system: System
    state: State

    def variances(self, cells: Cells) -> Floats:
        """With the year's own noise, and no shock year to come."""
        ages, horizon = len(self.system.ages), int(cells.steps.max(initial=0)) + 1
        every, size = Cells.every(ages, horizon), len(self.state.mean)
        # What is added in a year has as long to work as the state has in a forecast that is a year shorter.
        added = Loadings.of(self.system, Cells(every.ages, every.steps - 1), size).variances(
            self._innovations
        )
        total: Floats = Loadings.of(self.system, cells, size).variances(self.state.covariance)
        total += added.reshape(ages, horizon).cumsum(axis=1)[cells]
        total += self.system.noise(self.scales[1]).diagonal()[cells.ages]
        return total

    def period(self, mean: Floats, horizon: int) -> tuple[Floats, Floats]:
        """The means and the standard deviations of the period series, `[series, step]`, from that state."""
        loadings = _period_loadings(self.system, len(mean), horizon)
        from_state, added = (
            ((loadings @ each) * loadings).sum(axis=2) for each in (self.state.covariance, self._innovations)
        )
        variances = from_state[:, 1:] + added[:, :-1].cumsum(axis=1)
        return loadings[:, 1:] @ mean, np.sqrt(np.maximum(variances, 0))

    @cached_property
    def scales(self) -> Floats:
        """`[2, age]`: those learnt by the last year hold for all that follow."""
        return np.exp(self.state.log_scales)

    @cached_property
    def root(self) -> Floats:
        return cholesky(self.state.covariance)

    @cached_property
    def _innovations(self) -> Floats:
        return self.system.advance_covariance(np.zeros(self.state.covariance.shape), self.scales[0])


@lru_cache(maxsize=16)
def _period_loadings(system: System, size: int, horizon: int) -> Floats:
    """`[series, year, state]`, from the last fitted year on."""
    backwards = csr_array(system.advance(np.eye(size)).T)
    columns = [system.period_loadings[:, :size].T]
    for _ in range(horizon):
        columns.append(backwards @ columns[-1])
    return read_only(np.stack([each.T for each in columns], axis=1))


def _geometric_sum(ratio: float, terms: Ints) -> Floats:
    sums: Floats = (1 - ratio**terms) / (1 - ratio)
    return sums
