"""Finds cells that are given twice, and says what tells them apart and how much a choice would keep."""

import numpy as np

from kappakeep.core.arrays import quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.files.datasets.cells import Cells, codes_of, keys_of
from kappakeep.files.datasets.rows import name_of
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.grid import cell_at
from kappakeep.files.tables.wording import quantity_in, sex_in


def distinct(series: list[Series], cells: Cells, counts: bool, notices: list[Notice]) -> Cells:
    """Each cell, or each part of one, once."""
    keys = codes_of(keys_of(cells)) * (cells["part"].max() + 1) + cells["part"]
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    check_repeats(series, cells, first[which], counts, notices)
    return cells[np.sort(first)]


def check_repeats(
    series: list[Series], cells: Cells, owners: np.ndarray, counts: bool, notices: list[Notice]
) -> None:
    """`owners` has, for each cell, the position of the one that is kept in its place."""
    values, kept = cells["value"], cells["value"][owners]
    if (clash := (values != kept) & ~(np.isnan(values) & np.isnan(kept))).any():
        pair = sorted((int(clash.argmax()), int(owners[clash.argmax()])))
        raise _duplicate(series, cells, cells[pair[0]], cells[pair[1]], counts)
    if (owners != np.arange(len(cells))).any():
        name = series[0].grid.name
        notices.append(
            info("repeated_cells", f"{name} repeats some cells with the same value; each counts once.")
        )


def _duplicate(series: list[Series], cells: Cells, one: np.void, other: np.void, counts: bool) -> InputError:
    source, second = series[one["series"]], series[other["series"]]
    remedy = "Remove or correct one of them."
    if (
        source is second
        and (column := _telling_column(source, int(one["row"]), int(other["row"]))) is not None
    ):
        own = cells[cells["series"] == one["series"]]
        remedy = _choice(source, own, column, cell_at(source.grid.rows[one["row"]], column), counts)
    return InputError(
        "duplicate_cell",
        f"Age {one['age']} in {one['year']} is given twice: {one['value']:.15g} at "
        f"{source.grid.place(int(one['row']), int(one['column']))}, and {other['value']:.15g} at "
        f"{second.grid.place(int(other['row']), int(other['column']))}. {remedy}",
    )


def _telling_column(source: Series, one: int, other: int) -> int | None:
    """A column of words, or else one of a few codes."""
    table, rows = source.table, source.grid.rows
    coded = [
        column
        for column in ([] if table.header.across else table.value_columns)
        if column not in source.columns
        and not (quantity_in(heading := table.header.cells[column]) or sex_in(heading, heading=True))
        and len(set(source.texts(column))) <= len(source.positions) / 2
    ]
    for column in (*table.text_columns, *coded):
        if (first := cell_at(rows[one], column)) and first != cell_at(rows[other], column):
            return column
    return None


def _choice(source: Series, cells: Cells, column: int, label: str, counts: bool) -> str:
    heading = name_of(source.table, column)
    choose = f"Set where to choose the rows, as in {quoted(f'{heading}={label}')}"
    joined = "Join several conditions with ';'."
    if not counts or not (total := np.nansum(cells["value"])):
        return f"{choose}. {joined}"
    rows = [row for row in source.pick(source.table.rows) if cell_at(source.grid.rows[row], column) == label]
    kept = np.nansum(cells["value"][np.isin(cells["row"], rows)])
    return (
        f"{choose}, which keeps {kept:,.0f} of the {total:,.0f} in all the rows ({kept / total:.0%}). If "
        f"they are parts of one count, set add_up to {quoted(heading)} instead. {joined}"
    )
