"""The projection of a predictor that is linear in normal processes. Its quantiles need no simulation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.rates import WIDEST_LOG_RATE, Link, rates_of
from kappakeep.projection.base import Cells, Motion, Projection, Quantiles
from kappakeep.projection.normal import Normal
from kappakeep.projection.randomness import BLOCK, EVERY_PATH, LARGEST_NORMAL, normals
from kappakeep.projection.time_series.linear import Process

# With up to this many cells and draws, as in one cohort's term annuity, a dense product is the quicker way.
_FEW = 128


@dataclass(frozen=True, eq=False)
class Driver:
    """Series that move together, and how they enter the predictor.

    At age position x and step h the predictor takes step `h + lead[x]` of the process, or nothing from it if
    that is negative: a cohort born early enough is known.
    """

    names: tuple[str, ...]
    process: Process
    loadings: Floats  # [age, series]
    lead: Ints  # [age]
    is_period: bool

    def at(self, cells: Cells) -> tuple[Floats, Ints]:
        """Each cell's loadings, and its step in the process."""
        steps = cells.steps + self.lead[cells.ages]
        return self.loadings[cells.ages] * (steps >= 0)[:, None], np.maximum(steps, 0)

    def effects(self, cells: Cells) -> Floats:
        """`[cell, draw]`: what each of the process's standard normals adds to the predictor."""
        loadings, steps = self.at(cells)
        moves = self.process.departures(np.eye(self.process.draw_count))
        effects: Floats = np.einsum("cs,sck->ck", loadings, moves[:, steps])
        return effects


@dataclass(frozen=True, eq=False)
class GaussianProjection(Projection):
    """`known[age, step]` is the part of the predictor that none of the independent drivers supplies."""

    known: Floats
    drivers: tuple[Driver, ...]
    link: Link

    def period(self) -> dict[str, Floats]:
        return {
            name: path
            for driver in self.drivers
            if driver.is_period
            for name, path in _ahead(driver, driver.process.mean)
        }

    def motion(self) -> Motion:
        driver = self._period_driver
        figures = driver.process.drift, np.linalg.norm(driver.process.mixing, axis=1)
        return Motion(*(dict(zip(driver.names, each.tolist(), strict=True)) for each in figures))

    def walks(self) -> tuple[Floats, Floats] | None:
        driver = self._period_driver
        walking = (driver.process.response == 1).all(axis=1)
        return (driver.loadings[:, walking], driver.process.mixing[walking]) if walking.any() else None

    def central(self, cells: Cells) -> Floats:
        return self._rates(self._mean(cells))

    def quantiles(self, cells: Cells, probabilities: Sequence[float]) -> Quantiles:
        scores = ndtri(np.array(probabilities, dtype=np.float64))[:, None]
        variance = np.zeros(len(cells.ages))
        period: dict[str, Floats] = {}
        for driver in self.drivers:
            covariance = driver.process.covariance()
            loadings, steps = driver.at(cells)
            variance += np.einsum("ci,cij,cj->c", loadings, covariance[steps], loadings)
            if driver.is_period:
                spread = np.sqrt(covariance.diagonal(axis1=1, axis2=2).T)
                period |= dict(_ahead(driver, driver.process.mean[:, None] + scores * spread[:, None]))
        return Quantiles(self._rates(self._mean(cells) + scores * np.sqrt(np.maximum(variance, 0))), period)

    def block(self, cells: Cells, seed: int, number: int, paths: slice = EVERY_PATH) -> Floats:
        drawn = [driver.process.draw(seed, number, k, paths) for k, driver in enumerate(self.drivers)]
        return self._rates(self.predictor(cells, drawn))

    def simulate(self, cells: Cells, seed: int, paths: int) -> Iterator[Floats]:
        if max(len(cells.ages), *(driver.process.draw_count for driver in self.drivers)) <= _FEW:
            mean, effects = self._mean(cells), [driver.effects(cells) for driver in self.drivers]
            reach = np.abs(mean) + LARGEST_NORMAL * sum(np.abs(each).sum(axis=1) for each in effects)
            if reach.max(initial=0) < WIDEST_LOG_RATE:
                return _products(mean, effects, self.link, seed, paths)
        return super().simulate(cells, seed, paths)

    def normal(self, cells: Cells) -> Normal:
        mean, effects = self._mean(cells)[:, None], (driver.effects(cells) for driver in self.drivers)
        return Normal(len(mean), dict(enumerate(effects)), lambda moves: self._rates(mean + moves))

    def period_block(self, seed: int, number: int, paths: slice = EVERY_PATH) -> dict[str, Floats]:
        return {
            name: series[driver.lead[0] :]
            for k, driver in enumerate(self.drivers)
            if driver.is_period
            for name, series in zip(driver.names, driver.process.draw(seed, number, k, paths), strict=True)
        }

    def predictor(self, cells: Cells, drawn: Sequence[Floats]) -> Floats:
        """`[cell, path]`, from each driver's `[series, step, path]`."""
        total = np.repeat(self.known[cells][:, None], drawn[0].shape[2], axis=1)
        for driver, values in zip(self.drivers, drawn, strict=True):
            loadings, steps = driver.at(cells)
            for loading, series in zip(loadings.T, values, strict=True):
                if loading.any():
                    term = series.take(steps, axis=0)
                    term *= loading[:, None]
                    total += term
        return total

    @property
    def _period_driver(self) -> Driver:
        return next(driver for driver in self.drivers if driver.is_period)

    def _mean(self, cells: Cells) -> Floats:
        total: Floats = self.known[cells]
        for driver in self.drivers:
            loadings, steps = driver.at(cells)
            total += (loadings * driver.process.mean.T[steps]).sum(axis=1)
        return total

    def _rates(self, predictor: Floats) -> Floats:
        """It overwrites `predictor`."""
        predictor.clip(-WIDEST_LOG_RATE, WIDEST_LOG_RATE, out=predictor)
        return rates_of(predictor, self.link, out=predictor)


def _products(mean: Floats, effects: Sequence[Floats], link: Link, seed: int, paths: int) -> Iterator[Floats]:
    """Blocks of rates, each from one product of matrices. The mean is the effect of a draw that stays 1."""
    matrix = np.concatenate([*effects, mean[:, None]], axis=1)
    draws = np.ones((matrix.shape[1], BLOCK))
    for number, first in enumerate(range(0, paths, BLOCK)):
        rest = draws
        for purpose, count in enumerate(each.shape[1] for each in effects):
            normals(seed, number, purpose, count, out=rest[:count])
            rest = rest[count:]
        predictor = matrix @ draws
        yield rates_of(predictor, link, out=predictor)[:, : paths - first]


def _ahead(driver: Driver, values: Floats) -> list[tuple[str, Floats]]:
    """Each period series from step 0 on. The process starts earlier if the last fitted years were shocks."""
    return list(zip(driver.names, values[..., driver.lead[0] :], strict=True))
