"""How the lower layers know pandas' objects, without importing it, and have them read.

What a heading or a label means is known only to `files`, which enters its readers in `READERS`.
"""

import sys
from collections.abc import Callable
from typing import Any, Literal, Protocol, TypeGuard

from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError


class Frame(Protocol):
    """A pandas DataFrame or Series."""

    @property
    def axes(self) -> Any: ...

    def rename_axis(self, *arguments: Any, **options: Any) -> Any: ...


READERS: dict[Literal["dataset", "table", "curve", "book", "annuitants", "matrices"], Callable[..., Any]] = {}


def is_frame(value: object) -> TypeGuard[Frame]:
    """Whoever has one has imported pandas. Another thread may be part of the way through doing so."""
    pandas = sys.modules.get("pandas")
    return isinstance(value, (getattr(pandas, "DataFrame", ()), getattr(pandas, "Series", ())))


def is_unlabelled(axis: Any) -> bool:
    """Whether it has only the numbers that pandas gives by default."""
    return axis.nlevels == 1 and axis.name is None and axis.tolist() == list(range(len(axis)))


def with_index_as_columns(frame: Any) -> Any:
    """The levels of the index that have names become columns, unless they are columns already."""
    if repeated := frame.columns[frame.columns.duplicated()].tolist():
        raise InputError("repeated_label", f"The DataFrame repeats the column {listed(repeated)}. Keep one.")
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def records(rows: Any) -> Any:
    """A DataFrame's rows as dicts without their empty cells. Anything else is left as it is."""
    if not is_frame(rows) or len(rows.axes) == 1:
        return rows
    frame = with_index_as_columns(rows)
    pairs = zip(frame.to_dict("records"), frame.notna().to_dict("records"), strict=True)
    return [{name: cell for name, cell in row.items() if known[name]} for row, known in pairs]


def in_order_of(series: Any, index: Any, names: tuple[str, str]) -> Any:
    """A Series with its rows in the order of another's index, which must have the same labels."""
    if series.index.equals(index):
        return series
    if not (index.is_unique and series.index.is_unique and set(index) == set(series.index)):
        raise InputError(
            "labels_differ",
            f"{names[0]} and {names[1]} have different indexes, so their rows cannot be paired. Give them "
            "the same one, or put them in one DataFrame.",
        )
    return series.reindex(index)
