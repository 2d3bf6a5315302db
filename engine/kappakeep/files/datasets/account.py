"""The notices that say what was read from a file, and what was left."""

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.notices import Notice, info
from kappakeep.files.datasets.contents import Contents, column_for
from kappakeep.files.datasets.options import DeathsKind
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.finding import Table
from kappakeep.files.tables.numbers import is_number
from kappakeep.files.tables.wording import ExposureKind, says

_READ_AS = {
    "counts": "counts",
    "rates": "central death rates, which the exposures turn into deaths",
    "probabilities": "probabilities of dying, which the exposures turn into deaths",
    "central": "years lived, or the mid-year or mean population",
    "initial": "initial exposures",
    "january": "the population on 1 January, averaged with the next year's",
    "december": "the population on 31 December, averaged with the previous year's",
}


def source_notice(noun: str, series: list[Series], kind: DeathsKind | ExposureKind) -> Notice:
    grid = series[0].grid
    sheets = dict.fromkeys(quoted(sheet) for one in series if (sheet := one.grid.sheet))
    columns = dict.fromkeys(quoted(one.heading) for one in series if one.heading)
    parts = [
        f"{unit}: {listed(names)}" for unit, names in (("sheets", sheets), ("columns", columns)) if names
    ]
    within = f" ({'; '.join(parts)})" if parts else ""
    return info("source_read", f"{noun} are read from {grid.file}{within} as {_READ_AS[kind]}.")


def age_notices(series: list[Series]) -> list[Notice]:
    return [
        info(
            "age_definition",
            f"{one.grid.name} speaks of age at the next or nearest birthday. Its ages are kept as they are "
            "written; check that deaths, exposures and annuitants count age alike.",
        )
        for one in series
        if says(one.context, "(next|nearest) birthday|age (next|nearest)")
    ]


def unread_notices(file: Contents, chosen: list[Series], where: str | None) -> list[Notice]:
    """The sheets, columns and rows that the chosen series leave out."""
    used = dict.fromkeys(one.table for one in chosen if one.table in file.tables)
    grids = dict.fromkeys(table.grid for table in used)
    notices = []
    if sheets := [quoted(grid.sheet or "") for grid in file.grids if grid not in grids]:
        notices.append(info("sheets_skipped", f"{file.grids[0].file}: skipped the sheets {listed(sheets)}."))
    for table in used:
        if where and column_for(table, where) is None:
            notices.append(
                info(
                    "filter_not_applied",
                    f"{table.grid.name} has no column for {quoted(where)}, so all its rows are read.",
                )
            )
        if columns := _unread_columns(table, chosen):
            notices.append(
                info(
                    "columns_skipped",
                    f"{table.grid.name}: took no values from the columns {listed(columns)}.",
                )
            )
    for grid in grids:
        tables = [table for table in file.tables if table.grid is grid]
        if rows := sorted(row for table in tables for row in _unread_rows(table, table in used)):
            first = quoted(" ".join(filter(None, grid.rows[rows[0]])))
            numbers = listed((row + 1 for row in rows), 5)
            notices.append(
                info(
                    "rows_skipped",
                    f"{grid.name}: skipped {grid.unit}{'s' * (len(rows) > 1)} {numbers}, starting with "
                    f"{first}.",
                )
            )
    return notices


def _unread_columns(table: Table, chosen: list[Series]) -> list[str]:
    header = table.header
    read = {column for one in chosen if one.table is table for column in one.columns}
    read |= {*header.keys.values(), *(column for column, role in enumerate(header.roles) if role)}
    return [
        quoted(cell) if cell else f"number {column + 1} (no heading)"
        for column, cell in enumerate(header.cells)
        if column not in read and (cell or any(map(is_number, table.columns[column])))
    ]


def _unread_rows(table: Table, used: bool) -> list[int]:
    if used:
        return table.skipped
    return [table.start, *table.rows, *table.skipped] if table.rows or table.skipped else []
