"""The projection of populations whose rates must keep an order, which normal paths by themselves do not."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.rates import bounded_rates
from kappakeep.projection.base import Cells, Motion
from kappakeep.projection.gaussian import Driver, GaussianProjection
from kappakeep.projection.randomness import EVERY_PATH
from kappakeep.projection.sampled import SampledProjection


@dataclass(frozen=True, eq=False)
class OrderedProjection(SampledProjection):
    """The population at `rank` among the `free` projections, which run from the highest to the lowest.

    They share one process of log rates. Only the cells in which they would cross are changed.
    """

    free: tuple[GaussianProjection, ...]
    rank: int
    weights: Floats  # [population]
    ordered_series: tuple[tuple[str, ...], ...]
    """Groups of period series that keep the order too, each from the highest population to the lowest."""

    def period(self) -> dict[str, Floats]:
        return self._period(self._driver.process.mean)

    def period_block(self, seed: int, number: int, paths: slice = EVERY_PATH) -> dict[str, Floats]:
        return self._period(self._driver.process.draw(seed, number, 0, paths))

    def motion(self) -> Motion:
        return self.free[self.rank].motion()

    def walks(self) -> tuple[Floats, Floats] | None:
        return self.free[self.rank].walks()

    def central(self, cells: Cells) -> Floats:
        return self._rates(cells, self._driver.process.mean[:, :, None])[:, 0]

    def block(self, cells: Cells, seed: int, number: int, paths: slice = EVERY_PATH) -> Floats:
        return self._rates(cells, self._driver.process.draw(seed, number, 0, paths))

    @property
    def _driver(self) -> Driver:
        return self.free[0].drivers[0]

    def _period(self, paths: Floats) -> dict[str, Floats]:
        period = dict(zip(self._driver.names, paths[:, self._driver.lead[0] :], strict=True))
        for names in self.ordered_series:
            levels = [period[name] for name in names]
            period |= {name: in_order(levels, self.weights, rank) for rank, name in enumerate(names)}
        return period

    def _rates(self, cells: Cells, paths: Floats) -> Floats:
        free = [each.predictor(cells, [paths]) for each in self.free]
        return bounded_rates(in_order(free, self.weights, self.rank))


def in_order(values: Sequence[Floats], weights: Floats, rank: int) -> Floats:
    """One member of the falling sequence that is nearest to `values` in weighted least squares.

    Values that are out of order are replaced by their weighted mean, and the rest stay. This is the min–max
    formula of isotonic regression (Barlow et al., 1972), which works on whole arrays at once.
    """
    highest = (
        reduce(np.maximum, _running_means(values[first:], weights[first:])[rank - first :])
        for first in range(rank + 1)
    )
    return reduce(np.minimum, highest)


def _running_means(values: Sequence[Floats], weights: Floats) -> list[Floats]:
    means = [values[0]]
    for value, share in zip(values[1:], weights[1:] / weights.cumsum()[1:], strict=True):
        means.append(means[-1] + share * (value - means[-1]))
    return means
