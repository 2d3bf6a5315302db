"""From the bytes of a text file to a grid: the encoding, the lines and the delimiter."""

import codecs
import csv
import re
from bisect import bisect
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate, chain, islice, pairwise

from kappakeep.core.errors import InputError
from kappakeep.files.tables.file import File, streamed
from kappakeep.files.tables.finding import find_tables
from kappakeep.files.tables.formats import check_format
from kappakeep.files.tables.grid import MOST_CELLS, Grid, too_large
from kappakeep.files.tables.numbers import is_number

Merit = Callable[[list[list[str]]], tuple[int, ...]]

_MOST_LINES, LONGEST_LINE, _SAMPLE, _SAMPLE_TEXT = 1_000_000, 50_000, 200, 500_000
# Two spaces stand for aligned columns whose cells may hold single spaces, as in `65 years`.
DELIMITERS = ("\t", ";", ",", "|", " ", "  ")
_SPACED_CELL = {" ": re.compile(r'"[^"]*"|[^ \t]+'), "  ": re.compile(r'"[^"]*"|[^ \t]+(?: [^ \t]+)*')}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def text_grid(file: File, merit: Merit | None = None) -> Grid:
    """The delimiter is the one whose first rows have most `merit`: by default, as a table by age and year.

    A file that `may_be_too_large` goes through `counted_cells` first.
    """
    delimiter, last = _delimiter_of(file, merit), ""
    # Ages, years and labels recur. One string for each more than halves the memory of a long file.
    shared = lru_cache(4096)(str)
    lines = (last := line for line in _lines_of(file))
    rows = [list(map(shared, row)) for row in rows_of(file.name, lines, delimiter)]
    return Grid(file.name, rows, delimiter=delimiter, unterminated=bool(last.strip()))


def may_be_too_large(files: list[File], most_cells: int = MOST_CELLS) -> bool:
    """No cell takes less than a byte."""
    lines = (file.content.count(end) for file in files for end in (b"\n", b"\r"))
    return sum(len(file.content) for file in files) >= most_cells or max(lines, default=0) > _MOST_LINES


def counted_cells(file: File, merit: Merit | None = None, most: int = MOST_CELLS) -> int:
    """Hold a file to the limits before any of its grid is built, and give how many cells that will have."""
    deque(_lines_of(file), maxlen=0)
    delimiter, lines = _delimiter_of(file, merit), _lines_of(file)
    rows: Iterator[list[str]]
    if delimiter not in _SPACED_CELL:
        rows = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    elif delimiter == " " and file.content.isascii() and b'"' not in file.content:
        rows = map(str.split, lines)
    else:
        rows = rows_of(file.name, lines, delimiter)
    cells, widths = 0, map(len, rows)
    with suppress(csv.Error):  # The grid's reader names the quote that does not close, and goes no further.
        while some := list(islice(widths, _SAMPLE)):
            if (cells := cells + sum(some)) > most:
                raise too_large(file.name, f"more than {most:,} cells")
    return cells


def _lines_of(file: File) -> Iterator[str]:
    return lines_in(file.name, texts_of(streamed(file).pieces), _MOST_LINES)


def _delimiter_of(file: File, merit: Merit | None) -> str:
    sample = sample_of(list(islice(_lines_of(file), _SAMPLE)))
    return max(DELIMITERS, key=lambda candidate: _merit(file.name, sample, candidate, merit))


def sample_of(lines: list[str]) -> list[str]:
    """The first lines, and fewer if they are very long, since each delimiter is tried on them."""
    return lines[: bisect(list(accumulate(map(len, lines))), _SAMPLE_TEXT)]


def decoded(content: bytes) -> str:
    return "".join(texts_of(lambda: iter([content])))


def texts_of(pieces: Callable[[], Iterator[bytes]]) -> Iterator[str]:
    """The text of a file's pieces. They are gone through twice, as the last byte may decide the encoding."""
    encoding = encoding_of(pieces())
    rest = pieces()
    first = next(rest, b"").removeprefix(codecs.BOM_UTF8)
    return codecs.iterdecode(chain([first], rest), encoding, "replace")


def encoding_of(pieces: Iterator[bytes]) -> str:
    start = next(pieces, b"")
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    # In UTF-16 without a mark, every other byte of plain text is zero.
    for first, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if start[first:200:2].count(0) > len(start[:200]) / 4:
            return encoding
    try:
        deque(codecs.iterdecode(chain([start], pieces), "utf-8"), maxlen=0)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def lines_in(name: str, texts: Iterable[str], most: int) -> Iterator[str]:
    """The lines of a text that comes in pieces. The last is what follows the last line end."""
    rest, count, begun = "", 0, False
    for piece, following in pairwise(chain(texts, [None])):
        text = rest + (piece or "").replace("\ufeff", "")
        if following is None:
            text = text.rstrip("\x1a\0")
        _check_text(name, text, is_start=not begun)
        begun = begun or bool(text.strip())
        # A carriage return may be half of a line end.
        held = "\r" if following is not None and text.endswith("\r") else ""
        *lines, rest = text.removesuffix(held).replace("\r\n", "\n").replace("\r", "\n").split("\n")
        if (count := count + len(lines)) > most:
            raise too_large(name, f"more than {most:,} lines")
        if max(map(len, [*lines, rest])) > LONGEST_LINE:
            raise too_large(name, f"a line of more than {LONGEST_LINE:,} characters")
        rest += held
        yield from lines
    if not begun:
        raise InputError("empty_file", f"{name} is empty. Download or export it again.")
    yield rest


def _check_text(name: str, text: str, is_start: bool) -> None:
    if is_start:
        check_format(name, text)
    if "\0" in text:
        raise InputError(
            "unreadable_file",
            f"{name} is neither text nor a workbook. Send text, CSV, xlsx or xls.",
        )


def sample_rows(name: str, lines: list[str], delimiter: str) -> list[list[str]]:
    """Under the wrong delimiter, or at the end of a sample, a quote may seem not to close."""
    try:
        return list(rows_of(name, lines, delimiter))
    except InputError:
        return list(rows_of(name, [line.replace('"', "") for line in lines], delimiter))


def _merit(name: str, lines: list[str], delimiter: str, merit: Merit | None) -> tuple[int, ...]:
    """How well a delimiter makes a table of the first lines: by full rows, any rows, then whole headings."""
    if not any(delimiter in line for line in lines):
        return (-1,)
    rows = sample_rows(name, lines, delimiter)
    if merit:
        return merit(rows)
    tables = find_tables(Grid(name, rows, delimiter=delimiter))
    if delimiter in _SPACED_CELL:
        tables = [table for table in tables if not _is_padded(lines[table.start], table.header.cells)]
    full = [len(table.grid.rows[row]) == len(table.header.cells) for table in tables for row in table.rows]
    headings = sum(len(table.header.cells) for table in tables if table.rows)
    # With no header in a known language, the numbers show the delimiter.
    numbers = 0 if full else sum(is_number(cell) for row in rows[:50] for cell in row[:50])
    return sum(full), len(full), -headings, len(tables), numbers


def _is_padded(line: str, cells: list[str]) -> bool:
    """Whether the spaces that split a header are only padding round another delimiter."""
    return line.strip().count("\t") == len(cells) - 1 or any(cell.endswith((",", ";", "|")) for cell in cells)


def rows_of(name: str, lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    """A row for each line. Those that continue a quoted cell are empty."""
    if delimiter not in _SPACED_CELL:
        return delimited_rows(name, lines, delimiter)
    return (_spaced_cells(line, delimiter) for line in lines)


def _spaced_cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " " and line.isascii() and '"' not in line:
        return line.split()
    # Text copied from a web page is aligned with no-break spaces. A single one may group thousands.
    line = re.sub("[ \u00a0]{2,}", "  ", line) if "\u00a0" in line else line
    return [cell.strip('"').strip() for cell in _SPACED_CELL[delimiter].findall(line)]


def delimited_rows(name: str, lines: Iterable[str], delimiter: str) -> Iterator[list[str]]:
    def ended() -> Iterator[str]:
        further = 0
        for number, line in enumerate(lines):
            # Quotes that close and open again could make one row of a whole file.
            if (further := further + len(line) + 1 if number > done else 0) > LONGEST_LINE:
                raise csv.Error
            yield line + "\n"

    reader, done = csv.reader(ended(), delimiter=delimiter, skipinitialspace=True), 0
    try:
        for row in reader:
            further = reader.line_num - done - 1
            if further and any(_holds_rows(cell, delimiter) for cell in row):
                raise csv.Error
            yield list(map(str.strip, row))
            if further:
                yield from ([] for _ in range(further))
            done = reader.line_num
    except csv.Error:
        raise InputError(
            "unclosed_quote",
            f"{name}, line {done + 1} opens a quote and does not close it. Close or remove it.",
        ) from None


def _holds_rows(cell: str, delimiter: str) -> bool:
    """A quoted cell may span lines, but one that holds rows of numbers comes from a stray quote."""
    lines = cell.split("\n")
    return len(lines) > 1 and any(
        sum(is_number(part.strip()) for part in line.split(delimiter)) > 1 for line in lines
    )
