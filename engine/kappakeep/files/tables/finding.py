"""Finds the tables in a grid: each one's title, header and rows of data."""

import re
from bisect import bisect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property

from kappakeep.core.arrays import Ints
from kappakeep.files.tables.grid import MOST_CELLS, Grid, cell_at, too_large
from kappakeep.files.tables.header import (
    AXES,
    PARSERS,
    WIDEST,
    Header,
    Names,
    header_of,
    with_line_above,
    with_line_below,
    with_row_names,
)
from kappakeep.files.tables.labels import Label, is_summary, year_of
from kappakeep.files.tables.numbers import is_blank, is_count, is_number
from kappakeep.files.tables.repeating import Carried, carried_in
from kappakeep.files.tables.sections import Marks, marks_in
from kappakeep.files.tables.stacking import Found, split_label, stacked_header
from kappakeep.files.tables.unheaded import header_by_content
from kappakeep.files.tables.wording import subject_of

_Keys = list[tuple[int, Callable[[str], object]]]
_MOST_TABLES, _MOST_OTHER_CELLS, _TITLE_LINES = 500, 200_000, 30
_NOTE_LINES, _LONGEST_NOTES = 100, 10_000
# Looking at the lines around a row is slow, so it is given up after this many cells that head nothing.
_MOST_TRIED, _DEEPEST = 10_000, 200
# Each new word is looked up, which is slow too. The most effort above the first data, and in all.
_MOST_WORDING_ABOVE, _MOST_WORDING, _LOOKING_UP = 100_000, 1_000_000, 20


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
    section: str = ""
    """The rows within a longer table that give the sex or the quantity of this part of it."""
    year: str = ""
    """Of a table that has only ages."""

    @cached_property
    def coded(self) -> dict[str, Ints]:
        """Where a reader keeps its labels as numbers."""
        return {}

    def label_over(self, column: int) -> str:
        """The year or age of a column of values, where the rows have only the other."""
        return self.header.cells[column] if self.header.across else self.year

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
        across = [header.cells[column] for column in header.across] or [self.year]
        found = {
            key: {
                text: label
                for text in dict.fromkeys(self.columns[header.keys[key]] if key in header.keys else across)
                if (label := parse(text))
            }
            for key, parse in AXES.items()
        }
        # After the age 90, `over 90` starts at 91. After 89, it starts at 90.
        ends = {label.value + label.more for label in found["age"].values() if label.mark in ("", "group")}
        for text, label in found["age"].items():
            if label.mark == "over":
                found["age"][text] = Label(label.value + (label.value in ends), "+")
        return found

    @cached_property
    def value_columns(self) -> list[int]:
        """The columns that hold numbers and are not labels."""
        if self.header.across:
            return self.header.across
        return [
            column
            for column, (cells, role) in enumerate(zip(self.columns, self.header.roles, strict=True))
            if role is None and (not self.rows or is_number(cells[0]) or any(map(is_count, set(cells))))
        ]

    @cached_property
    def text_columns(self) -> list[int]:
        """The columns that are neither values nor keys."""
        taken = {*self.value_columns, *self.header.keys.values()}
        return [column for column in range(len(self.header.cells)) if column not in taken]


def find_tables(grid: Grid, names: Names | None = None, yearless: bool = False) -> list[Table]:
    """Every header starts a table, which may turn out to have no rows of data.

    The tables are of a copy of the grid, in which each label has its own cell in every row.
    """
    grid = replace(grid, rows=_unpacked(grid.rows))
    tables = _scanned(grid, names or {}, yearless)
    for table in tables:
        _drop_footnotes(table)
    filled = [table for table in tables if table.rows]
    marks = {table: marks_in(grid, table.header, table.rows, table.skipped) for table in filled}
    for table, own in marks.items():
        table.skipped = [row for row in table.skipped if row not in own]
    _attach_text(grid, filled)
    tables = [part for table in tables for part in _sections(table, marks.get(table, {}))]
    if len(tables) > _MOST_TABLES:
        raise too_large(grid.name, "too many headers")
    for table in tables if yearless else ():
        table.year = table.year or _year_in_title(table)
    return tables


def _unpacked(rows: list[list[str]]) -> list[list[str]]:
    """Eurostat's first column holds several, under a heading such as `sex,age,geo\\time`."""
    corner = cell_at(rows[0], 0) if rows else ""
    if not re.fullmatch(r"\w+(,\w+){1,20}\\\w+", corner):
        return list(rows)
    header = [*corner.partition("\\")[0].split(","), *rows[0][1:]]
    return [header, *([*row[0].split(",", 20), *row[1:]] if row else row for row in rows[1:])]


def _scanned(grid: Grid, names: Names, yearless: bool) -> list[Table]:
    parsers = {key: cache(parse) for key, parse in PARSERS.items()}
    tables: list[Table] = []
    keys: _Keys = []
    carried: Carried | None = None
    since_data: list[list[str]] = []
    seen: set[str] = set()
    other_cells, tried, wording, header_end = 0, 0, 0, -1
    for index, row in enumerate(grid.rows):
        if index <= header_end:
            continue
        whole = carried.filled(row) if carried else row
        if keys and _is_data(whole, keys):
            if carried:
                grid.rows[index] = whole
            tables[-1].rows.append(index)
            since_data.clear()
            continue
        if not any(row):
            continue
        last = tables[-1] if tables else None
        sums = any(map(is_number, row[-2:])) and any(map(is_summary, row[:12]))
        found = _header_at(grid, index, last, since_data, names, yearless, tried < _MOST_TRIED and not sums)
        if found:
            header, header_end = found.header, found.end
            lines = [line for line in since_data[:_TITLE_LINES] if line not in found.above]
            tables.append(Table(grid, header, index, f"{_text(lines)}\n{found.caption}".strip()))
            keys = [(column, parsers[key]) for key, column in header.keys.items()]
            carried = carried_in(grid, header, header_end + 1)
        elif last:
            grid.rows[index] = whole
            last.skipped.append(index)
        since_data.append(row)
        cells = len(row) - row.count("")
        tried += 0 if found or sums else cells + 20
        other_cells += max(cells, len(tables[-1].header.across) if tables else 0)
        if len(row) <= WIDEST and not (found and len(tables) == 1):
            new = {cell for cell in row if cell not in seen and not is_number(cell)}
            wording += sum(_LOOKING_UP + min(len(cell), 200) // 4 for cell in new)
            seen |= new
        if other_cells > _MOST_OTHER_CELLS and not tables:
            break
        if wording > _MOST_WORDING_ABOVE and not any(table.rows for table in tables):
            break
        if other_cells > _MOST_OTHER_CELLS or wording > _MOST_WORDING or len(tables) > _MOST_TABLES:
            raise too_large(grid.name, "too many headers, or too many rows without an age and a year")
    return tables


def _header_at(
    grid: Grid,
    index: int,
    last: Table | None,
    above: list[list[str]],
    names: Names,
    yearless: bool,
    look: bool,
) -> Found | None:
    """`look` allows those that are known only by the lines around them."""
    row = grid.rows[index]
    if not 1 < len(row) <= WIDEST:
        return None
    header = None if yearless else header_of(row, names)
    if header and last and _interrupts(last, header, index):
        return None
    if (
        header
        and not header.across
        and (header.fits(_next_row(grid, index)[1]) or not any(map(year_of, row)))
    ):
        return _whole_header(grid, header, index, names)
    # Within a table, a row of numbers or a remark is a header only if plainly so, or if it is the same again.
    again = last is not None and row == grid.rows[last.start]
    worded = sum(bool(cell) and not (is_count(cell) or is_blank(cell)) for cell in row[1:]) > 1
    possible = header or again or (look and (worded or (not (last and last.rows) and index < _DEEPEST)))
    if possible and not (grid.spaced or yearless) and (found := stacked_header(grid, index, above, names)):
        return found
    if possible and not header and (yearless or not grid.spaced):
        header = header_by_content(grid, index, names, yearless)
        if (
            header
            and last
            and header.keys != last.header.keys
            and last.header.fits(_next_row(grid, index)[1])
        ):
            return None
    return _whole_header(grid, header, index, names) if header else None


def _sections(table: Table, marks: Marks) -> list[Table]:
    if not marks:
        return [table]
    starts, standing = sorted(marks), dict[str, str]()
    parts = [replace(table, rows=[], skipped=[])]
    for start in starts:
        standing |= marks[start]
        section = " ".join(dict.fromkeys(text for kind, text in standing.items() if kind != "year"))
        parts.append(replace(table, rows=[], skipped=[], section=section, year=standing.get("year", "")))
    for row in table.rows:
        parts[bisect(starts, row)].rows.append(row)
    parts = [part for part in parts if part.rows]
    parts[-1].skipped = table.skipped
    return parts


def _year_in_title(table: Table) -> str:
    """The one year of the sheet's name, of the title's last line or of its first."""
    lines = subject_of(table.title[:_LONGEST_NOTES]).split("\n")
    for text in (table.grid.sheet or "", lines[-1], lines[0]):
        if year_of(text):
            return text
        if part := split_label(text, "year"):
            return part[0]
    return ""


def _next_row(grid: Grid, index: int) -> tuple[int, list[str]]:
    """The next row that is not empty, if one is near."""
    near = enumerate(grid.rows[index + 1 : index + 4], index + 1)
    return next(((at, row) for at, row in near if any(row)), (index, []))


def _interrupts(table: Table, header: Header, index: int) -> bool:
    """Whether a seeming header, such as `Years, 2001-2010`, is only a row within a table that goes on."""
    _, below = _next_row(table.grid, index)
    guessed = any(header.roles[column] not in (key, "cohort") for key, column in header.keys.items())
    return guessed and table.header.fits(below) and (len(header.across) == 1 or not header.fits(below))


def _whole_header(grid: Grid, header: Header, index: int, names: Names) -> Found:
    """The header as the lines next to it complete it."""
    at, below = _next_row(grid, index)
    if moved := with_row_names(header, below, names):
        return Found(moved, index)
    if grid.spaced:
        return Found(header, index)
    if joined := with_line_below(header, below):
        return Found(joined, at)
    return Found(with_line_above(header, grid.rows[index - 1] if index else []) or header, index)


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
    return bool(cell) and (is_count(cell) or is_blank(cell))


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
        text = " ".join(cell for cell in cells if not (is_blank(cell) or is_count(cell)))
        if is_count(cells[0]) or sum(word.isalpha() for word in text.split()) < 2:
            return
        table.skipped.append(table.rows.pop())
