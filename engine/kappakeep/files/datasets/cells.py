"""Reads a series' numbers, each with its age, its year and its place in the file."""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from numpy.typing import ArrayLike, NDArray

from kappakeep.core.arrays import Ints, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.files.datasets.intervals import OPEN, last_ages
from kappakeep.files.datasets.options import DeathsKind, ReadOptions
from kappakeep.files.datasets.series import Series
from kappakeep.files.datasets.signs import settle_dashes, without_signs
from kappakeep.files.datasets.soundness import check_last_value
from kappakeep.files.tables.finding import Table
from kappakeep.files.tables.grid import cell_at
from kappakeep.files.tables.labels import Label, is_total
from kappakeep.files.tables.numbers import Place, first_ambiguous, is_plain, mark_shown_by, parsed
from kappakeep.files.tables.wording import RATES, ExposureKind, quantity_in, sex_in

Cells = NDArray[np.void]
"""Records of `_CELL`. A sign is +1 for a label that ends in `+`, and −1 for one that ends in `-`.

`last` is the last age of a group, `series` the position of the cell's own, and `part` tells apart those
that are to be added up.
"""

_CELL = np.dtype(
    [
        ("value", "f8"),
        ("part", "i8"),
        ("row", "i4"),
        *((name, "i2") for name in ("age", "last", "year", "column", "series")),
        *((name, "i1") for name in ("age_sign", "year_sign")),
    ],
    align=True,
)
REST = 2
"""The sign of an open group whose label has no age."""
_SIGNS = {"+": 1, "-": -1, "rest": REST}


@dataclass(frozen=True)
class Reading:
    """How the numbers of one quantity are to be read."""

    settings: ReadOptions
    kind: DeathsKind | ExposureKind

    @property
    def counts(self) -> bool:
        return self.kind not in RATES


def cells_of(series: Series, scale: float, reading: Reading, notices: list[Notice]) -> Cells:
    cells = _placed(series)
    texts = list(chain.from_iterable(map(series.texts, series.columns)))

    def place(at: int) -> str:
        return series.grid.place(int(cells["row"][at]), int(cells["column"][at]))

    check_last_value(series.table, series.columns[-1], notices)
    texts, dashes = (texts, None) if is_plain(texts) else without_signs(series, texts, notices)
    mark = reading.settings.decimal or _decimal_mark(series, texts, place, notices)
    cells["value"] = parsed(texts, mark, place)
    if scale != 1:
        # Rounded, so that 1.001 thousand is the very number 1001.
        cells["value"] = [float(f"{value:.15g}") for value in (cells["value"] * scale).tolist()]
    if dashes is not None and dashes.any():
        usual = None if reading.kind == "counts" or not reading.counts else "unknown"
        settle_dashes(series, cells, dashes, reading.settings.dash or usual, place, notices)
    return cells


def keys_of(cells: Cells) -> Ints:
    """One number for each age or group in each year."""
    years = cells["year"].astype(np.int64) * 3 + cells["year_sign"]
    return np.asarray((years * 1000 + cells["age"]) * 1000 + cells["last"])


def codes_of(values: ArrayLike) -> Ints:
    """0, 1, 2 … for the distinct values."""
    return np.unique(values, return_inverse=True)[1]


def _placed(series: Series) -> Cells:
    """The series' cells, column after column, with all but their values."""
    table, header = series.table, series.table.header
    cells: Cells = np.zeros((len(series.columns), len(series.positions)), _CELL)
    cells["row"], cells["column"] = series.pick(table.rows), np.c_[series.columns]
    for key, labels in table.labels.items():
        if key in header.keys:
            value, sign, more = _coded_rows(series, key)
        else:
            value, sign, more = _coded(list(map(table.label_over, series.columns)), labels)[..., None]
        if key == "age":
            lasts = last_ages(series, value)
            cells["last"] = value + more if lasts is None else np.maximum(lasts, value + more)
        cells[key], cells[f"{key}_sign"] = value, sign
    if "open" in header.roles:
        flags = series.texts(header.roles.index("open"))
        cells["last"][:, [flag.lower() in ("true", "t", "yes", "1") for flag in flags]] = OPEN
    cells = cells.ravel()
    cells["age_sign"][(cells["last"] == OPEN) & (cells["age_sign"] == 0)] = 1
    cells["last"][cells["age_sign"] > 0] = OPEN
    return cells


def _coded_rows(series: Series, key: str) -> Ints:
    """`_coded`, once for all the series of a table."""
    table = series.table
    if key not in table.coded:
        table.coded[key] = _coded(table.columns[table.header.keys[key]], table.labels[key])
    whole = len(series.positions) == len(table.rows)
    return table.coded[key] if whole else table.coded[key][:, series.positions]


def _coded(texts: list[str], labels: dict[str, Label]) -> Ints:
    """A row each of the labels' values, their signs, and how many more ages they hold."""
    order = {text: index for index, text in enumerate(labels)}
    codes = np.array([(label.value, _SIGNS.get(label.mark, 0), label.more) for label in labels.values()])
    return codes.T.take(np.fromiter(map(order.__getitem__, texts), np.int64, len(texts)), axis=1)


def _measured(table: Table) -> list[int]:
    """The columns of values, without such strangers as a version number, which need not be written alike."""
    headings = table.header.cells
    return table.header.across or [
        column
        for column in table.value_columns
        if quantity_in(headings[column]) or sex_in(headings[column], heading=True)
    ]


def _sums(table: Table) -> list[str]:
    """The values of rows such as `Total`, which may be the only ones to reach a million."""
    rows = (table.grid.rows[row] for row in table.skipped)
    return [
        cell_at(row, column) for row in rows if any(map(is_total, row[:9])) for column in table.value_columns
    ]


def _decimal_mark(series: Series, texts: list[str], place: Place, notices: list[Notice]) -> str:
    """The series' own numbers decide, then the rest of its table, then a comma as the delimiter."""
    table = series.table
    mark = mark_shown_by(texts)
    if mark == "point" and "," not in "".join(texts):
        return mark
    if (doubtful := first_ambiguous(texts)) is None:
        return mark or "point"
    others = chain.from_iterable(map(table.columns.__getitem__, _measured(table)))
    mark = mark or mark_shown_by(others) or mark_shown_by(_sums(table))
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
