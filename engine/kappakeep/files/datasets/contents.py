"""All that one upload offers: its grids, their tables, and the series in the rows that are kept."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.files.datasets.options import ReadOptions
from kappakeep.files.datasets.quarters import with_quarters_apart
from kappakeep.files.datasets.rows import filtered, with_totals
from kappakeep.files.datasets.series import Series, label_columns, series_of
from kappakeep.files.datasets.sexes import codes_in
from kappakeep.files.datasets.soundness import check_single_labels, check_skipped
from kappakeep.files.tables.file import File
from kappakeep.files.tables.finding import Table, find_tables
from kappakeep.files.tables.grid import MOST_CELLS, Grid, too_large
from kappakeep.files.tables.header import Names
from kappakeep.files.tables.labels import year_of
from kappakeep.files.tables.numbers import is_count
from kappakeep.files.tables.text import counted_cells, may_be_too_large, text_grid
from kappakeep.files.tables.wording import RATES, quantity_in, words
from kappakeep.files.tables.workbook import is_workbook, workbook_grids

_MOST_SERIES, _MOST_WORKBOOKS, _LINES_SEEN = 2000, 4, 100
SEND_AS_TABLE = (
    "Rates with no exposures are a table, not a dataset: send them to POST /v1/tables/upload, or "
    "kk.read_table."
)
TURN_M_INTO_Q = " A table holds q, so first turn central rates m into 1 − exp(−m)."


@dataclass(frozen=True, eq=False)
class Contents:
    grids: list[Grid]
    tables: list[Table]
    series: list[Series]
    totals: dict[Table, dict[str, str]]
    """For each table, the label of the rows that were kept under each heading that has a total."""


def check_sizes(files: list[File]) -> None:
    """Count the text in one upload before any grid is built."""
    texts, cells = [file for file in files if not is_workbook(file)], 0
    for file in texts if may_be_too_large(texts) else ():
        try:
            cells += counted_cells(file) + file.content.count(b"\n") * (len(files) > 1)
        except InputError as error:
            if error.code == "file_too_large":
                raise
        _check_total(file, cells)


def _check_total(file: File, cells: int) -> None:
    if cells > MOST_CELLS:
        raise too_large(file.name, f"with the rest of its archive more than {MOST_CELLS:,} cells")


def contents_of(files: list[File], settings: ReadOptions, sheets: list[str | None]) -> Contents:
    """`files` are one, or those of an archive. `sheets` has the name, if any, of each that is wanted."""
    names, codes = settings.names(), codes_in(settings.sex_codes)
    grids = _grids(files)
    grids = _named(grids, sheets) or grids
    every, grids = grids, [with_quarters_apart(grid, names) for grid in grids if grid.rows]
    found = [find_tables(grid, names) for grid in grids]
    if not any(table.rows for some in found for table in some):
        yearless = _by_age_alone(grids, names)
        found = yearless if any(table.rows for some in yearless for table in some) else found
    totals = {}
    for some in found:
        for at, table in enumerate(some):
            if (table := filtered(table, settings.where)).rows:
                some[at], kept = with_totals(table, label_columns(table, codes))
                totals[some[at]] = kept
    tables = [table for some in found for table in some]
    each = (one for some in found for one in series_of([table for table in some if table.rows], codes))
    series = list(islice(each, _MOST_SERIES + 1))
    if len(series) > _MOST_SERIES:
        raise too_large(files[0].name, f"more than {_MOST_SERIES:,} series of numbers")
    if not series:
        raise _no_table(grids or every, tables, names)
    if len(filled := [table for table in tables if table.rows]) == 1:
        # No choice of column can mend age groups, so they are refused before any other complaint.
        check_single_labels(filled[0], settings.ungroup)
    return Contents(every, tables, series, totals)


def _by_age_alone(grids: list[Grid], names: Names) -> list[list[Table]]:
    """One file's name may date only its download. Names that differ in nothing but a year date the data."""
    found = [find_tables(grid, names, True) for grid in grids]
    alike: dict[str, list[tuple[Table, str]]] = {}
    for table in (table for some in found for table in some if table.rows and not table.year):
        if len(years := list(filter(year_of, re.findall(r"\d+", table.grid.file)))) == 1:
            alike.setdefault(table.grid.file.replace(years[0], ""), []).append((table, years[0]))
    for dated in (each for each in alike.values() if len({year for _, year in each}) > 1):
        for table, year in dated:
            table.year = year
    return [[table for table in some if table.labels["year"]] for some in found]


def _grids(files: list[File]) -> list[Grid]:
    """In an archive, what is not a table may be anything."""
    if sum(map(is_workbook, files)) > _MOST_WORKBOOKS:
        raise too_large(files[0].name, f"more than {_MOST_WORKBOOKS - 1} other workbooks in its archive")
    grids: list[Grid] = []
    errors, cells = [], 0
    for file in files:
        try:
            own = workbook_grids(file) if is_workbook(file) else [text_grid(file)]
        except InputError as error:
            if error.code == "file_too_large":
                raise
            errors.append(error)
            own = [Grid(file.name, [])]
        cells += sum(len(grid.rows) + sum(map(len, grid.rows)) for grid in own) if len(files) > 1 else 0
        _check_total(file, cells)
        grids += own
    if len(errors) == len(files):
        raise errors[0]
    return grids or [Grid(files[0].name, [])]


def _named(grids: list[Grid], sheets: list[str | None]) -> list[Grid]:
    """With only the rows of those that are asked for by their very names, so that no other can be blamed."""
    asked = {(sheet or "").strip().casefold() for sheet in sheets}
    if "" in asked or not asked <= {(grid.sheet or "").casefold() for grid in grids}:
        return []
    return [grid if (grid.sheet or "").casefold() in asked else replace(grid, rows=[]) for grid in grids]


def _no_table(grids: list[Grid], tables: list[Table], names: Names) -> InputError:
    for table in tables:
        for row in table.skipped:
            check_skipped(table, row)
    for table in (table for grid in grids for table in find_tables(grid, names, True) if table.rows):
        rates = any(quantity_in(text) in RATES for text in (table.title, *table.header.cells))
        only_m = set(map(quantity_in, table.header.cells)) & {*RATES} == {"rates"}
        return InputError(
            "no_table",
            f"{table.grid.name} has numbers by age, but no single year for them. Its headings are "
            f"{_shown(table.header.cells)}. "
            + (
                SEND_AS_TABLE + TURN_M_INTO_Q * only_m
                if rates
                else "Set year_column to the heading of the years, or add such a column. If each year has "
                "its own file, send a zip of them, with names that differ only in the year."
            ),
        )
    if tables:
        return InputError(
            "no_table",
            f"{tables[-1].grid.place(tables[-1].start)} is a header, but no numbers by age and year follow "
            "it. Check that the file is complete.",
        )
    seen = max(_headers(grids), key=lambda each: len(set(each[1])), default=None)
    return InputError(
        "no_table",
        f"{grids[0].name if len(grids) == 1 else grids[0].file} has no table by age and year. It needs a "
        "header with columns named Year and Age, or with an Age column and then the years, or with a Year "
        "column and then the ages."
        + (
            f" The headings at {seen[0]} are {_shown(seen[1])}. Set age_column, year_column and sex_column "
            "to those that hold the labels."
            if seen
            else ""
        ),
    )


def _headers(grids: list[Grid]) -> Iterator[tuple[str, list[str]]]:
    """The last row of words above each grid's first numbers, with its place."""
    for grid in grids:
        last = None
        for at, row in enumerate(row[:_LINES_SEEN] for row in grid.rows[:_LINES_SEEN]):
            if last is not None and any(map(is_count, row)):
                yield grid.place(last), grid.rows[last]
                break
            last = at if sum(bool(words(cell[:80])) for cell in row) > 1 else last


def _shown(headings: list[str]) -> str:
    return listed(map(quoted, dict.fromkeys(filter(None, headings))), 15)
