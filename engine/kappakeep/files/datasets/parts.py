"""Adds up the parts of a count: its Lexis triangles, and the rows that `add_up` names."""

import numpy as np

from kappakeep.core.arrays import Ints, listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.files.datasets.cells import Cells, codes_of, keys_of
from kappakeep.files.datasets.intervals import column_of
from kappakeep.files.datasets.repeats import distinct
from kappakeep.files.datasets.rows import column_named
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.finding import Table
from kappakeep.files.tables.labels import year_of
from kappakeep.files.tables.wording import english, means

_LOWER, _UPPER, _SQUARE = 1, 2, 3
_SHAPES = {
    **dict.fromkeys(("tl", "l", "lower", "lower triangle"), _LOWER),
    **dict.fromkeys(("tu", "u", "upper", "upper triangle"), _UPPER),
    **dict.fromkeys(("rr", "square", "rectangle", "total"), _SQUARE),
}


def added_columns(table: Table, add_up: str | None) -> list[int]:
    named = (column_named(table, name) for name in (add_up or "").split(";") if name.strip())
    return [
        at for at in named if at is not None and at not in (*table.header.keys.values(), *table.header.across)
    ]


def added(series: Series, cells: Cells, add_up: str | None, counts: bool, notices: list[Notice]) -> Cells:
    """One cell for all the parts of each. It is missing if any of them is."""
    columns, shapes = added_columns(series.table, add_up), _shapes(series, cells)
    if shapes is None and not columns:
        return cells
    headings = listed(
        quoted(series.table.header.cells[column] or f"column {column + 1}") for column in columns
    )
    if not counts:
        raise InputError(
            "ambiguous_kind",
            f"{series.name} has rates by {headings or 'Lexis triangle'}, and rates cannot be added up. Send "
            "counts of deaths, or one rate for each age and year.",
        )
    for column in columns:
        cells["part"] = codes_of(cells["part"] * len(cells) + codes_of(_down(series, column)))
    pieces = cells["part"].max() + 1
    if shapes is not None:
        # A square stands for both its triangles, so it clashes with either.
        cells["part"] = cells["part"] * 200 + np.where(shapes == _SQUARE, _LOWER, shapes)
        twins = cells[shapes == _SQUARE]
        twins["part"] += _UPPER - _LOWER
        twins["value"] = 0
        cells = np.concatenate([cells, twins])
    cells = distinct([series], cells, counts, notices)
    if shapes is not None:
        cells = _summed_triangles(series, cells, notices)
    if columns:
        cells, count = _summed(cells, keys_of(cells))
        short = (
            f" {(count < pieces).sum():,} sums lack a row for some part." if (count < pieces).any() else ""
        )
        labels = listed(map(quoted, dict.fromkeys(series.texts(columns[0]))), 5)
        notices.append(
            info("rows_added", f"{series.grid.name}: added up the rows under {headings}: {labels}.{short}")
        )
    cells["part"] = 0
    return cells


def _down(series: Series, column: int) -> list[str]:
    """A column's text for each of the series' cells."""
    return series.texts(column) * len(series.columns)


def _summed(cells: Cells, keys: Ints) -> tuple[Cells, Ints]:
    _, first, which, count = np.unique(keys, return_index=True, return_inverse=True, return_counts=True)
    sums = cells[first]
    sums["value"] = np.bincount(which, cells["value"]).round(9)
    return sums, count


def _summed_triangles(series: Series, cells: Cells, notices: list[Notice]) -> Cells:
    cells["part"] //= 200
    cells, count = _summed(cells, codes_of(keys_of(cells)) * (cells["part"].max() + 1) + cells["part"])
    lone = (count == 1) & (cells["age_sign"] == 0)
    if lone.sum() > len(cells) / 2:
        raise InputError(
            "lexis_triangles",
            f"{series.name} is by Lexis triangle, and has only one of the two for {lone.sum():,} of its "
            f"{len(cells):,} cells: about half of each count. Send both triangles, and they are added up.",
        )
    notices.append(info("triangles_added", f"{series.grid.name}: added up each cell's two Lexis triangles."))
    if lone.any():
        cells["value"][lone] = np.nan
        notices.append(
            warning(
                "lone_triangles",
                f"{series.name} has only one Lexis triangle for {lone.sum():,} cells, which are left "
                "missing. If the other is zero, give it a row.",
                np.unique(cells["age"][lone]),
                np.unique(cells["year"][lone]),
            )
        )
    return cells


def _shapes(series: Series, cells: Cells) -> Ints | None:
    """Which triangle each cell is, by a column that names it or by the year of birth."""
    header = series.table.header
    if (column := column_of(series.table, "triangle")) is not None:
        return _named_shapes(series, column)
    titled = means(f"{series.context} {series.grid.file}", "lexis triangles?|deaths lexis|exposures lexis")
    births = [
        at for at, role in enumerate(header.roles) if role == "cohort" and at not in header.keys.values()
    ]
    for column in births[:1]:
        texts = _down(series, column)
        born = {text: label.value for text in set(texts) if (label := year_of(text)) and not label.mark}
        years = np.array([born.get(text, 0) for text in texts])
        shapes, closed = cells["year"] - cells["age"] - years + _LOWER, cells["age_sign"] == 0
        found = set(np.unique(shapes[closed & (years > 0)]).tolist())
        if found == {_LOWER, _UPPER} or (titled and found and found < {_LOWER, _UPPER}):
            # An open group may have many years of birth.
            return np.where(years == 0, _SQUARE, np.where(closed, shapes, shapes.clip(1, 190) + _SQUARE))
    return None


def _named_shapes(series: Series, column: int) -> Ints | None:
    texts = _down(series, column)
    shapes = {text: _SHAPES.get(english(text)) for text in dict.fromkeys(texts)}
    if len(shapes) == 2 and all(map(str.isdigit, shapes)):
        shapes = dict(zip(shapes, (_LOWER, _UPPER), strict=True))
    for text in (text for text, shape in shapes.items() if shape is None):
        raise InputError(
            "lexis_triangles",
            f"{series.grid.place(series.pick(series.table.rows)[texts.index(text)], column)}: {quoted(text)} "
            f"under {quoted(series.table.header.cells[column])} is neither a Lexis triangle (TL, TU) nor a "
            "square (RR), so its count is not for one age in one year. Send triangles or squares.",
        )
    return None if set(shapes.values()) == {_SQUARE} else np.array([shapes[text] for text in texts], np.int64)
