"""Chance variation. The lives that vary most are drawn one by one, and the rest as one normal variable."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.projection.randomness import BLOCK, FIRST_YEARS_DEATHS, stream

# Few lives die in one year, so it takes more of them before their total is near normal.
_MOST_DRAWN = 2000


def widest(variances: Floats, counts: Floats, most: int) -> tuple[Ints, float]:
    """The members to draw, each as often as its count allows, and the standard deviation of all the rest."""
    first = np.argsort(-variances, kind="stable")[:most]
    drawn = np.repeat(first, np.minimum(counts[first], most).astype(np.int64))[:most]
    return drawn, float(np.sqrt(variances @ (counts - np.bincount(drawn, minlength=len(counts)))))


@dataclass(frozen=True, eq=False)
class FirstYear:
    """How each member's first twelve months can end, `[member, outcome]`, on the central path.

    A gain is the year's payments plus the value that is then left, less what was expected, in money of today.
    """

    chances: Floats
    gains: Floats
    counts: Floats

    @cached_property
    def variances(self) -> Floats:
        variances: Floats = (self.chances * self.gains**2).sum(axis=1)
        return variances

    def draw(self, seed: int, part: int, blocks: range) -> Floats:
        """`[path]`: the total gain."""
        drawn, rest = widest(self.variances, self.counts, _MOST_DRAWN)
        bounds, gains, found = self.chances[drawn].cumsum(axis=1)[:, :-1], self.gains[drawn], []
        for block in blocks:
            random = stream(seed, block, FIRST_YEARS_DEATHS + part)
            draws = random.random((BLOCK, len(drawn)))
            steps = sum(
                (draws > bound) @ step for bound, step in zip(bounds.T, np.diff(gains).T, strict=True)
            )
            found.append(rest * random.standard_normal(BLOCK) + gains[:, 0].sum() + steps)
        return np.concatenate(found)
