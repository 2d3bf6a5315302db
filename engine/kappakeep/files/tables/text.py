"""From the bytes of a text file to a grid: the encoding, the lines and the delimiter."""

import codecs
import csv
import re
from collections.abc import Callable, Iterator

from kappakeep.core.errors import InputError
from kappakeep.files.tables.file import File
from kappakeep.files.tables.finding import find_tables
from kappakeep.files.tables.grid import MOST_CELLS, Grid, too_large
from kappakeep.files.tables.numbers import is_number

Merit = Callable[[list[list[str]]], tuple[int, ...]]

_MOST_LINES, _LONGEST_LINE, _SAMPLE = 1_000_000, 50_000, 200
# Two spaces stand for aligned columns whose cells may hold single spaces, as in `65 years`.
_DELIMITERS = ("\t", ";", ",", "|", " ", "  ")
_SPACED_CELL = {" ": re.compile(r'"[^"]*"|[^ \t]+'), "  ": re.compile(r'"[^"]*"|[^ \t]+(?: [^ \t]+)*')}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def text_grid(file: File, merit: Merit | None = None) -> Grid:
    """The delimiter is the one whose first rows have most `merit`: by default, as a table by age and year."""
    lines = lines_of(file.name, decoded(file.content))
    delimiter = max(_DELIMITERS, key=lambda candidate: _merit(file.name, lines[:_SAMPLE], candidate, merit))
    rows, cells = [], 0
    for row in _rows(file.name, lines, delimiter):
        rows.append(row)
        if (cells := cells + len(row)) > MOST_CELLS:
            raise too_large(file.name, f"more than {MOST_CELLS:,} cells")
    return Grid(file.name, rows, delimiter=delimiter, unterminated=bool(lines[-1].strip()))


def decoded(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding, "replace")
    # In UTF-16 without a mark, every other byte of plain text is zero.
    for start, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if content[start:200:2].count(0) > len(content[:200]) / 4:
            return content.decode(encoding, "replace")
    try:
        return content.decode()
    except UnicodeDecodeError:
        return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def lines_of(name: str, text: str) -> list[str]:
    text = text.replace("\ufeff", "").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    if not text.strip():
        raise InputError("empty_file", f"{name} is empty. Download or export it again.")
    if re.search(r"<(!doctype html|html|head|body|form|table)[\s>]", text[:2000], re.IGNORECASE):
        raise InputError(
            "html_page",
            f"{name} is an HTML page, not data; it may be a login page that was saved in place of the "
            "download. Sign in and download the file again, as text, CSV or a workbook.",
        )
    if "\0" in text:
        raise InputError(
            "unreadable_file",
            f"{name} is neither text nor a workbook. Send text, CSV, xlsx or xls, unpacked.",
        )
    if text.count("\n") > _MOST_LINES:
        raise too_large(name, f"more than {_MOST_LINES:,} lines")
    lines = text.split("\n")
    if max(map(len, lines)) > _LONGEST_LINE:
        raise too_large(name, f"a line of more than {_LONGEST_LINE:,} characters")
    return lines


def _merit(name: str, lines: list[str], delimiter: str, merit: Merit | None) -> tuple[int, ...]:
    """How well a delimiter makes a table of the first lines: by full rows, any rows, then whole headings."""
    if not any(delimiter in line for line in lines):
        return (-1,)
    try:
        rows = list(_rows(name, lines, delimiter))
    except InputError:
        rows = list(_rows(name, [line.replace('"', "") for line in lines], delimiter))
    if merit:
        return merit(rows)
    tables = find_tables(Grid(name, rows, delimiter=delimiter))
    if delimiter in _SPACED_CELL:
        tables = [table for table in tables if not _is_padded(lines[table.start], table.header.cells)]
    full = [len(rows[row]) == len(table.header.cells) for table in tables for row in table.rows]
    headings = sum(len(table.header.cells) for table in tables if table.rows)
    return sum(full), len(full), -headings, len(tables)


def _is_padded(line: str, cells: list[str]) -> bool:
    """Whether the spaces that split a header are only padding round another delimiter."""
    return line.strip().count("\t") == len(cells) - 1 or any(cell.endswith((",", ";", "|")) for cell in cells)


def _rows(name: str, lines: list[str], delimiter: str) -> Iterator[list[str]]:
    if delimiter not in _SPACED_CELL:
        return delimited_rows(name, lines, delimiter)
    if delimiter == " " and (text := "".join(lines)).isascii() and '"' not in text:
        return map(str.split, lines)
    # Text copied from a web page is aligned with no-break spaces. A single one may group thousands.
    lines = [re.sub("[ \u00a0]{2,}", "  ", line) if "\u00a0" in line else line for line in lines]
    return ([cell.strip('"').strip() for cell in _SPACED_CELL[delimiter].findall(line)] for line in lines)


def delimited_rows(name: str, lines: list[str], delimiter: str) -> Iterator[list[str]]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    done = 0
    try:
        for row in reader:
            further = reader.line_num - done - 1
            if further and any(_holds_rows(cell, delimiter) for cell in row):
                raise csv.Error
            yield [cell.strip() for cell in row]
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
