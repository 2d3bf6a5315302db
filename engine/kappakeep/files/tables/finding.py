"""Finds the tables in a grid: each one's title, header and rows of data."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, cached_property

from kappakeep.files.tables.grid import MOST_CELLS, Grid, cell_at, too_large
from kappakeep.files.tables.header import (
    AXES,
    PARSERS,
    Header,
    header_of,
    with_line_above,
    with_line_below,
    with_row_names,
)
from kappakeep.files.tables.labels import Label
from kappakeep.files.tables.numbers import is_missing, is_number

_Keys = list[tuple[int, Callable[[str], object]]]
_MOST_TABLES, _MOST_OTHER_CELLS, _TITLE_LINES = 500, 200_000, 30
_NOTE_LINES, _LONGEST_NOTES = 100, 10_000


@dataclass(eq=False)
class Table:
    """`start`, `rows` and `skipped` are positions in the grid. Skipped rows lack a year, an age or a sex."""

    grid: Grid
    header: Header
    start: int
    title: str
    """The lines above the header, and any words between it and the first row of data."""
    rows: list[int] = field(default_factory=list)
    skipped: list[int] = field(default_factory=list)
    footnotes: str = ""
    """The lines below the last table of the grid."""

    @cached_property
    def columns(self) -> list[list[str]]:
        """The cells of the rows of data, by column."""
        width = len(self.header.cells)
        if width * len(self.rows) > MOST_CELLS:
            raise too_large(self.grid.name, f"a table of more than {MOST_CELLS:,} cells")
        cells: list[str] = []
        for index in self.rows:
            row = self.grid.rows[index]
            cells += row if len(row) == width else (row + [""] * width)[:width]
        return [cells[column::width] for column in range(width)]

    @cached_property
    def labels(self) -> dict[str, dict[str, Label]]:
        """What each distinct text of an `age` or a `year` means, whether it runs down or across."""
        header = self.header
        across = [header.cells[column] for column in header.across]
        return {
            key: {
                text: label
                for text in dict.fromkeys(self.columns[header.keys[key]] if key in header.keys else across)
                if (label := parse(text))
            }
            for key, parse in AXES.items()
        }

    @cached_property
    def value_columns(self) -> list[int]:
        """The columns that hold numbers and are not labels."""
        if self.header.across:
            return self.header.across
        return [
            column
            for column, (cells, role) in enumerate(zip(self.columns, self.header.roles, strict=True))
            if role is None and (any(map(is_number, cells)) or not self.rows)
        ]

    @cached_property
    def text_columns(self) -> list[int]:
        """The columns that are neither values nor keys."""
        taken = {*self.value_columns, *self.header.keys.values()}
        return [column for column in range(len(self.header.cells)) if column not in taken]


def find_tables(grid: Grid) -> list[Table]:
    """Every header starts a table, which may turn out to have no rows of data."""
    parsers = {key: cache(parse) for key, parse in PARSERS.items()}
    tables: list[Table] = []
    keys: _Keys = []
    since_data: list[list[str]] = []
    other_cells, header_end = 0, -1
    for index, row in enumerate(grid.rows):
        if keys and _is_data(row, keys):
            tables[-1].rows.append(index)
            since_data.clear()
            continue
        if index <= header_end or not any(row):
            continue
        if (header := header_of(row)) and not (tables and _interrupts(tables[-1], header, index)):
            header, header_end = _whole_header(grid, header, index)
            tables.append(Table(grid, header, index, _text(since_data[:_TITLE_LINES])))
            keys = [(column, parsers[key]) for key, column in header.keys.items()]
        elif tables:
            tables[-1].skipped.append(index)
        since_data.append(row)
        other_cells += max(len(row) - row.count(""), len(tables[-1].header.across) if tables else 0)
        if other_cells > _MOST_OTHER_CELLS and not tables:
            break
        if other_cells > _MOST_OTHER_CELLS or len(tables) > _MOST_TABLES:
            raise too_large(grid.name, "too many headers, or too many rows without an age and a year")
    for table in tables:
        _drop_footnotes(table)
    _attach_text(grid, [table for table in tables if table.rows])
    return tables


def _next_row(grid: Grid, index: int) -> tuple[int, list[str]]:
    """The next row that is not empty, if one is near."""
    near = enumerate(grid.rows[index + 1 : index + 4], index + 1)
    return next(((at, row) for at, row in near if any(row)), (index, []))


def _interrupts(table: Table, header: Header, index: int) -> bool:
    """Whether a seeming header, such as `Years, 2001-2010`, is only a row within a table that goes on."""
    _, below = _next_row(table.grid, index)
    guessed = any(header.roles[column] not in (key, "cohort") for key, column in header.keys.items())
    return guessed and table.header.fits(below) and (len(header.across) == 1 or not header.fits(below))


def _whole_header(grid: Grid, header: Header, index: int) -> tuple[Header, int]:
    """The header as the lines next to it complete it, and the position of its last line."""
    at, below = _next_row(grid, index)
    if moved := with_row_names(header, below):
        return moved, index
    if grid.spaced:
        return header, index
    if joined := with_line_below(header, below):
        return joined, at
    return with_line_above(header, grid.rows[index - 1] if index else []) or header, index


def _attach_text(grid: Grid, tables: list[Table]) -> None:
    if not tables:
        return
    last = tables[-1].rows[-1]
    footnotes = _text(grid.rows[last + 1 : last + 1 + _NOTE_LINES])[:_LONGEST_NOTES]
    for table in tables:
        between = [grid.rows[row] for row in table.skipped[:_TITLE_LINES] if row < table.rows[0]]
        subtitle = _text([row for row in between if not any(map(_is_value, row))])
        table.title, table.footnotes = f"{table.title}\n{subtitle}".strip(), footnotes


def _is_value(cell: str) -> bool:
    return bool(cell) and (is_number(cell) or is_missing(cell))


def _text(rows: list[list[str]]) -> str:
    return "\n".join(" ".join(filter(None, row)) for row in rows)


def _is_data(row: list[str], keys: _Keys) -> bool:
    """`Header.fits`, with parsers that remember."""
    for column, parse in keys:  # noqa: SIM110 (a generator is slower, and this runs for every row)
        if column >= len(row) or parse(row[column]) is None:
            return False
    return True


def _drop_footnotes(table: Table) -> None:
    """Under a wide table, the number of a footnote looks like an age."""
    while table.header.across and table.rows:
        cells = [cell_at(table.grid.rows[table.rows[-1]], column) for column in table.header.across]
        text = " ".join(cell for cell in cells if not is_missing(cell))
        if is_number(cells[0]) or sum(word.isalpha() for word in text.split()) < 2:
            return
        table.skipped.append(table.rows.pop())
