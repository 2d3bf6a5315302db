"""Parts a label such as `2019-Q2` into a year and a quarter, which the later steps know apart."""

import re
from dataclasses import replace

from kappakeep.files.tables.grid import Grid, cell_at
from kappakeep.files.tables.header import WIDEST, Names, roles_of

_QUARTER = re.compile(r"(\d{4})[- ]?([QKT]([1-4]))", re.IGNORECASE)
_LINES_SEEN = 100


def with_quarters_apart(grid: Grid, names: Names) -> Grid:
    """A long table gains a last column, `quarter`. In a wide one, the quarter stays beside its year."""
    for at, row in enumerate(grid.rows[:_LINES_SEEN]):
        columns = [column for column, cell in enumerate(row[:WIDEST]) if _QUARTER.fullmatch(cell)]
        if len(columns) > 1 and columns[-1] == len(row) - 1:
            spaced = [_QUARTER.sub(r"\1 Q\3", cell) for cell in row]
            return replace(grid, rows=[*grid.rows[:at], spaced, *grid.rows[at + 1 :]])
        if columns and at and len(header := grid.rows[at - 1]) == len(row) <= WIDEST:
            if roles_of(header, names)[columns[0]] == "year":
                rows = [_parted(each, columns[0], len(header)) for each in grid.rows[at:]]
                return replace(grid, rows=[*grid.rows[: at - 1], [*header, "quarter"], *rows])
            break
    return grid


def _parted(row: list[str], column: int, width: int) -> list[str]:
    """A row of the wrong width stays as it is, to be refused."""
    if len(row) != width or not (match := _QUARTER.fullmatch(cell_at(row, column))):
        return row
    return [*row[:column], match[1], *row[column + 1 :], match[2]]
