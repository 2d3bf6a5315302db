"""A book from a program's own objects: a list of rows, or a mapping of columns."""

import math
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from kappakeep.book.book import DATES, FIELDS, TEXTS, Book, Texts
from kappakeep.book.calendar import days_of
from kappakeep.book.checks import Draft, check_size, checked_book
from kappakeep.book.faults import Faults
from kappakeep.book.names import MOST_LABELS, check_labels
from kappakeep.book.texts import distinct, recoded, rows_with
from kappakeep.book.vocabulary import FREQUENCIES, plain
from kappakeep.core.arguments import check_type, checked_list, wrong_type
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.frames import Frame, in_order_of, is_frame, with_index_as_columns
from kappakeep.core.public import public

Members = Iterable[Mapping[str, Any]] | Mapping[str, Any] | Frame
_Column = list[Any] | NDArray[Any]
_MOST_CELLS = 100_000_000


@public()
def create_book(
    members: Members,
    name: str | None = None,
    as_of: date | str | None = None,
    *,
    labels: Collection[str] = (),
) -> Book:
    """A book from a list of dicts, or a dict or DataFrame of columns, in which one value serves all rows.

    Dates are `date`s or ISO text, and None or NaN is an empty cell. `as_of` is the date of any ages. A name
    that is not a field's becomes a label, unless it is close to one; `labels` are labels even so.
    An error lists every fault in its `errors`.

    >>> member = {"id": "A1", "date_of_birth": "1950-03-12", "sex": "F", "amount": 5400}
    >>> kk.create_book([member])
    Book(1 row, yearly amount 5,400)
    """
    size, columns = _from_columns(members) if hasattr(members, "keys") else _from_rows(members)
    meant = checked_list("labels", labels, "['region']")
    check_labels(each for each in columns if each not in FIELDS and each not in meant)
    draft = Draft(Faults(size))
    for heading, column in columns.items():
        if heading in TEXTS or heading not in FIELDS:
            (draft.texts if heading in TEXTS else draft.labels)[heading] = _texts(
                heading, column, draft.faults
            )
        else:
            draft.numbers[heading] = _numbers(heading, column, draft.faults)
    return checked_book(draft, name, date_given(as_of), meant)


def date_given(as_of: date | str | None) -> date | None:
    if as_of is None:
        return None
    try:
        return _date(as_of)
    except ValueError:
        raise InputError("invalid_option", "as_of should be a date, such as 2025-12-31.") from None


def _check_shape(size: int, names: Collection[object]) -> None:
    check_size(size)
    if not size:
        raise InputError("invalid_member", "The book has no rows. Give at least one member.")
    if len(names) > len(FIELDS) + MOST_LABELS or len(names) * size > _MOST_CELLS:
        raise InputError("invalid_member", f"The book has {len(names):,} columns. Leave out some labels.")
    for name in names:
        check_type("The name of a field", name, str, "text, such as 'age'")


def _from_rows(members: Any) -> tuple[int, dict[str, _Column]]:
    rows = checked_list("members", members, "[{'age': 70, 'amount': 5400}]")
    for position, row in enumerate(rows):
        if isinstance(row, BaseModel):
            rows[position] = row.model_dump(exclude_unset=True)
        elif not isinstance(row, dict | Mapping):
            raise wrong_type(f"members[{position}]", row, "a dict, such as {'age': 70, 'amount': 5400}")
    names = dict.fromkeys(name for shape in dict.fromkeys(map(tuple, rows)) for name in shape)
    _check_shape(len(rows), names)
    columns: dict[str, _Column] = {name: [row.get(name) for row in rows] for name in names}
    return len(rows), {name: cells for name, cells in columns.items() if any(x is not None for x in cells)}


def _from_columns(members: Any) -> tuple[int, dict[str, _Column]]:
    if is_frame(members) and len(members.axes) == 2:
        members = with_index_as_columns(members)
    given = {name: members[name] for name in members.keys()}  # noqa: SIM118 (a DataFrame is not a dict)
    series = {name: each for name, each in given.items() if is_frame(each)}
    for name, each in series.items():
        first = next(iter(series))
        given[name] = in_order_of(each, series[first].axes[0], (name, first))
    columns: dict[str, _Column] = {
        name: np.asarray(cells) if hasattr(cells, "dtype") else list(cells)
        for name, cells in given.items()
        if isinstance(cells, Iterable) and not isinstance(cells, str) and getattr(cells, "ndim", 1) > 0
    }
    sizes = {len(cells) for cells in columns.values()}
    if len(sizes) != 1 or any(getattr(cells, "ndim", 1) != 1 for cells in columns.values()):
        raise InputError("invalid_member", "Give a list of rows, or columns that are all of one length.")
    _check_shape(size := sizes.pop(), given)
    return size, {name: columns[name] if name in columns else [given[name]] * size for name in given}


def _is_empty(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or type(cell).__name__ in ("NAType", "NaTType") or (cell != cell) is True


def _cells(column: _Column) -> list[Any]:
    if isinstance(column, list):
        return column
    cells: list[Any] = (column.astype("datetime64[D]") if column.dtype.kind == "M" else column).tolist()
    return cells


def _texts(name: str, column: _Column, faults: Faults) -> Texts:
    cells = _cells(column)
    kinds = set(map(type, cells))
    if kinds == {int}:
        return distinct(list(map(str, cells)))
    if kinds != {str}:
        nested = np.array([isinstance(cell, dict | list | tuple | set) for cell in cells])
        faults.add(nested, name, "invalid_text", f"{name} should be text or a number")
        cells = list(map(_text, cells))
    texts = distinct(cells)
    if "\0" in "".join(texts.values):
        faults.add(rows_with(texts, lambda text: "\0" in text), name, "invalid_text", f"{name} holds a NUL")
    trimmed = list(map(str.strip, texts.values))
    return texts if trimmed == texts.values else recoded(texts, trimmed)


def _text(cell: object) -> str:
    if _is_empty(cell):
        return ""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)


def _numbers(name: str, column: _Column, faults: Faults) -> Floats:
    kind = "O" if isinstance(column, list) else column.dtype.kind
    if name in DATES and kind == "M":
        days = np.asarray(column, "datetime64[D]")
        return np.where(np.isnat(days), np.nan, days.astype(np.int64))
    if name in DATES:
        return _each(name, _cells(column), _day, "invalid_date", "a date, such as 1950-03-12", faults)
    if kind in "iuf" or set(map(type, column)) <= {int, float, type(None)}:
        with suppress(OverflowError):
            return np.array(column, np.float64)
    read = _frequency if name == "frequency" else _number
    return _each(name, _cells(column), read, "invalid_number", "a number", faults)


def _each(
    name: str, cells: list[Any], read: Callable[[Any], float], code: str, wanted: str, faults: Faults
) -> Floats:
    """Each distinct text or date is read once. Infinity marks what cannot be read."""

    def value(cell: object) -> float:
        try:
            return math.nan if _is_empty(cell) else read(cell)
        except (ValueError, OverflowError):
            return -math.inf

    if set(map(type, cells)) <= {str, date, type(None)}:
        value = {cell: value(cell) for cell in set(cells)}.__getitem__  # type: ignore[assignment]
    values = np.fromiter(map(value, cells), np.float64, len(cells))
    wrong = values == -math.inf
    faults.add(wrong, name, code, lambda row: f"{name} should be {wanted}, not {repr(cells[row])[:60]}")
    values[wrong] = np.nan
    return values


def _number(cell: object) -> float:
    if isinstance(cell, bool) or not isinstance(cell, Real | Decimal | str):
        raise ValueError
    return float(cell)


def _frequency(cell: object) -> float:
    return (isinstance(cell, str) and FREQUENCIES.get(plain(cell))) or _number(cell)


def _day(cell: object) -> float:
    return days_of(_date(cell))


def _date(cell: object) -> date:
    if isinstance(cell, np.datetime64):
        cell = cell.astype("datetime64[D]").item()
    if isinstance(cell, str):
        cell = datetime.fromisoformat(cell.strip())
    if not isinstance(cell, date):
        raise ValueError
    return cell.date() if isinstance(cell, datetime) else cell
