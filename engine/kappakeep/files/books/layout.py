"""Finds a book's table in a file: the sheet or the delimiter, and the line of headings."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import chain, islice

from kappakeep.book.book import FIELDS, MOST_MEMBERS
from kappakeep.book.names import MOST_LABELS
from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.core.work import Progress, watched
from kappakeep.files.books.headings import BIRTH, key_of, meaning_of, no_births
from kappakeep.files.books.options import BookFileOptions
from kappakeep.files.tables.file import File, Stream, opened
from kappakeep.files.tables.grid import Grid, too_large
from kappakeep.files.tables.numbers import is_number
from kappakeep.files.tables.text import DELIMITERS, lines_in, rows_of, sample_of, sample_rows, texts_of
from kappakeep.files.tables.workbook import is_workbook, workbook_grids

_SAMPLE, _WIDEST = 100, len(FIELDS) + MOST_LABELS
MOST_LINES = 2 * MOST_MEMBERS + 10_000  # Some programs leave an empty line after each.


@dataclass(frozen=True, eq=False)
class Layout:
    """`grid` has the first rows, of which the one at `start` has the headings. `rows` are all below that."""

    grid: Grid
    start: int
    headings: list[str]
    widths: set[int]
    """How many cells a row may have."""
    rows: Iterator[list[str]] = field(repr=False)
    notices: list[Notice]

    @property
    def place(self) -> str:
        return self.grid.place(self.start)


def holds_workbook(stream: Stream) -> bool:
    return is_workbook(File(stream.name, stream.start()))


def layout_of(stream: Stream, reading: BookFileOptions, progress: Progress) -> Layout:
    """`progress` is told how much of the file `rows` has given."""
    finder = _Finder(reading)
    if holds_workbook(stream):
        grid, notices = _sheet(stream, finder, reading.sheet)
        return finder.layout(grid, watched(grid.rows, len(grid.rows), progress), notices)
    lines = lines_in(stream.name, _watched_texts(stream, progress), MOST_LINES)
    first = list(islice(lines, _SAMPLE))
    if re.fullmatch(r'"?sep=."?', first[0]):
        first[0] = ""  # A hint for Excel.
    sample = sample_of(first)
    grids = [Grid(stream.name, sample_rows(stream.name, sample, each), delimiter=each) for each in DELIMITERS]
    grid = max(grids, key=lambda each: finder.best(each)[0])
    return finder.layout(grid, rows_of(stream.name, chain(first, lines), grid.delimiter), [], first)


def _watched_texts(stream: Stream, progress: Progress) -> Iterator[str]:
    passes = iter((0.0, 1.0))

    def pieces() -> Iterator[bytes]:
        weight, done = next(passes), 0
        for piece in stream.pieces():
            progress(weight * min(done / max(stream.size, 1), 1))
            done += len(piece)
            yield piece

    return texts_of(pieces)


class _Finder:
    """The headings are the row that names the most fields, and among them an age or a birth."""

    def __init__(self, reading: BookFileOptions) -> None:
        self._mapped = {key_of(heading): name for name, heading in reading.columns.items()}
        self._field = cache(self._field_of)

    def _field_of(self, cell: str) -> str | None:
        if mapped := self._mapped.get(key_of(cell)):
            return mapped
        return meaning.field if (meaning := meaning_of(cell)) else None

    def best(self, grid: Grid) -> tuple[tuple[bool, bool, int, int], int]:
        """The merit of the likeliest row, and its position."""
        rows = grid.rows[:_SAMPLE]
        merits = [self._merit(grid, row) for row in rows] or [(False, False, 0, 0)]
        return max(merits), merits.index(max(merits))

    def _merit(self, grid: Grid, row: list[str]) -> tuple[bool, bool, int, int]:
        words = [cell for cell in row[: _WIDEST + 1] if cell and not is_number(cell)]
        fields = set(filter(None, map(self._field, words)))
        births = bool(fields.intersection(BIRTH))
        # Spaces also split a title, or the one heading `Age in force`, so they need more evidence.
        if grid.spaced and (len(fields) < 2 or any(mark in cell for cell in row for mark in ",;|")):
            return False, False, 0, 0
        return (
            births,
            len(fields) > 1 and not grid.spaced,
            len(fields),
            -len(words) if fields and grid.spaced else len(words),
        )

    def layout(
        self, grid: Grid, rows: Iterator[list[str]], notices: list[Notice], lines: list[str] | None = None
    ) -> Layout:
        (_, _, fields, _), start = self.best(grid)
        headings = [" ".join(cell.split()) for cell in grid.rows[start]]
        if not fields and not self._mapped:
            raise no_births(grid.place(start), headings)
        below = [(at, row) for at, row in enumerate(grid.rows[start + 1 : _SAMPLE], start + 1) if any(row)]
        if lines and _lacks_row_names(headings, below, lines, start):
            headings = ["", *headings]
        # A delimiter at the end of the headings, or of every row, adds no cell.
        named = max((at + 1 for at, heading in enumerate(headings) if heading), default=1)
        usual = Counter(len(row) for _, row in below if not any(row[named:])).most_common(1)
        widths = {
            len(headings),
            *(width for width, count in usual if width >= named and 2 * count > len(below)),
        }
        if named > _WIDEST:
            raise too_large(grid.name, f"more than {_WIDEST} columns")
        return Layout(grid, start, headings[:_WIDEST], widths, _narrow(grid, rows, start + 1), notices)


def _narrow(grid: Grid, rows: Iterator[list[str]], start: int) -> Iterator[list[str]]:
    """Hundreds of rows are held at once, so each must be small. A spreadsheet may pad them, though."""
    for at, row in enumerate(islice(rows, start, None), start):
        if len(row) > _WIDEST and len(row) - row.count("") > 2 * _WIDEST:
            raise too_large(grid.place(at), f"more than {_WIDEST} columns")
        yield row


def _lacks_row_names(
    headings: list[str], below: list[tuple[int, list[str]]], lines: list[str], start: int
) -> bool:
    """R's `write.table` numbers or quotes the names of its rows, and puts no heading over them."""
    if not below or any(len(row) != len(headings) + 1 or not row[-1] for _, row in below):
        return False
    numbered = [row[0] for _, row in below] == [str(number + 1) for number in range(len(below))]
    is_quoted = all(lines[at].startswith('"') for at in (start, *dict(below)))
    return numbered or (is_quoted and all(row[0].isdecimal() for _, row in below) and len(below) > 1)


def _sheet(stream: Stream, finder: _Finder, wanted: str | None) -> tuple[Grid, list[Notice]]:
    grids = [grid for grid in workbook_grids(opened(stream)) if any(map(any, grid.rows))]
    if not grids:
        raise InputError("empty_file", f"{stream.name} is empty. Download or export it again.")
    if wanted is not None:
        chosen = [grid for grid in grids if str(grid.sheet).strip().casefold() == wanted.strip().casefold()]
    else:
        chosen = [grid for grid in grids if finder.best(grid)[0][0]] or grids
        chosen = [grid for grid in chosen if finder.best(grid)[0][1]] or chosen
    if len(chosen) != 1:
        names = listed((quoted(str(grid.sheet)) for grid in chosen or grids), 20)
        cause = (
            "several sheets that could hold members"
            if chosen
            else f"no sheet {quoted(str(wanted))} with data"
        )
        raise InputError("ambiguous_sheet", f"{stream.name} has {cause}. Set sheet to one of {names}.")
    others = listed(quoted(str(grid.sheet)) for grid in grids if grid is not chosen[0])
    message = f"The members are from the sheet {quoted(str(chosen[0].sheet))}. Nothing is read from {others}."
    return chosen[0], [info("sheet_of_members", message)] if others else []
