"""Rates that are given on the central path, and that move from path to path as some others do."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kappakeep.basis.base import Rates
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Notices
from kappakeep.projection.normal import Normal, together
from kappakeep.projection.randomness import BLOCK


@dataclass(frozen=True, eq=False)
class ScaledRates(Rates):
    """Each of `risks` is some of the points, and the rates whose paths they follow. The rest are certain."""

    forces: Floats
    risks: Sequence[tuple[Ints, Rates]]
    simulations: int
    found: Notices

    @property
    def notices(self) -> Notices:
        return self.found

    def central(self) -> Floats:
        return self.forces[:, None].copy()

    def block(self, number: int) -> Floats:
        return self.scaled([rates.block(number) for _, rates in self.risks], BLOCK)

    def simulate(self) -> Iterator[Floats]:
        blocks = [rates.simulate() for _, rates in self.risks]
        for first in range(0, self.simulations, BLOCK):
            yield self.scaled([next(each) for each in blocks], min(BLOCK, self.simulations - first))

    def normal(self) -> Normal | None:
        parts = [rates.normal() for _, rates in self.risks]
        return together(parts, lambda blocks: self.scaled(blocks, blocks[0].shape[1]))

    @cached_property
    def _ratios(self) -> list[Floats]:
        return [self.forces[rows, None] / rates.central() for rows, rates in self.risks]

    def scaled(self, blocks: Sequence[Floats], paths: int) -> Floats:
        """From some paths of each of `risks`."""
        if len(blocks) == 1 and len(blocks[0]) == len(self.forces):
            return blocks[0] * self._ratios[0]
        scaled = np.repeat(self.forces[:, None], paths, axis=1)
        for (rows, _), block, ratios in zip(self.risks, blocks, self._ratios, strict=True):
            scaled[rows] = block * ratios
        return scaled
