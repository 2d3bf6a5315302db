"""Settles the age groups among a population's cells: where an open one starts, and which are subtotals."""

import numpy as np

from kappakeep.core.arrays import Flags, Ints, listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.data.surface import OLDEST_AGE
from kappakeep.files.datasets.cells import REST, Cells
from kappakeep.files.datasets.intervals import OPEN, column_of
from kappakeep.files.datasets.series import Series
from kappakeep.files.datasets.soundness import REMEDY_FOR_GROUPS

_USUALLY_OPEN = 85


def with_rest_placed(cells: Cells) -> Cells:
    """An open group without a number starts after the last age that has a value in its year."""
    rest = cells["age_sign"] == REST
    if not rest.any():
        return cells
    years = cells["year"] - cells["year"].min()
    given = ~np.isnan(cells["value"])
    starts = np.zeros(years.max() + 1, np.int64)
    closed = given & (cells["age_sign"] == 0)
    np.maximum.at(starts, years[closed], cells["last"][closed] + 1)
    start = starts[years]
    placed = rest & given & (start > 0) & (start <= OLDEST_AGE)
    if not placed.any():
        return cells.compress(~rest)
    cells["age"][placed], cells["age_sign"][placed] = start[placed], 1
    return cells.compress(placed | (~rest & (given | (cells["age"] < start[placed].max()))))


def without_subtotals(series: list[Series], cells: Cells, notices: list[Notice]) -> Cells:
    """A group may stand beside single ages only if they, or an open group after them, hold its people."""
    grouped = (cells["last"] > cells["age"]) & (cells["age_sign"] == 0)
    if not grouped.any():
        return cells
    years, is_open = cells["year"] - cells["year"].min(), cells["age_sign"] > 0
    single = np.zeros((years.max() + 1, OLDEST_AGE + 2), np.int64)
    single[years[~grouped & ~is_open], cells["age"][~grouped & ~is_open] + 1] = 1
    before = single.cumsum(axis=1)
    uncovered = grouped.copy()
    some = cells[grouped]
    counts = before[years[grouped], some["last"] + 1] - before[years[grouped], some["age"]]
    uncovered[grouped] = counts <= some["last"] - some["age"]
    top = int(cells["age"][~grouped & ~is_open].max(initial=-1)) + 1
    beyond = (cells["age"] >= top) & ~(is_open & (cells["age"] == top))
    if not (uncovered.any() and top and (is_open & (cells["age"] == top)).any()):
        beyond[:] = False
    if (uncovered & ~beyond).any():
        raise _refusal(series, cells[uncovered & ~beyond][0])
    names = listed(f"{first}–{last}" for first, last in sorted(set(some[["age", "last"]].tolist())))
    notices.append(
        info(
            "subtotals_skipped",
            f"{series[0].grid.file}: skipped the age groups {names}, which are subtotals.",
        )
    )
    return cells.compress(~grouped & ~beyond)


def _refusal(series: list[Series], cell: np.void) -> InputError:
    one = series[cell["series"]]
    columns = [at for aspect in ("age width", "age end") if (at := column_of(one.table, aspect)) is not None]
    clue = f"by {quoted(one.table.header.cells[columns[0]])}, " if columns else ""
    return InputError(
        "age_groups",
        f"{one.grid.place(int(cell['row']), int(cell['column']))}: {clue}this count is for ages "
        f"{cell['age']} to {cell['last']}, and age groups cannot be read as single ages. {REMEDY_FOR_GROUPS}",
    )


def are_starts(ages: Ints) -> bool:
    """Whether labels such as 0, 1, 5, 10 are the first ages of groups, and not single ages with a gap."""
    wide = np.diff(ages) > 1
    return bool(wide.sum() > 1 and wide[wide.argmax() :].all())


def with_widths(file: str, cells: Cells, notices: list[Notice]) -> Cells:
    """Labels in wide steps, as groups that each run up to the next."""
    ages = np.unique(cells["age"])
    if ((cells["last"] > cells["age"]) & (cells["age_sign"] == 0)).any() or not are_starts(ages):
        return cells
    at = np.searchsorted(ages, cells["age"])
    closed: Flags = cells["age_sign"] == 0
    end = OPEN if ages[-1] >= _USUALLY_OPEN else min(2 * ages[-1] - ages[-2] - 1, OLDEST_AGE)
    cells["last"][closed] = np.append(ages[1:] - 1, end)[at[closed]]
    if (closed & (cells["age"] == ages[-1])).any():
        taken, other = f"{ages[-1]}+", f"{ages[-1]}-{2 * ages[-1] - ages[-2] - 1}"
        taken, other = (taken, other) if end == OPEN else (other, taken)
        notices.append(
            warning(
                "last_group_assumed",
                f"{file} names its age groups by their first ages, and the last is taken to be {taken}. If "
                f"it is {other}, write every group in that way.",
                ages[-1:],
            )
        )
    cells["age_sign"][cells["last"] == OPEN] = 1
    return cells
