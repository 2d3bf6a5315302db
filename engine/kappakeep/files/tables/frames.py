"""A DataFrame or a Series as the text of a CSV file, which every reader then understands as it does any.

Numbers keep every bit, and what pandas holds in its axes becomes headings and columns.
"""

import csv
import io
import re
from datetime import datetime, time
from typing import Any

from kappakeep.core.errors import InputError
from kappakeep.core.frames import with_index_as_columns
from kappakeep.files.tables.labels import age_label, year_of
from kappakeep.files.tables.numbers import is_number
from kappakeep.files.tables.wording import MATURITY, role_of, words

_LIKE_THOUSANDS = re.compile(r"-?\d{1,3}\.\d{3}")


def csv_of(given: Any, rows: str | None = None, values: str = "value") -> bytes:
    """`rows` is `age` or `maturity`, which an index with no name may hold; None if it only numbers rows.

    `values` heads the numbers where they have no heading of their own.
    """
    import pandas as pd

    frame = given if given.ndim == 2 else given.to_frame(values if given.name is None else given.name)
    if frame.empty:
        raise InputError("empty_file", "The DataFrame is empty. Give it rows and columns.")
    if rows is not None:
        frame = frame.rename_axis([_level_name(frame, n, rows) for n in range(frame.index.nlevels)])
    # Only in a long table can a heading say what the labels of the columns are, as `cohort` does.
    if levels := [name for name in frame.columns.names if name is not None and role_of(str(name))]:
        frame = _long(frame, levels, values)
    headings = frame.columns.to_flat_index().tolist()
    if frame.columns.nlevels > 1:
        frame = frame.set_axis(pd.Index([" ".join(map(text_of, each)).strip() for each in headings]), axis=1)
    frame = with_index_as_columns(frame)
    text = io.StringIO()
    writer = csv.writer(text, quoting=csv.QUOTE_MINIMAL)
    writer.writerow(map(text_of, frame.columns))
    writer.writerows(zip(*(_texts(column) for _, column in frame.items()), strict=True))
    return text.getvalue().encode("utf-8-sig", errors="replace")


def _level_name(frame: Any, number: int, rows: str) -> Any:
    """What a level of the index holds, by its name or else its labels. None if it only numbers the rows."""
    level = frame.index.get_level_values(number)
    if level.name is not None:
        return level.name
    labels, headings = list(map(text_of, level.unique())), list(map(text_of, frame.columns))
    named = {role_of(each) or each.casefold() for each in (*headings, *map(str, frame.index.names))}
    if all(map(year_of, labels)):
        return None if "year" in named or any(map(year_of, headings)) else "year"
    if not all(map(age_label if rows == "age" else is_number, labels)):
        return None if all(map(is_number, labels)) else f"index {number + 1}"
    if rows in named or any(map(age_label, headings)) or (rows != "age" and any(map(_heads_terms, headings))):
        return None
    if are_row_numbers(level):
        if all(map(year_of, headings)) or len(headings) == 1:
            raise InputError(
                "invalid_label",
                f"The DataFrame's index only numbers its rows. Give it a column or an index named '{rows}'.",
            )
        return None
    return rows


def _heads_terms(heading: str) -> bool:
    return bool(MATURITY.fullmatch(words(heading[:60])))


def are_row_numbers(index: Any) -> bool:
    """Those that pandas gives by default, even if shuffled, must never pass for ages."""
    counted = type(index).__name__ == "RangeIndex" or not index.is_monotonic_increasing
    return counted and index.name is None and set(index) == set(range(len(index)))


def _long(frame: Any, levels: list[Any], values: str) -> Any:
    if frame.columns.has_duplicates:
        with_index_as_columns(frame)
    stacked = frame.stack(levels)
    return stacked if stacked.ndim == 2 else stacked.to_frame(values)


def _texts(column: Any) -> list[str]:
    cells = zip(column.tolist(), column.isna().tolist(), strict=True)
    return ["" if missing else text_of(cell) for cell, missing in cells]


def text_of(cell: object) -> str:
    if isinstance(cell, float):
        text = repr(float(cell)).removesuffix(".0")
        return text + "0" if _LIKE_THOUSANDS.fullmatch(text) else text
    if isinstance(cell, datetime):
        return cell.date().isoformat() if cell.time() == time() else cell.replace(tzinfo=None).isoformat()
    return str(cell)
