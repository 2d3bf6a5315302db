"""The ways in which parts of a result become a long table."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import fields, is_dataclass
from decimal import Decimal
from itertools import chain
from typing import Any

import numpy as np
from pydantic import BaseModel

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import warnings_of

Columns = dict[str, Any]
"""Lists or arrays of equal length, by heading."""
Bounds = Mapping[float, tuple[Floats, Floats]]
"""The lower and upper bounds of central intervals, by level."""


def of_rows(rows: Iterable[Mapping[str, Any]], *first: str) -> Columns:
    """The columns are `first`, even with no row, and then any other that some row has."""
    found = list(rows)
    return {name: [row.get(name) for row in found] for name in dict.fromkeys(chain(first, *found))}


def stacked(heading: str, tables: Mapping[Any, Columns], *first: str) -> Columns:
    """Tables one below another, with a first column that tells them apart."""
    sizes = {key: len(next(iter(table.values()))) for key, table in tables.items()}
    return {heading: [key for key, size in sizes.items() for _ in range(size)]} | {
        name: [value for key, table in tables.items() for value in _list(table.get(name), sizes[key])]
        for name in dict.fromkeys(chain(first, *tables.values()))
    }


def _list(column: Any, size: int) -> Any:
    return [None] * size if column is None else column.tolist() if isinstance(column, np.ndarray) else column


def by_cell(ages: Ints, years: Ints, **matrices: Floats) -> Columns:
    """A row for each cell of matrices that are `[age, year]`."""
    axes = {"age": np.repeat(ages, len(years)), "year": np.tile(years, len(ages))}
    return axes | {name: matrix.ravel() for name, matrix in matrices.items()}


def grid(ages: Ints, years: Ints, matrix: Floats) -> Columns:
    """A row for each age, and a column for each year."""
    return {"age": ages} | dict(zip(map(str, years), matrix.T, strict=True))


def percent(level: float) -> str:
    """Exactly as it was written: 0.995 is `99.5`."""
    return f"{(100 * Decimal(repr(level))).normalize():f}"


def bound_columns(bounds: Bounds, prefix: str = "") -> dict[str, Floats]:
    """As `lower_95` and `upper_95`."""
    return {
        f"{prefix}{side}_{percent(level)}": values
        for level, pair in bounds.items()
        for side, values in zip(("lower", "upper"), pair, strict=True)
    }


def singles(value: Any, path: str = "") -> Iterator[tuple[str, Any]]:
    """Every single value within, named by its path, as in `one_year.amount`. Options count as its own."""
    if isinstance(value, BaseModel):
        value = value.model_dump()
    elif is_dataclass(value):
        value = {each.name: getattr(value, each.name) for each in fields(value) if each.repr}
    if isinstance(value, Mapping):
        for name, each in value.items():
            if not str(name).startswith(("_", "by_", "rankings", "populations")):
                yield from singles(each, path if name == "options" else f"{path}.{name}".removeprefix("."))
    elif isinstance(value, tuple | list):
        yield from ((path, each) for each in value if isinstance(each, str | int | float))
    elif not isinstance(value, np.ndarray):
        yield path, value


def summary(result: Any) -> Columns:
    """The warnings, and then the single values, options and notes that other tables leave out."""
    warnings = [(f"warning.{each.code}", each.message) for each in warnings_of(result.notices)]
    values = sorted(singles(result), key=lambda pair: pair[0] == "notes")
    rows = ({"name": name, "value": value} for name, value in chain(warnings, values))
    return of_rows(rows, "name", "value")
