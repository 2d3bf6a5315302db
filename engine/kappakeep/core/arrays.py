"""Array types, and the helpers that results share."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(values: _Array) -> _Array:
    """Lock an array that the caller owns, so that a frozen result is frozen all the way down."""
    values.flags.writeable = False
    return values


class FrozenSeries(dict[str, Floats]):
    """Locked arrays by name. It is a dict, unlike a mapping proxy, so that pandas and pickle take it."""

    def __init__(self, series: Mapping[str, Floats]) -> None:
        super().__init__({name: read_only(values) for name, values in series.items()})

    def __reduce__(self) -> tuple[type["FrozenSeries"], tuple[dict[str, Floats]]]:
        return FrozenSeries, (dict(self),)

    def _refuse(self, *_: object, **__: object) -> NoReturn:
        raise TypeError("Fitted and published series cannot be changed. Work on a copy, made with dict().")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse


def accumulate(operation: np.ufunc, rows: Floats) -> Floats:
    """Running sums or products down the first axis, in place. numpy's own go a column at a time, slowly."""
    for before, row in pairwise(rows):
        operation(before, row, row)
    return rows


def span(labels: Ints) -> str:
    """Consecutive ages or years as a message writes them: `60–89`, or `2001`."""
    return f"{labels[0]}" if len(labels) == 1 else f"{labels[0]}–{labels[-1]}"


def listed(items: Iterable[object], most: int = 8) -> str:
    """The first few items and a count of the rest."""
    texts = [str(item) for item in items]
    rest = f" and {len(texts) - most} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest


def quoted(text: str) -> str:
    """A user's text, short and printable enough for a message."""
    return repr(text if len(text) <= 60 else text[:60] + "…")
