"""From a file to a checked book."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from kappakeep.book.book import DATES, MOST_MEMBERS, TEXTS, Book, Texts, with_id
from kappakeep.book.checks import Draft, check_size, checked_book
from kappakeep.book.faults import Faults
from kappakeep.book.texts import Packed, recoded, rows_with, taken
from kappakeep.core.arrays import Flags, Floats
from kappakeep.core.errors import InputError
from kappakeep.core.public import public
from kappakeep.core.work import Progress, stage, unwatched
from kappakeep.files.books.clutter import Clutter
from kappakeep.files.books.counting import filled_rows
from kappakeep.files.books.dates import DateColumn
from kappakeep.files.books.headings import Headings, check_mapping, understood
from kappakeep.files.books.layout import MOST_LINES, Layout, holds_workbook, layout_of
from kappakeep.files.books.options import BookFileOptions
from kappakeep.files.books.quantities import EMPTY, checked_numbers, decimal_mark, numbers_of
from kappakeep.files.tables.columns import Columns, check_cells, gathered, merged
from kappakeep.files.tables.file import Source, Stream, streamed, unpacked

_DATES = (*DATES, "death_date")
_MOST_UNPACKED = 512 * 2**20
_SPLITTING = 0.7  # The share of the time that goes on splitting rows.
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!|NUM!|NULL!|NV|UNCALCULATED|#+)")


@public(BookFileOptions)
def read_book(
    source: Source, name: str | None = None, *, progress: Progress = unwatched, **options: Any
) -> Book:
    """Read a DataFrame, CSV, other text or a workbook, with a row for each pension. A file may be zipped.

    Usual headings are recognised, `columns` maps our fields to any others, and the rest become labels. The
    book's `notices` say how it was understood. An error lists every fault in its `errors`, by line.

    >>> import pandas as pd
    >>> members = pd.DataFrame({"DOB": ["1950-03-12"], "Gender": ["F"], "Paid": [5400]})
    >>> kk.read_book(members, columns={"amount": "Paid"})  # or kk.read_book("members.xlsx")
    Book(1 row, yearly amount 5,400)
    """
    return book_in(unpacked(streamed(source), _MOST_UNPACKED), BookFileOptions(**options), name, progress)


def check_start(stream: Stream, reading: BookFileOptions) -> None:
    """Refuse at once what the headings and the size of a large text file show to be wrong."""
    check_mapping(reading)
    if not holds_workbook(stream):
        start = stream.start()
        whole_lines = start[: start.rfind(b"\n") + 1 or None]
        layout = layout_of(Stream(stream.name, len(start), lambda: iter([whole_lines])), reading, unwatched)
        understood(layout.headings, reading, layout.place)
        _check_rows(stream, layout, MOST_MEMBERS)


def _check_rows(stream: Stream, layout: Layout, most: int) -> None:
    """Before any is split. Rows of totals and notes count too, since only reading could tell them."""
    above = 1 + sum(map(any, layout.grid.rows[1 : layout.start + 1]))  # The first may be a hint for Excel.
    if layout.grid.sheet is None:
        rows = filled_rows(stream, above + most, MOST_LINES) - above
    else:
        rows = sum(map(any, layout.grid.rows)) - above
    check_size(rows, most)
    check_cells(stream.name, rows * len(layout.headings))


def book_in(
    stream: Stream,
    reading: BookFileOptions,
    name: str | None = None,
    progress: Progress = unwatched,
    most_rows: int = MOST_MEMBERS,
) -> Book:
    check_mapping(reading)
    layout = layout_of(stream, reading, stage(progress, 0, _SPLITTING))
    headings = understood(layout.headings, reading, layout.place)
    _check_rows(stream, layout, most_rows)
    table = gathered(stream.name, layout.rows, layout.start + 2, len(layout.headings))
    draft = _draft(layout, headings, table, reading, stage(progress, _SPLITTING, 1 - _SPLITTING))
    return checked_book(draft, name, reading.as_of, headings.meant)


def _draft(
    layout: Layout, headings: Headings, table: Columns, reading: BookFileOptions, progress: Progress
) -> Draft:
    grid = layout.grid
    columns = {name: _decoded(name, table.cells[at], reading) for name, at in headings.fields.items()}
    numeric = {name: column for name, column in columns.items() if name not in (*TEXTS, *_DATES)}

    def place(row: int) -> str:
        return with_id(grid.place(table.lines[row] - 1), columns["id"].at(row) if "id" in columns else None)

    mark = reading.decimal or decimal_mark(numeric, place)
    numbers = {}
    for done, (name, column) in enumerate(numeric.items()):
        progress(done / len(numeric) / 2)
        numbers[name] = numbers_of(name, column, mark)
    amounts, counts = (numbers.get(each, np.full(len(table.lines), np.nan)) for each in ("amount", "count"))
    kept, notices = Clutter(table, layout.headings, headings, amounts, counts, grid.unit).members()
    check_size(size := int(kept.sum()))
    if not size:
        raise InputError("invalid_member", f"{grid.name} has no rows below its headings. Give at least one.")
    draft = Draft(Faults(size, table.lines[kept], grid.name, grid.unit))
    draft.notices += [*layout.notices, *headings.notices, *notices]
    _check_shape(layout, headings, table, kept, draft.faults)
    for done, name in enumerate(sorted(columns, key=lambda name: name != "date_of_birth")):
        progress((1 + done / len(columns)) / 2)
        column, unit = taken(columns[name], kept), headings.units.get(name, "")
        if name in numbers:
            draft.numbers[name] = checked_numbers(
                name, column, numbers.pop(name)[kept], unit, mark, draft.faults
            )
        elif name in _DATES:
            draft.numbers[name] = DateColumn(name, column, unit, reading, draft).days(
                stage(progress, len(columns) + done, of=2 * len(columns))
            )
        else:
            draft.texts[name] = _texts(name, merged(column), draft.faults)
    for name, at in (headings.labels | _unnamed(layout, table, kept)).items():
        progress(1)
        draft.labels[name] = merged(taken(table.cells[at], kept))
    if "death_date" in draft.numbers:
        _add_deaths(draft, draft.numbers.pop("death_date"))
    return draft


def _decoded(name: str, column: Texts, reading: BookFileOptions) -> Texts:
    """With the user's own codes replaced. 1 and 1.0 are one code."""
    given: Mapping[Any, Mapping[str, str | int]] = reading.codes
    if not (codes := given.get(name.removeprefix("spouse_"))):
        return column
    meanings = {_code(code): str(meaning) for code, meaning in codes.items()}
    return recoded(column, [meanings.get(_code(value), value) for value in column.values])


def _code(text: str) -> str:
    return re.sub(r"(?<=\d)[.,]0+$", "", text.strip().casefold())


def _texts(name: str, column: Texts, faults: Faults) -> Texts:
    content = b"\0" + Packed.of(column.values).content
    if b"\0#" in content:
        failed = rows_with(column, _SPREADSHEET_ERROR.fullmatch)
        faults.add(
            failed, name, "invalid_text", lambda row: f"{name} is {column.at(row)}, a spreadsheet's error"
        )
    if name == "id" and re.fullmatch(rb"\0(?:\d+\.0\0)++", content):
        return Texts(column.codes, Packed(content[1:].replace(b".0\0", b"\0")))  # As pandas writes them.
    # NA may well be the name of a population.
    if name != "population" and any(f"\0{each}\0".encode() in content for each in EMPTY):
        return recoded(column, ["" if value in EMPTY else value for value in column.values])
    return column


def _unnamed(layout: Layout, table: Columns, kept: Flags) -> dict[str, int]:
    """Columns without a heading are labels, but for a first one that numbers the rows."""
    return {
        f"column {at + 1}": at
        for at, heading in enumerate(layout.headings)
        if at and not heading and (table.cells[at].codes[kept] >= 0).any()
    }


def _check_shape(layout: Layout, headings: Headings, table: Columns, kept: Flags, faults: Faults) -> None:
    """A cell too many or too few in text moves every cell after it."""
    if layout.grid.sheet is not None:
        return
    widths, named = table.widths[kept], max(*headings.fields.values(), *headings.labels.values(), 0) + 1
    uneven = ~np.isin(widths, list(layout.widths)) | table.overflowing[kept]
    if layout.grid.delimiter == ",":
        for column in (taken(each, kept) for each in table.cells[named:]):
            # Digits in every row may be R's row names, unless they all look like the end of an amount.
            if (column.codes < 0).any() or all(
                re.fullmatch(r"\d{3}(\.\d*)?", each) for each in column.values
            ):
                uneven |= rows_with(column, lambda cell: cell[0].isdigit())
    for column in (each for each in table.cells if b"\n" in Packed.of(each.values).content):
        swallowed = rows_with(column, lambda cell: _holds_a_row(cell, layout.grid.delimiter, named))[kept]
        faults.add(swallowed, None, "unclosed_quote", "it opens a quote that takes in later rows; close it")
    faults.add(
        uneven,
        None,
        "wrong_length",
        lambda row: (
            f"it has {widths[row]} cells, which do not match the {named} headings; give each cell a "
            "heading, and quote any that holds the delimiter"
        ),
    )
    if layout.grid.delimiter == "," and "amount" in headings.fields:
        _check_whole_amounts(headings, table, kept, faults)


def _holds_a_row(cell: str, delimiter: str, width: int) -> bool:
    return any(line.count(delimiter) >= width - 1 and re.search(r"\d", line) for line in cell.split("\n")[1:])


def _check_whole_amounts(headings: Headings, table: Columns, kept: Flags, faults: Faults) -> None:
    """Without quotes 12,000 fills two cells, so a row that lacks its last one looks whole."""
    at = headings.fields["amount"] + 1
    for name in (name for name, column in headings.fields.items() if column == at and name not in TEXTS):
        cause = f"the cell under {name} looks like the end of the amount; leave out thousands separators"
        split = rows_with(table.cells[at], re.compile(r"0\d\d(\.\d*)?").fullmatch)
        faults.add(split[kept], None, "ambiguous_number", cause)


def _add_deaths(draft: Draft, deaths: Floats) -> None:
    """A date of death is an exit, unless the member had left before."""
    exits, size = draft["exit_date"], draft.faults.size
    died = ~np.isnan(deaths) & ~(exits < deaths)
    draft.numbers["exit_date"] = np.where(died, deaths, exits)
    codes, values = draft.texts.get("exit_reason", Texts(np.full(size, -1, np.int32), ()))
    draft.texts["exit_reason"] = Texts(np.where(died, np.int32(len(values)), codes), [*values, "death"])
