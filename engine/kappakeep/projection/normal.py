"""Rates that are a function of normal departures, for sampling that chooses its own draws."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.projection.randomness import BLOCK, Source


@dataclass(frozen=True, eq=False)
class Normal:
    """`effects[purpose]` is `[cell, draw]`: what each standard normal of that stream adds to a departure."""

    cells: int
    effects: Mapping[int, Floats]
    rates: Callable[[Floats], Floats]
    """From departures, `[cell, path]`."""

    def covariance(self) -> Floats:
        effects: Floats = np.hstack([np.empty((self.cells, 0)), *self.effects.values()])
        return effects @ effects.T


def together(parts: Sequence[Normal | None], join: Callable[[list[Floats]], Floats]) -> Normal | None:
    """`join` is given each part's rates. Parts that draw on the same stream move together, as on a path."""
    found = [each for each in parts if each]
    if not found or len(found) < len(parts):
        return None
    ends = np.cumsum([0, *(each.cells for each in found)])
    placed = list(zip(found, (slice(*each) for each in pairwise(ends)), strict=True))
    effects = {}
    for purpose in sorted({purpose for each in found for purpose in each.effects}):
        own = [(rows, each.effects[purpose]) for each, rows in placed if purpose in each.effects]
        effects[purpose] = np.zeros((ends[-1], max(each.shape[1] for _, each in own)))
        for rows, each in own:
            effects[purpose][rows, : each.shape[1]] = each
    return Normal(
        int(ends[-1]), effects, lambda moves: join([each.rates(moves[rows]) for each, rows in placed])
    )


def effects_of(departures: Callable[[Source], Floats]) -> dict[int, Floats]:
    """Of departures that are linear in their draws. Each draw gets a path on which it alone is 1."""
    spans: dict[int, slice] = {}
    blocks: list[Floats] = []
    count = 0

    def units(first: int, purpose: int, rows: int) -> Floats:
        nonlocal count
        if purpose not in spans:
            spans[purpose] = slice(count, count := count + rows)
        return np.eye(rows, BLOCK, spans[purpose].start - first)

    while not blocks or len(blocks) * BLOCK < count:
        blocks.append(departures(partial(units, len(blocks) * BLOCK)))
    effects = np.hstack(blocks)
    return {purpose: effects[:, span] for purpose, span in spans.items()}
