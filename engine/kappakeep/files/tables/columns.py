"""From millions of rows to compact columns, holding only a few hundred rows at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import compress, islice, repeat

import numpy as np
from numpy.typing import NDArray

from kappakeep.book.book import Texts
from kappakeep.book.texts import Packed, recoded
from kappakeep.core.arrays import Flags, Ints
from kappakeep.files.tables.grid import too_large

# Few enough rows to stay in the processor's cache, and values enough for every date of birth.
_ROWS_AT_ONCE, _MOST_REMEMBERED = 400, 60_000
_MOST_CELLS = 100_000_000


@dataclass(frozen=True, eq=False)
class Columns:
    """The rows that are not empty. A column's values are `Packed`, and one may be there several times."""

    cells: list[Texts]
    lines: Ints
    widths: Ints
    """How many cells each row had."""
    overflowing: Flags
    """The rows with something beyond the last column."""


def check_cells(name: str, count: int) -> None:
    if count > _MOST_CELLS:
        raise too_large(name, f"more than {_MOST_CELLS:,} cells")


def gathered(name: str, rows: Iterator[list[str]], first_line: int, width: int) -> Columns:
    columns = [_Column() for _ in range(width)]
    lines, widths, overflowing = [np.zeros(0, np.int64)], [np.zeros(0, np.int64)], [np.zeros(0, bool)]
    count = 0
    while batch := list(islice(rows, _ROWS_AT_ONCE)):
        filled = list(map(any, batch))
        lines.append(first_line + np.flatnonzero(filled))
        first_line += len(batch)
        batch = list(compress(batch, filled))
        check_cells(name, count := count + width * len(batch))
        widths.append(np.fromiter(map(len, batch), np.int64, len(batch)))
        overflowing.append(np.zeros(len(batch), bool))
        for row in np.flatnonzero(widths[-1] != width).tolist():
            overflowing[-1][row] = any(batch[row][width:])
            batch[row] = (batch[row] + [""] * width)[:width]
        for column, cells in zip(columns, zip(*batch, strict=True), strict=False):
            column.add(cells)
    finished = [columns.pop(0).finished() for _ in range(width)]
    return Columns(finished, np.concatenate(lines), np.concatenate(widths), np.concatenate(overflowing))


def merged(column: Texts) -> Texts:
    """With each value once. Hashes show, in little memory, that a column of ids has no repeats."""
    hashes = np.sort(np.fromiter(map(hash, column.values), np.int64, len(column.values)))
    if (hashes[1:] != hashes[:-1]).all():
        return column
    codes, values = recoded(column, list(column.values))
    return Texts(codes, Packed.of(values))


class _Column:
    """It remembers only recent values, so that one in which all differ takes little memory."""

    def __init__(self) -> None:
        self._known = {"": -1}
        self._count = 0
        self._codes: list[NDArray[np.int32]] = [np.zeros(0, np.int32)]
        self._values: list[bytes] = []

    def add(self, cells: tuple[str, ...]) -> None:
        if len(self._known) > _MOST_REMEMBERED:
            self._known = {"": -1}
        codes = np.fromiter(map(self._known.get, cells, repeat(-2)), np.int32, len(cells))
        if (unknown := codes == -2).any():
            others = list(compress(cells, unknown.tolist()))
            new = dict.fromkeys(others)
            self._known.update(zip(new, range(self._count, self._count + len(new)), strict=True))
            self._count += len(new)
            self._values.append(Packed.of(new).content)
            codes[unknown] = np.fromiter(map(self._known.__getitem__, others), np.int32, len(others))
        self._codes.append(codes)

    def finished(self) -> Texts:
        return Texts(np.concatenate(self._codes), Packed(b"".join(self._values)))
