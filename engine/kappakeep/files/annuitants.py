"""Reading a portfolio from CSV or a workbook."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from itertools import chain, pairwise
from typing import Any, Literal

import numpy as np

from kappakeep.book.annuitants import Annuitants, annuitants_of, with_id
from kappakeep.book.contract import Annuitant
from kappakeep.core.arrays import quoted
from kappakeep.core.errors import InputError
from kappakeep.files.tables.file import File, Source, opened
from kappakeep.files.tables.grid import MOST_CELLS, Grid, too_large
from kappakeep.files.tables.numbers import first_ambiguous, mark_shown_by, parsed
from kappakeep.files.tables.text import decoded, delimited_rows, lines_of
from kappakeep.files.tables.workbook import is_workbook, workbook_grids

Decimal = Literal["point", "comma"]

_TEXT_COLUMNS = ("id", "population", "spouse_population", "timing")


def read_annuitants(source: Source, decimal: Decimal | None = None) -> Annuitants:
    """Read CSV or a workbook of one sheet. The headings are the fields of `Annuitant`, in any order.

    An empty cell takes the field's default. `decimal` is needed only if an error asks for it.
    """
    grid = _grid(source)
    header, *lines = (number for number, row in enumerate(grid.rows) if any(row))
    columns = _columns(grid, header, lines)

    def origin(position: int) -> str:
        return grid.place(lines[position])

    def cell_place(name: str) -> Callable[[int], str]:
        return lambda at: f"{with_id(origin(at), columns['id'][at] if 'id' in columns else None)}, {name}"

    if grid.delimiter == ",":
        _check_whole_amounts(columns, cell_place("amount"))
    numeric = {name: cells for name, cells in columns.items() if name not in _TEXT_COLUMNS}
    mark = decimal or _decimal_mark(numeric, cell_place)
    values = columns | {name: _numbers(cells, mark, cell_place(name)) for name, cells in numeric.items()}
    if "timing" in values:
        values["timing"] = [cell.lower() for cell in values["timing"]]
    rows = (
        {name: value for name, value in zip(values, row, strict=True) if value != ""}
        for row in zip(*values.values(), strict=True)
    )
    return annuitants_of(rows, origin)


def _grid(source: Source) -> Grid:
    file = opened(source)
    grids = workbook_grids(file) if is_workbook(file) else [_text_grid(file)]
    filled = [grid for grid in grids if any(map(any, grid.rows))]
    if len(filled) != 1:
        raise InputError(
            "invalid_annuitant",
            f"{file.name} has {len(filled)} tables or sheets with data. Send exactly one.",
        )
    return filled[0]


def _text_grid(file: File) -> Grid:
    """The headings alone decide the delimiter, since an id may hold any of them."""
    lines = lines_of(file.name, decoded(file.content))
    if re.fullmatch(r'"?sep=."?', lines[0]) and any(map(str.strip, lines[1:])):
        lines[0] = ""  # A hint for Excel.
    delimiter = max(",;\t|", key=next(line for line in lines if line.strip()).count)
    if sum(line.count(delimiter) for line in lines) > MOST_CELLS:
        raise too_large(file.name, f"more than {MOST_CELLS:,} cells")
    return Grid(file.name, list(delimited_rows(file.name, lines, delimiter)), delimiter=delimiter)


def _columns(grid: Grid, header: int, lines: Sequence[int]) -> dict[str, list[Any]]:
    names = ["_".join(cell.lower().replace("-", " ").split()) for cell in grid.rows[header]]
    _check_headings(grid.place(header), [name for name in names if name])
    unnamed = [column for column, name in enumerate(names) if not name]
    for line in lines:
        row = grid.rows[line]
        if len(row) != len(names) or any(row[column] for column in unnamed):
            raise InputError(
                "invalid_annuitant",
                f"{grid.place(line)} has {len(row)} cells, which do not match the "
                f"{len(names) - len(unnamed)} headings. Give one cell a heading, and quote any that holds "
                "the delimiter.",
            )
    return {name: [grid.rows[line][column] for line in lines] for column, name in enumerate(names) if name}


def _check_headings(place: str, names: Sequence[str]) -> None:
    fields = Annuitant.model_fields
    faults = [
        *(f"there is no field {quoted(name)}" for name in names if name not in fields),
        *(f"{quoted(name)} is repeated" for name, count in Counter(names).items() if count > 1),
        *(
            f"{quoted(name)} is missing"
            for name in fields
            if fields[name].is_required() and name not in names
        ),
    ]
    if faults:
        raise InputError(
            "invalid_annuitant",
            f"{place}: {faults[0]}. The first line needs the headings age and amount, and may have any of: "
            f"{', '.join(name for name in fields if not fields[name].is_required())}.",
        )


def _decimal_mark(columns: Mapping[str, list[str]], place: Callable[[str], Callable[[int], str]]) -> str:
    """An amount seldom has three decimals, so only other amounts can show that 12.000 is twelve."""
    if mark := mark_shown_by(columns["amount"]):
        return mark
    mark = mark_shown_by(chain.from_iterable(columns.values()))
    for name, cells in columns.items():
        if (position := first_ambiguous(cells)) is None:
            continue
        if mark is None or (name == "amount" and ("." in cells[position]) == (mark == "point")):
            raise InputError(
                "ambiguous_number",
                f"{place(name)(position)}: {quoted(cells[position])} has either a decimal mark or a "
                "thousands separator. Set decimal to 'point' or 'comma'.",
            )
    return mark or "point"


def _check_whole_amounts(columns: Mapping[str, list[str]], place: Callable[[int], str]) -> None:
    """Without quotes 12,000 fills two cells, so a row that lacks its last one looks whole."""
    following = dict(pairwise(columns)).get("amount")
    if following is None or following in _TEXT_COLUMNS:
        return
    for position, cell in enumerate(columns[following]):
        if re.fullmatch(r"0\d\d(\.\d*)?", cell):
            raise InputError(
                "ambiguous_number",
                f"{place(position)}: {quoted(cell)} under {following} looks like the end of the amount. "
                "Write amounts without thousands separators, or in quotes.",
            )


def _numbers(cells: list[str], mark: str, place: Callable[[int], str]) -> list[Any]:
    numbers = parsed(cells, mark, place)
    # A mark such as #N/A is more likely a failed look-up than a wish for the default.
    for position in np.flatnonzero(np.isnan(numbers)).tolist():
        if cells[position]:
            raise InputError(
                "invalid_number",
                f"{place(position)}: {quoted(cells[position])} is not a number. Correct or empty the cell.",
            )
    return [
        cell and (int(number) if number.is_integer() else number)
        for cell, number in zip(cells, numbers.tolist(), strict=True)
    ]
