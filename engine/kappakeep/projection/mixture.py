"""The projection of a bootstrapped fit: each path is simulated from one replicate, with its own dynamics."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from kappakeep.arrays import Floats
from kappakeep.fitted import Fit, Replicates
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.projection import Cells, Projection
from kappakeep.projection.randomness import BLOCK, EVERY_PATH
from kappakeep.projection.sampled import SampledProjection
from kappakeep.work import Progress


@dataclass(frozen=True, eq=False)
class Mixture(SampledProjection):
    """Path i comes from replicate i modulo their number, and has the shocks of path i with no bootstrap.

    Replicates scatter about `centre`, so each path is moved by the distance from there to the fit's `own`
    projection. That is nothing, except in an index's vintage.
    """

    own: Projection
    centre: Projection
    members: tuple[Projection, ...]

    def period(self) -> dict[str, Floats]:
        return self.own.period()

    def central(self, cells: Cells) -> Floats:
        return self.own.central(cells)

    def block(self, cells: Cells, seed: int, number: int, paths: slice = EVERY_PATH) -> Floats:
        rates = np.empty((len(cells.ages), BLOCK))
        for member, share in self._shares(number):
            rates[:, share] = member.block(cells, seed, number, share)
        return rates[:, paths] * (self.own.central(cells) / self.centre.central(cells))[:, None]

    def period_block(self, seed: int, number: int, paths: slice = EVERY_PATH) -> dict[str, Floats]:
        own, centre = self.own.period(), self.centre.period()
        series = {
            name: np.repeat((path - centre[name])[:, None], BLOCK, axis=1) for name, path in own.items()
        }
        for member, share in self._shares(number):
            for name, values in member.period_block(seed, number, share).items():
                series[name][:, share] += values
        return {name: values[:, paths] for name, values in series.items()}

    def _shares(self, number: int) -> Iterator[tuple[Projection, slice]]:
        count = len(self.members)
        for first in range(min(count, BLOCK)):
            yield self.members[(number * BLOCK + first) % count], slice(first, BLOCK, count)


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
        (*own.notes, replicates.note), options.seed, options.simulations, own, centre, tuple(members)
    )
