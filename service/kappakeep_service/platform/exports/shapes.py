"""The ways in which parts of a document become a long table.

The engine's `display/columns.py` is much alike, but the command line starts without importing the engine.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any

Json = Mapping[str, Any]
Table = dict[str, Sequence[Any]]
"""Columns of equal length, by heading. None is a missing value."""

_BREAKDOWNS = ("by_", "rankings")
_SHORT_LISTS = ("_range", "_years", "origins", "levels", "order", "quantiles")


def of_rows(rows: Iterable[Json], *first: str) -> Table:
    """The columns are `first`, even with no row, and then any other that some row has."""
    found = list(rows)
    return {name: [row.get(name) for row in found] for name in dict.fromkeys(chain(first, *found))}


def stacked(heading: str, tables: Mapping[Any, Table]) -> Table:
    """Tables one below another, with a first column that tells them apart."""
    sizes = {key: _size(table) for key, table in tables.items()}
    return {heading: [key for key, size in sizes.items() for _ in range(size)]} | {
        name: [value for key, table in tables.items() for value in table.get(name, [None] * sizes[key])]
        for name in dict.fromkeys(chain(*tables.values()))
    }


def _size(table: Table) -> int:
    """A column of another length would shift every row below it, so it is an error."""
    [size] = set(map(len, table.values()))
    return size


def by_cell(ages: Sequence[Any], years: Sequence[int], **matrices: Sequence[Sequence[Any]]) -> Table:
    """A row for each cell of matrices that are `[age][year]`."""
    axes: Table = {"age": [age for age in ages for _ in years], "year": list(years) * len(ages)}
    return axes | {name: list(chain(*matrix)) for name, matrix in matrices.items()}


def bounds(document: Json, *path: str, prefix: str = "") -> dict[str, Any]:
    """Each interval's bounds, as `lower_95` and `upper_95`. `path` leads to them within a bound."""
    found = {}
    for interval in document.get("intervals") or ():
        percent = (100 * Decimal(repr(interval["level"]))).normalize()
        for side in ("lower", "upper"):
            values = interval[prefix + side]
            for step in path:
                values = values.get(step, {})
            if values:
                found[f"{side}_{percent:f}"] = values
    return found


def summary(document: Json) -> Table:
    """The warnings, and then the single values, options and notes that other tables leave out."""
    warnings = ((f"warning.{each['code']}", each["message"]) for each in warnings_in(document))
    rows = ({"name": name, "value": value} for name, value in chain(warnings, singles(document)))
    return of_rows(rows, "name", "value")


def warnings_in(document: Json) -> Iterator[Json]:
    """Those of a document, or of the staged preview or the job's result within it."""
    yield from (each for each in document.get("notices", ()) if each["severity"] == "warning")
    if inner := document.get("preview") or document.get("result"):
        yield from warnings_in(inner)


def singles(document: Json, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Names are paths, as in `model.type`. A short list gives a value for each item, under one name."""
    for name, value in document.items():
        if isinstance(value, Mapping):
            if not name.startswith(_BREAKDOWNS):
                yield from singles(value, f"{prefix}{name}.")
        elif not isinstance(value, list):
            yield prefix + name, value
        elif all(isinstance(item, str) for item in value) or name.endswith(_SHORT_LISTS):
            yield from ((prefix + name, item) for item in value)
