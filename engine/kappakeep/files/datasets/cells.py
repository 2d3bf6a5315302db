"""Reads a series' numbers, each with its age, its year and its place in the file."""

from itertools import chain

import numpy as np
from numpy.typing import NDArray

from kappakeep.core.arrays import Ints, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.files.datasets.series import Series
from kappakeep.files.datasets.soundness import check_last_value
from kappakeep.files.tables.finding import Table
from kappakeep.files.tables.labels import Label
from kappakeep.files.tables.numbers import Place, first_ambiguous, mark_shown_by, parsed
from kappakeep.files.tables.wording import quantity_in, sex_in

Cells = NDArray[np.void]
"""Records of `_CELL`. A sign is +1 for a label that ends in `+`, and −1 for one that ends in `-`."""

_CELL = np.dtype(
    [("value", "f8"), *((name, "i4") for name in ("age", "age_sign", "year", "year_sign", "row", "column"))]
)
_SIGNS = {"+": 1, "-": -1}


def cells_of(series: Series, decimal: str | None, notices: list[Notice]) -> Cells:
    cells = _placed(series)
    texts = list(chain.from_iterable(map(series.texts, series.columns)))

    def place(at: int) -> str:
        return series.grid.place(int(cells["row"][at]), int(cells["column"][at]))

    check_last_value(series.table, series.columns[-1], notices)
    cells["value"] = parsed(texts, decimal or _decimal_mark(series, texts, place, notices), place)
    return cells


def _placed(series: Series) -> Cells:
    """The series' cells, column after column, with all but their values."""
    table, header = series.table, series.table.header
    cells = np.zeros((len(series.columns), len(series.positions)), _CELL)
    cells["row"], cells["column"] = series.pick(table.rows), np.c_[series.columns]
    for key, labels in table.labels.items():
        if key in header.keys:
            cells[key], cells[f"{key}_sign"] = _coded(series.texts(header.keys[key]), labels)
        else:
            across = [header.cells[column] for column in series.columns]
            cells[key], cells[f"{key}_sign"] = _coded(across, labels)[..., None]
    if "open" in header.roles:
        flags = series.texts(header.roles.index("open"))
        cells["age_sign"] |= np.array([flag.lower() in ("true", "t", "yes", "1") for flag in flags])
    return cells.ravel()


def _coded(texts: list[str], labels: dict[str, Label]) -> Ints:
    """A row of the labels' values and a row of their signs."""
    order = {text: index for index, text in enumerate(labels)}
    codes = np.array([(label.value, _SIGNS.get(label.mark, 0)) for label in labels.values()])
    return codes.T.take(np.fromiter(map(order.__getitem__, texts), np.int64, len(texts)), axis=1)


def _measured(table: Table) -> list[int]:
    """The columns of values, without such strangers as a version number, which need not be written alike."""
    headings = table.header.cells
    return table.header.across or [
        column
        for column in table.value_columns
        if quantity_in(headings[column]) or sex_in(headings[column], heading=True)
    ]


def _decimal_mark(series: Series, texts: list[str], place: Place, notices: list[Notice]) -> str:
    """The series' own numbers decide, then the rest of its table, then a comma as the delimiter."""
    table = series.table
    mark = mark_shown_by(texts)
    if mark == "point" and "," not in "".join(texts):
        return mark
    if (doubtful := first_ambiguous(texts)) is None:
        return mark or "point"
    mark = mark or mark_shown_by(chain.from_iterable(map(table.columns.__getitem__, _measured(table))))
    text = texts[doubtful]
    # Whole numbers that stop at 999, beside 1.020, look like a thousands point even between commas.
    three_digits = max((len(other) for other in texts if other.isdigit()), default=0) == 3
    if mark is None and table.grid.delimiter == "," and not (three_digits and "." in text):
        mark = "point"
    grouped = ("," in text) == (mark == "point")
    # Where other numbers of its size have no thousands separator, this one's is suspect.
    ungrouped = any(len(other) >= len(text) - 1 and other[: len(text) - 1].isdigit() for other in texts)
    if mark is None or (grouped and ungrouped):
        raise InputError(
            "ambiguous_number",
            f"{place(doubtful)}: {quoted(text)} may have a decimal mark or a thousands separator. Set "
            "decimal to 'point' or 'comma'.",
        )
    if grouped:
        notices.append(
            info(
                "thousands_separator",
                f"{place(doubtful)}: {quoted(text)} is read as having a thousands separator, like the rest.",
            )
        )
    return mark
