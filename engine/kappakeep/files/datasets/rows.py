"""Chooses a table's rows: those that `where` asks for, and the totals of any further division."""

import re
from dataclasses import replace
from itertools import compress

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.files.tables.finding import Table
from kappakeep.files.tables.labels import is_total, sex_of
from kappakeep.files.tables.wording import words

_MOST_TOTALS = 8


def conditions(where: str | None) -> list[tuple[str, str]]:
    """The headings and values of `region=Wales; cause=All`."""
    parts = (part.partition("=") for part in re.split(r";(?=[^;=]+=)", where)) if where else ()
    return [(heading.strip(), value.strip()) for heading, _, value in parts]


def column_named(table: Table, name: str) -> int | None:
    headings, asked = [words(cell) for cell in table.header.cells], words(name)
    if asked and asked in headings:
        return headings.index(asked)
    number = re.fullmatch(r"column (\d{1,4})", asked)
    return int(number[1]) - 1 if number and 0 < int(number[1]) <= len(headings) else None


def name_of(table: Table, column: int) -> str:
    """As `column_named` finds it."""
    heading = table.header.cells[column]
    usable = column_named(table, heading) == column and not re.search("[=;]", heading) and len(heading) < 40
    return heading if usable else f"column {column + 1}"


def without_year(date: str) -> str:
    """`1 July` of `1 July 2019`, by which `where` keeps that day of every year."""
    return re.sub(r"(?: de)?[-/., ]*\d{4}[-/., ]*", " ", date[:80]).strip()


def filtered(table: Table, where: str | None) -> Table:
    for heading, value in conditions(where):
        if table.rows and (column := column_named(table, heading)) is not None:
            table = _with(table, column, _matching(table, column, value))
    return table


def with_totals(table: Table, taken: set[int]) -> tuple[Table, dict[str, str]]:
    """Where a column such as the marital status divides each count and also has its total, that is read.

    `taken` are the columns of sexes and quantities. The totals that were kept come back by heading.
    """
    kept: dict[str, str] = {}
    labels = {*table.header.keys.values(), *taken}
    for column in table.text_columns:
        cells = set(table.columns[column])
        totals = (
            [cell for cell in cells if is_total(cell)] if 1 < len(cells) <= len(table.rows) // 2 + 1 else []
        )
        if column in labels or len(totals) != 1 or len(kept) == _MOST_TOTALS:
            continue
        keys = list(zip(*(table.columns[at] for at in labels), strict=True))
        if len(set(zip(keys, table.columns[column], strict=True))) > len(set(keys)):
            kept[name_of(table, column)] = totals[0]
            table = _with(table, column, {totals[0]})
    return table, kept


def _with(table: Table, column: int, matching: set[str]) -> Table:
    return replace(table, rows=list(compress(table.rows, map(matching.__contains__, table.columns[column]))))


def _matching(table: Table, column: int, value: str) -> set[str]:
    cells = dict.fromkeys(table.columns[column])
    matching = {cell for cell in cells if cell.casefold() == value.casefold()}
    matching |= {cell for cell in cells if sex_of(cell) == sex_of(value)} if sex_of(value) else set()
    if value and column == table.header.keys.get("year"):
        matching |= {cell for cell in cells if without_year(cell).casefold() == value.casefold()}
    if not matching:
        raise InputError(
            "no_rows",
            f"No row of {table.grid.name} has {quoted(value)} under {quoted(name_of(table, column))}. "
            f"Set where to one of: {listed(map(quoted, cells))}.",
        )
    _check_repeated(table, column, matching)
    return matching


def _check_repeated(table: Table, column: int, matching: set[str]) -> None:
    """A label that is written once, at the top of its rows, would select only the first of them."""
    cells, keys = table.columns[column], [table.columns[key] for key in table.header.keys.values()]
    found = [at for at, cell in enumerate(cells) if cell in matching]
    if cells[0] and all(
        cells[at + 1 : at + 2] == [""] and any(key[at] != key[at + 1] for key in keys) for at in found
    ):
        raise InputError(
            "invalid_label",
            f"{table.grid.place(table.rows[found[0] + 1], column)} is empty, and may stand for "
            f"{quoted(cells[found[0]])} above it. Write the label in every row, without merged cells.",
        )
