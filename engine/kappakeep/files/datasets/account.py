"""The notices that say what was read from a file, and what was left."""

import re

import numpy as np

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.notices import Notice, info, warning
from kappakeep.files.datasets.contents import Contents
from kappakeep.files.datasets.options import DeathsKind, ReadOptions
from kappakeep.files.datasets.rows import column_named, conditions
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.finding import Table
from kappakeep.files.tables.grid import Grid, cell_at
from kappakeep.files.tables.labels import is_total, is_unknown
from kappakeep.files.tables.numbers import is_number, numbers_in, unflagged
from kappakeep.files.tables.wording import ExposureKind, aspect_of, means

_READ_AS = {
    "counts": "counts",
    "rates": "central death rates, which the exposures turn into deaths",
    "probabilities": "probabilities of dying, which the exposures turn into deaths",
    "central": "years lived, or the mid-year or mean population",
    "initial": "initial exposures",
    "january": "the population on 1 January, averaged with the next year's",
    "december": "the population on 31 December, averaged with the previous year's",
}


_AGE_AT_YEARS_END = r"age (reached|(on|at) (31 (of )?december|(the )?end of (the )?year))|agedef reach"
_OTHER_YEARS = (
    r"(years? (ended|ending|to)( \d\d)?|annual) (mar(ch)?|june?|sep(tember)?)|(fiscal|financial) years?"
)


def source_notice(noun: str, series: list[Series], kind: DeathsKind | ExposureKind) -> Notice:
    files = listed(dict.fromkeys(one.grid.file for one in series))
    sheets = dict.fromkeys(quoted(sheet) for one in series if (sheet := one.grid.sheet))
    columns = dict.fromkeys(quoted(one.heading) for one in series if one.heading)
    parts = [
        f"{unit}: {listed(names)}" for unit, names in (("sheets", sheets), ("columns", columns)) if names
    ]
    within = f" ({'; '.join(parts)})" if parts else ""
    return info("source_read", f"{noun} are read from {files}{within} as {_READ_AS[kind]}.")


def definition_notices(deaths: list[Series], exposures: list[Series]) -> list[Notice]:
    """Where a file may not count the ages, the years or the deaths in the usual way."""
    notices = _birthday_notices(deaths + exposures)
    said = [_said(series[0]) for series in (deaths, exposures)]
    file = deaths[0].grid.file
    # People who are counted at the year's end have the age that they have reached by then.
    if means(f"{said[0]}\n{file}", _AGE_AT_YEARS_END):
        notices.append(
            warning(
                "age_at_year_end",
                f"{file} gives deaths by the age reached at the year's end, which is on average half a year "
                "above the age at death. Its ages are kept as written. Prefer deaths by age in completed "
                "years.",
            )
        )
    if means(said[0], _OTHER_YEARS) != means(said[1], _OTHER_YEARS):
        notices.append(
            warning(
                "years_differ",
                f"Only one of {file} and {exposures[0].grid.file} says that its years do not end in "
                "December. Check that the exposures are those of the same twelve months as the deaths.",
            )
        )
    for heading, cell in deaths[0].constants.items():
        if means(heading, "causes?") and cell and not means(heading, "code") and not is_total(cell):
            notices.append(warning("one_cause", f"The deaths in {file} are only those of {quoted(cell)}."))
    return notices


def _said(one: Series) -> str:
    header = one.table.header
    columns = (f"{heading} {cell}" for heading, cell in one.constants.items())
    return "\n".join(
        (one.context, one.heading, *map(header.cells.__getitem__, header.keys.values()), *columns)
    )


def unknown_age_notices(deaths: list[Series], kind: DeathsKind) -> list[Notice]:
    """Leaving out deaths of unknown age lowers every rate."""
    notices = []
    for table in dict.fromkeys(
        one.table for one in deaths if kind == "counts" and "age" in one.table.header.keys
    ):
        own = [one for one in deaths if one.table is table]
        columns = list(dict.fromkeys(column for one in own for column in one.columns))
        unknown = [
            row
            for row in table.skipped
            if is_unknown(cell_at(table.grid.rows[row], table.header.keys["age"]))
        ]
        if not unknown:
            continue
        # Only those of the sexes, places and measures that are read
        labels = [
            at
            for at in range(min(columns))
            if at != table.header.keys["age"] and at not in table.value_columns
        ]
        read = {each for one in own for each in zip(*map(one.texts, labels), strict=True)} or {()}
        unknown = [
            row for row in unknown if tuple(cell_at(table.grid.rows[row], at) for at in labels) in read
        ]
        lost = _sum([cell_at(table.grid.rows[row], column) for row in unknown for column in columns])
        if lost:
            share = lost / (
                lost + _sum([text for one in own for at in one.columns for text in one.texts(at)])
            )
            text = f"{table.grid.name}: {share:.3%} of the deaths have no age, and are left out."
            notices.append(warning("many_unknown_ages", text) if share > 0.01 else info("unknown_ages", text))
    return notices


def _sum(texts: list[str]) -> float:
    texts = [re.sub(r"(?<=\d)[., ](?=\d{3}\b)", "", unflagged(text)).replace(",", ".") for text in texts]
    return float(np.nansum(numbers_in(texts, "point")))


def _birthday_notices(series: list[Series]) -> list[Notice]:
    return [
        info(
            "age_definition",
            f"{one.grid.name} speaks of age at the next or nearest birthday. Its ages are kept as they are "
            "written; check that deaths, exposures and annuitants count age alike.",
        )
        for one in series
        if means(one.context, "(next|nearest) birthday|age (next|nearest)")
    ]


def unread_notices(file: Contents, chosen: list[Series], settings: ReadOptions) -> list[Notice]:
    """The sheets, columns and rows that the chosen series leave out."""
    used = dict.fromkeys(one.table for one in chosen if one.table in file.tables)
    grids = dict.fromkeys(table.grid for table in used)
    notices = []
    unread = [grid for grid in file.grids if _name(grid) not in map(_name, grids)]
    if sheets := [quoted(grid.sheet) for grid in unread if grid.sheet is not None]:
        notices.append(info("sheets_skipped", f"{file.grids[0].file}: skipped the sheets {listed(sheets)}."))
    if others := [quoted(grid.file) for grid in unread if grid.sheet is None]:
        notices.append(info("files_skipped", f"Skipped {listed(others)} in the archive."))
    if years := [table for table in used if table.year]:
        found = listed(quoted(table.year) for table in years)
        notices.append(
            info("years_from_titles", f"{years[0].grid.file}: took the years {found} from titles or names.")
        )
    for table in used:
        for heading, value in conditions(settings.where):
            if column_named(table, heading) is None:
                asked = quoted(f"{heading}={value}")
                message = f"{table.grid.name} has no column for {asked}, so all its rows are read."
                notices.append(info("filter_not_applied", message))
        if totals := [quoted(f"{heading}={label}") for heading, label in file.totals.get(table, {}).items()]:
            message = (
                f"{table.grid.name}: read only the rows with {listed(totals)}. Set where to read others."
            )
            notices.append(info("totals_kept", message))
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


def _name(grid: Grid) -> tuple[str, str | None]:
    return grid.file, grid.sheet


def _unread_columns(table: Table, chosen: list[Series]) -> list[str]:
    header = table.header
    read = {column for one in chosen if one.table is table for column in one.columns}
    read |= {*header.keys.values(), *(column for column, role in enumerate(header.roles) if role)}
    read |= {column for column, cell in enumerate(header.cells) if aspect_of(cell)}
    return [
        quoted(header.heading(column)) if cell else f"number {column + 1} (no heading)"
        for column, cell in enumerate(header.cells)
        if column not in read and (cell or any(map(is_number, table.columns[column])))
    ]


def _unread_rows(table: Table, used: bool) -> list[int]:
    if used:
        return table.skipped
    return [table.start, *table.rows, *table.skipped] if table.rows or table.skipped else []
