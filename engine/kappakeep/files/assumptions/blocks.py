"""Finds rates in text or a workbook: rows that start with an age or a maturity, below their headings."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import zip_longest

from kappakeep.core.arrays import quoted
from kappakeep.core.errors import InputError
from kappakeep.files.tables.file import File
from kappakeep.files.tables.grid import Grid, cell_at, too_large
from kappakeep.files.tables.labels import is_summary, year_of
from kappakeep.files.tables.numbers import is_missing, is_number
from kappakeep.files.tables.text import counted_cells, may_be_too_large, text_grid
from kappakeep.files.tables.workbook import is_workbook, workbook_grids

_MOST_CELLS, _MOST_COLUMNS, _MOST_BLOCKS = 1_000_000, 1000, 200
_MOST_WORDS = 20_000  # Each is looked up, which is slow.
_HEADING_LINES, _TITLE_LINES, _FIRST_COLUMNS = 5, 30, 12
_DRESSED = re.compile(r"\((?P<negative>[^-()]+)\)|(?P<number>.*?) ?(?P<sign>[%‰])")


@dataclass(frozen=True)
class Axis:
    """What labels the rows: its name, how a label is read, and whether a heading announces such labels."""

    name: str
    parse: Callable[[str], object]
    heads: Callable[[str], bool]


@dataclass(frozen=True, eq=False)
class Block:
    """`rows` and `skipped` are positions in the grid, and `keys` are the columns of labels."""

    grid: Grid
    turned: bool
    """The grid's rows are the file's columns."""
    keys: list[int]
    rows: list[int]
    headings: list[list[str]]
    """For each column, its lines from the top."""
    title: str
    skipped: list[int]
    """Rows that have numbers but no label."""

    def cell(self, row: int, column: int) -> str:
        return cell_at(self.grid.rows[row], column)

    def place(self, row: int, column: int) -> str:
        return self.grid.place(column, row) if self.turned else self.grid.place(row, column)

    def heading(self, column: int) -> str:
        return " ".join(self.headings[column])

    def key_of(self, column: int) -> int:
        """Tables side by side each have their labels on their left."""
        return max((key for key in self.keys if key < column), default=self.keys[0])


def undressed(cell: str) -> tuple[str, str]:
    """A number without its per cent sign or an accountant's brackets, and that sign."""
    if not cell.endswith((")", "%", "‰")) or not (match := _DRESSED.fullmatch(cell[:60])):
        return cell, ""
    if match["negative"]:
        number, sign = undressed(match["negative"])
        return f"-{number}", sign
    return match["number"], match["sign"]


def is_value(cell: str) -> bool:
    return is_number(undressed(cell)[0])


def blocks_of(file: File, axis: Axis) -> list[Block]:
    """The labels run down, or failing that across."""
    if not is_workbook(file) and may_be_too_large([file], _MOST_CELLS):
        counted_cells(file, _merit, _MOST_CELLS)
    grids = workbook_grids(file, _MOST_CELLS) if is_workbook(file) else [text_grid(file, _merit)]
    if sum(len(row) + 1 for grid in grids for row in grid.rows) > _MOST_CELLS:
        raise too_large(file.name, f"more than {_MOST_CELLS:,} cells")
    axis = Axis(axis.name, cache(axis.parse), cache(axis.heads))
    blocks: list[Block] = []
    for grid in grids:
        width = max(map(len, grid.rows), default=0)
        found = list(_blocks(grid, axis, turned=False)) if width <= _MOST_COLUMNS else []
        if not found and len(grid.rows) <= _MOST_COLUMNS and width * len(grid.rows) <= _MOST_CELLS:
            rows = [list(column) for column in zip_longest(*grid.rows, fillvalue="")]
            found = list(_blocks(replace(grid, rows=rows), axis, turned=True))
        if len(blocks := blocks + found) > _MOST_BLOCKS:
            raise too_large(file.name, f"more than {_MOST_BLOCKS} tables")
    return blocks


def _merit(rows: list[list[str]]) -> tuple[int, ...]:
    """A good delimiter gives many rows of several numbers, and headings as wide as those."""
    marks = [[is_value(cell) and not cell.endswith(",") for cell in row[:_FIRST_COLUMNS]] for row in rows]
    full = [at for at, row in enumerate(marks) if sum(row) > 1 or any(row[1:2])]
    width = len(rows[full[-1]]) if full else -1
    return len(full), sum(sum(marks[at]) for at in full), sum(len(row) == width for row in rows)


def _blocks(grid: Grid, axis: Axis, turned: bool) -> Iterator[Block]:
    filled = [index for index, row in enumerate(grid.rows) if any(row)]
    start = at = 0
    words: set[str] = set()
    while at < len(filled):
        above = [grid.rows[index] for index in filled[max(start, at - _TITLE_LINES) : at]]
        below = [grid.rows[index] for index in filled[at : at + 3]]
        if not (keys := _keys(above, below, axis)):
            words.update(cell for cell in below[0] if any(map(str.isalpha, cell[:2])))
            if len(words) > _MOST_WORDS:
                raise too_large(grid.name, f"more than {_MOST_WORDS:,} different texts outside any table")
            at += 1
            continue
        width = max(map(len, below))
        headings, title = _headings(above, keys, width, grid, axis)
        block = Block(grid, turned, keys, [], headings, title, [])
        header = max((n for n, row in enumerate(above) if _is_header(row, axis)), default=len(above))
        under_header = filled[at - len(above) + header + 1 : at]
        _skip(block, [index for index in under_header if block.cell(index, keys[0])], axis)
        start = at = _fill(block, filled, at, above[-1] if above else [], axis)
        yield block


def _is_header(row: list[str], axis: Axis) -> bool:
    return any(axis.heads(cell) for cell in row if cell and not cell[0].isdigit())


def _keys(above: list[list[str]], below: list[list[str]], axis: Axis) -> list[int]:
    """The columns of labels, if the data starts at the first row `below`."""
    first = below[0]
    labelled = [at for at, cell in enumerate(first) if cell and axis.parse(cell) is not None]
    if not labelled or _is_header(first, axis):
        return []
    near = above[-_HEADING_LINES:]
    headed = [at for at in labelled if any(axis.heads(cell_at(row, at)) for row in near)]
    # Beside a column of ages, X is what R calls the row numbers.
    headed = [at for at in headed if cell_at(near[-1], at) != "X"] or headed
    if any(_is_header(row, axis) for row in near) and len(first) <= max(map(len, near)):
        # A table beside this one may start at a later age.
        header = next(row for row in reversed(near) if _is_header(row, axis))
        later = [at for at, cell in enumerate(header) if axis.heads(cell) and not cell_at(first, at)]
        if headed and len(first) > 1:
            return sorted({*headed, *later})
    # With no heading to say so, only three different labels in a row show what a column is.
    runs = [
        at
        for at in labelled
        if at < _FIRST_COLUMNS
        and len({axis.parse(cell_at(row, at)) for row in below} - {None}) == 3
        and any(is_value(cell) for row in below for cell in row[at + 1 :])
    ]
    if len(runs) > 1 and runs[1] == runs[0] + 1 and first[runs[0]] in ("0", "1") and first[runs[1]].isdigit():
        return runs[1:2]  # The first column numbers the rows.
    return runs[:1]


def _headings(
    above: list[list[str]], keys: list[int], width: int, grid: Grid, axis: Axis
) -> tuple[list[list[str]], str]:
    """A merged cell leaves empty cells to its right, and heads their columns too."""
    key, lines, ended = keys[0], list[list[str]](), False
    for row in reversed(above):
        corner = cell_at(row, key)
        if not lines and len(row) == width - 1 and not axis.heads(corner) and (key or all(map(year_of, row))):
            row = ["", *row]  # R writes no heading over its row names.
        corner, rest = cell_at(row, key), [cell for cell in row[key + 1 :] if cell]
        parameters = corner and all(is_value(cell) or is_missing(cell) for cell in rest)
        if axis.heads(corner) or (rest and not corner):
            heads = True
        else:
            heads = bool(rest) and not parameters and (not lines or len(rest) == width - key - 1 > 3)
        if heads and not ended and not (grid.spaced and len(row) != width):
            lines.insert(0, row)
        ended = ended or (bool(lines) and not heads) or len(lines) == _HEADING_LINES
    if not lines and above and len(above[-1]) == width and any(above[-1][key + 1 :]):
        lines = above[-1:]  # Headings that are numbers, such as years, beside a corner in unknown words.
    headed = any(_is_header(line, axis) for line in lines)
    width = max([0 if headed else width, *map(len, lines)])
    headings: list[list[str]] = [[] for _ in range(width)]
    for line in lines:
        merged = ""
        for column in range(width):
            cell = " ".join(cell_at(line, column).split())
            spans = line is not lines[-1] and column not in keys and cell_at(lines[-1], column)
            merged = f"{merged} {cell}".strip() if merged.endswith(":") else cell or (merged if spans else "")
            headings[column] += [merged] if merged else []
            merged = "" if column in keys and (column == key or axis.heads(cell)) else merged
    title = [" ".join(filter(None, row)) for row in above if not any(row is line for line in lines)]
    return headings, "\n".join(title)


def _fill(block: Block, filled: Sequence[int], start: int, header: list[str], axis: Axis) -> int:
    """Give the block its rows, and return the position after its last."""
    rows, between, end = block.grid.rows, list[int](), start
    for at in range(start, len(filled)):
        row = rows[filled[at]]
        labels = [cell_at(row, key) for key in block.keys]
        if any(map(axis.heads, labels)) or all(axis.parse(label) is None for label in labels):
            between.append(filled[at])
            continue
        if between:
            seen = {block.cell(index, block.keys[0]) for index in block.rows}
            other = any(_is_header(rows[index], axis) and rows[index] != header for index in between)
            if other or (labels[0] in seen and not all(any(map(is_value, rows[each])) for each in between)):
                return end
            _skip(block, [index for index in between if rows[index] != header], axis, within=True)
        block.rows.append(filled[at])
        between, end = [], at + 1
    _skip(block, between, axis)
    return end


def _skip(block: Block, rows: list[int], axis: Axis, within: bool = False) -> None:
    """Numbers with no label are a fault among the data, or beside what looks like a mistyped label."""
    for index in rows:
        label, row = block.cell(index, block.keys[0]), block.grid.rows[index]
        if not any(map(is_value, row[block.keys[0] + 1 :])):
            continue
        if not any(map(is_summary, row)) and (within or (len(label) <= 8 and re.search(r"\d", label))):
            heading = block.heading(block.keys[0])
            under = f", under {quoted(heading)}" if heading and not axis.heads(heading) else ""
            raise InputError(
                "invalid_label",
                f"{block.place(index, block.keys[0])}{under}: {quoted(label)} is not {axis.name}. Correct "
                "it, or delete it and its numbers.",
            )
        block.skipped.append(index)
