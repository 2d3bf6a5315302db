"""All that one file offers: its grids, their tables, and the series in the rows that `where` keeps."""

from dataclasses import dataclass, replace
from itertools import islice

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.files.datasets.series import Series, series_of
from kappakeep.files.datasets.soundness import check_single_labels, check_skipped
from kappakeep.files.tables.file import File
from kappakeep.files.tables.finding import Table, find_tables
from kappakeep.files.tables.grid import Grid, cell_at, too_large
from kappakeep.files.tables.labels import sex_of
from kappakeep.files.tables.text import text_grid
from kappakeep.files.tables.wording import words
from kappakeep.files.tables.workbook import is_workbook, workbook_grids

_MOST_SERIES = 2000


@dataclass(frozen=True, eq=False)
class Contents:
    grids: list[Grid]
    tables: list[Table]
    series: list[Series]


def contents_of(file: File, where: str | None) -> Contents:
    grids = workbook_grids(file) if is_workbook(file) else [text_grid(file)]
    found = [[_filtered(table, where) for table in find_tables(grid)] for grid in grids]
    tables = [table for some in found for table in some]
    each = (one for some in found for one in series_of([table for table in some if table.rows]))
    series = list(islice(each, _MOST_SERIES + 1))
    if len(series) > _MOST_SERIES:
        raise too_large(file.name, f"more than {_MOST_SERIES:,} series of numbers")
    if not series:
        raise _no_table(file, tables)
    if len(filled := [table for table in tables if table.rows]) == 1:
        # No choice of column can mend age groups, so they are refused before any other complaint.
        check_single_labels(filled[0])
    return Contents(grids, tables, series)


def column_for(table: Table, where: str) -> int | None:
    """The column that a condition such as `region=Wales` is about."""
    headings, asked = [words(cell) for cell in table.header.cells], words(where.partition("=")[0])
    return headings.index(asked) if asked and asked in headings else None


def _filtered(table: Table, where: str | None) -> Table:
    if not where or not table.rows or (column := column_for(table, where)) is None:
        return table
    value = where.partition("=")[2].strip()
    cells = dict.fromkeys(table.columns[column])
    matching = {
        cell for cell in cells if (sex_of(cell) or cell.casefold()) == (sex_of(value) or value.casefold())
    }
    if not matching:
        raise InputError(
            "no_rows",
            f"No row of {table.grid.name} has {quoted(value)} under {quoted(table.header.cells[column])}. "
            f"Set where to one of: {listed(map(quoted, cells))}.",
        )
    _check_repeated(table, column, matching)
    return replace(
        table, rows=[row for row in table.rows if cell_at(table.grid.rows[row], column) in matching]
    )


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


def _no_table(file: File, tables: list[Table]) -> InputError:
    for table in tables:
        for row in table.skipped:
            check_skipped(table, row)
    if tables:
        return InputError(
            "no_table",
            f"{tables[-1].grid.place(tables[-1].start)} is a header, but no numbers by age and year follow "
            "it. Check that the file is complete.",
        )
    return InputError(
        "no_table",
        f"{file.name} has no table by age and year. It needs a header with columns named Year and Age, or "
        "with an Age column and then the years, or with a Year column and then the ages.",
    )
