"""The projection of a bootstrapped fit: each path is simulated from one replicate, with its own dynamics."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.work import Progress
from kappakeep.models.base import Fit, Replicates
from kappakeep.projection.base import Cells, Motion, Projection
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.randomness import BLOCK, EVERY_PATH
from kappakeep.projection.sampled import SampledProjection

# Of blocks drawn together. The values bound their rates, and their draws: about one for each period value.
_MOST_BLOCKS, _MOST_VALUES = 10, 2_500_000


@dataclass(frozen=True, eq=False)
class Mixture(SampledProjection):
    """Path i comes from replicate i modulo their number, and has the draws of path i with no bootstrap.

    Replicates scatter about `centre`, so each path is moved by the distance from there to the fit's `own`
    projection. That is nothing, except in an index's vintage.
    """

    own: Projection
    centre: Projection
    members: tuple[Projection, ...]

    def period(self) -> dict[str, Floats]:
        return self.own.period()

    def motion(self) -> Motion:
        return self.own.motion()

    def walks(self) -> tuple[Floats, Floats] | None:
        return self.own.walks()

    def central(self, cells: Cells) -> Floats:
        return self.own.central(cells)

    def block(self, cells: Cells, seed: int, number: int, paths: slice = EVERY_PATH) -> Floats:
        return self._adjacent(cells, seed, number, 1)[:, paths]

    def simulate(self, cells: Cells, seed: int, paths: int) -> Iterator[Floats]:
        """A replicate has only a path or two in a block, so it is asked for those of several at once."""
        rows = max(len(cells.ages), sum(map(len, self.period().values())), 1)
        blocks, together = -(-paths // BLOCK), max(min(_MOST_VALUES // (rows * BLOCK), _MOST_BLOCKS), 1)
        for number in range(0, blocks, together):
            count = min(together, blocks - number)
            rates = self._adjacent(cells, seed, number, count)[:, : paths - number * BLOCK]
            for first in range(0, rates.shape[1], BLOCK):
                yield rates[:, first : first + BLOCK]

    def period_block(self, seed: int, number: int, paths: slice = EVERY_PATH) -> dict[str, Floats]:
        own, centre = self.own.period(), self.centre.period()
        series = {
            name: np.repeat((path - centre[name])[:, None], BLOCK, axis=1) for name, path in own.items()
        }
        for member, share in self._shares(number, 1):
            for name, values in member.period_block(seed, number, share).items():
                series[name][:, share] += values
        return {name: values[:, paths] for name, values in series.items()}

    def _adjacent(self, cells: Cells, seed: int, number: int, blocks: int) -> Floats:
        rates = np.empty((len(cells.ages), blocks * BLOCK))
        for member, share in self._shares(number, blocks):
            rates[:, share] = member.block(cells, seed, number, share)
        rates *= (self.own.central(cells) / self.centre.central(cells))[:, None]
        return rates

    def _shares(self, number: int, blocks: int) -> Iterator[tuple[Projection, slice]]:
        count, paths = len(self.members), blocks * BLOCK
        for first in range(min(count, paths)):
            yield self.members[(number * BLOCK + first) % count], slice(first, paths, count)


def mixture(
    fit: Fit,
    replicates: Replicates,
    population: str,
    horizon: int,
    options: ProjectionOptions,
    progress: Progress,
) -> Mixture:
    fits = [replace(replicates.centre, **found._asdict()) for found in replicates.estimates]
    projections = []
    for one in (fit, replicates.centre, *fits):
        projections.append(fit.model.project(one, population, horizon, options))
        progress(len(projections) / (len(fits) + 2))
    own, centre, *members = projections
    return Mixture(
        (*own.notices, replicates.notice), options.seed, options.simulations, own, centre, tuple(members)
    )
