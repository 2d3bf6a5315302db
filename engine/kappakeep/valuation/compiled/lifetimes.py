"""What members are paid when their lifetimes are drawn at random."""

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.valuation.compiled.arguments import Members, Terms
from kappakeep.valuation.compiled.jit import compiled, leaf
from kappakeep.valuation.compiled.members import claim_of, fill_chances, room_for, value_of
from kappakeep.valuation.grid import Grid


@compiled
def add_lifetimes(
    book: Members, terms: Terms, grid: Grid, numbers: Ints, draws: Floats, totals: Floats
) -> None:
    """Add what some members are paid less what is expected, given `draws[member, path, 4]` from 0 to 1."""
    plain = np.ones(grid.beyond + 1)
    for position, number in enumerate(numbers):
        claim = claim_of(number, book, terms, grid)
        chances = room_for(claim)
        fill_chances(chances, claim, grid.forces, plain, 1.0, terms.uniform)
        widow = chances.widow_hazard if claim.widowed else chances.spouse_hazard
        own, spouses, expected = np.cumsum(claim.own), np.cumsum(claim.spouses), value_of(claim, chances)
        for path in range(len(totals)):
            dies, married, lives, widowed = draws[position, path]
            last = _last_alive(chances.member_hazard, -np.log1p(-dies))
            totals[path] += own[last] - expected
            if last + 1 < len(own) and married < claim.married and lives < chances.spouse[last + 1]:
                end = _last_alive(widow, widow[last + 1] - np.log1p(-widowed))
                totals[path] += spouses[end] - spouses[last]


@leaf
def _last_alive(hazard: Floats, most: float) -> int:
    low, high = 0, len(hazard)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if hazard[middle] <= most else (low, middle)
    return low
