"""Projections whose quantiles have no closed form, and come from their own simulated paths."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.work import Progress, stage, unwatched
from kappakeep.projection.base import Cells, Projection, Quantiles
from kappakeep.projection.blocks import in_shares
from kappakeep.projection.randomness import BLOCK


@dataclass(frozen=True, eq=False)
class SampledProjection(Projection):
    seed: int
    simulations: int
    progress: Progress = field(default=unwatched, kw_only=True)

    def watched(self, progress: Progress) -> Self:
        return replace(self, progress=progress)

    def quantiles(self, cells: Cells, probabilities: Sequence[float]) -> Quantiles:
        if not probabilities:
            return Quantiles(np.empty((0, len(cells.ages))), {})
        central = self.period()

        def of_rates(some: slice) -> Iterator[Floats]:
            return self.simulate(Cells(cells.ages[some], cells.steps[some]), self.seed, self.simulations)

        def of_period(some: slice) -> Iterator[Floats]:
            for number, first in enumerate(range(0, self.simulations, BLOCK)):
                drawn = self.period_block(self.seed, number)
                yield np.vstack([drawn[name] for name in central])[some, : self.simulations - first]

        steps = sum(map(len, central.values()))
        middle = len(cells.ages) / (len(cells.ages) + steps)
        rates = self._sampled(of_rates, len(cells.ages), probabilities, stage(self.progress, 0, middle))
        if not central:
            return Quantiles(rates, {})
        period = self._sampled(of_period, steps, probabilities, stage(self.progress, middle, 1 - middle))
        return Quantiles(rates, dict(zip(central, np.hsplit(period, len(central)), strict=True)))

    def _sampled(
        self,
        simulate: Callable[[slice], Iterator[Floats]],
        rows: int,
        probabilities: Sequence[float],
        progress: Progress,
    ) -> Floats:
        """`[probability, row]`."""
        found = []
        for share in in_shares(simulate, rows, self.simulations, progress):
            # Sorting is vectorised, and so quicker than the selection that `quantile` would otherwise need.
            share.sort()
            found.append(np.quantile(share, probabilities, axis=1, overwrite_input=True))
        return np.hstack(found)
