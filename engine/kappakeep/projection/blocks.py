"""Whole rows from blocks of paths, in memory that is bounded however many paths there are.

Exact quantiles need a whole row. If the rows do not fit together, the paths are drawn again for each share.
"""

from collections.abc import Callable, Iterator

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.work import Progress

MOST_HELD = 25_000_000

# glibc hands a block's arrays back to the system and faults them in again for the next, which doubles the
# time of an annuity. Once it has freed one large array, it keeps up to twice that size in hand.
np.empty(2_000_000)


def in_shares(
    simulate: Callable[[slice], Iterator[Floats]], rows: int, paths: int, progress: Progress
) -> Iterator[Floats]:
    """`[row, path]` for one share after another, each valid only until the next is taken.

    `simulate` gives blocks of `[row, path]` for the rows that it is asked for.
    """
    passes = -(-rows // max(MOST_HELD // paths, 1))
    held = np.empty((-(-rows // passes), paths))
    for number, first in enumerate(range(0, rows, len(held))):
        some, filled = held[: rows - first], 0
        for block in simulate(slice(first, first + len(some))):
            some[:, filled : filled + block.shape[1]] = block
            filled += block.shape[1]
            progress((number + filled / paths) / passes)
        yield some


def whole_rows(
    simulate: Callable[[], Iterator[Floats]], rows: int, paths: int, progress: Progress
) -> Iterator[Floats]:
    """The same a row at a time, where the rows can only be simulated all together."""
    for share in in_shares(lambda some: (block[some] for block in simulate()), rows, paths, progress):
        yield from share
