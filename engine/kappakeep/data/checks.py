"""Checks that turn a user's lists into a surface's arrays, or say what is wrong and where."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kappakeep.core.arrays import Floats, Ints, read_only
from kappakeep.core.errors import InputError

# Beyond these a number is a mistake, and its square or its ratio to another would overflow in a solver.
_SMALLEST, _LARGEST = 1e-30, 1e15


def checked_axis(name: str, values: ArrayLike, highest: int) -> Ints:
    """Whole numbers that rise by one."""
    # Another surface's axis, which every refit and append hands on, needs only one comparison.
    if isinstance(values, np.ndarray) and values.dtype == np.int64 and values.ndim == 1 and len(values):
        first = values.item(0)
        if 0 <= first <= highest + 1 - len(values):
            rising = np.arange(first, first + len(values))
            if rising.tobytes() == values.tobytes():
                return read_only(rising)
    try:
        axis = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("invalid_axis", f"{name} must be a list of whole numbers.") from None
    if axis.ndim != 1 or axis.size == 0:
        raise InputError("invalid_axis", f"{name} must be a list of at least one whole number.")
    if (wrong := (axis != np.round(axis)) | (axis < 0) | (axis > highest)).any():
        raise InputError(
            "invalid_axis",
            f"{name} holds {axis[wrong][0]:g}; {name} are whole numbers from 0 to {highest}. "
            "Check that ages and years are not swapped.",
        )
    if (breaks := np.flatnonzero(np.diff(axis) != 1)).size:
        raise InputError(
            "invalid_axis",
            f"{name} go from {axis[breaks[0]]:g} to {axis[breaks[0] + 1]:g}, but must rise by one. Send "
            f"single {name} in order, with null for cells that are missing.",
        )
    return read_only(axis.astype(np.int64))


def checked_matrix(name: str, values: ArrayLike, ages: Ints, years: Ints) -> Floats:
    """A copy with one row an age and one column a year, whose cells are missing or not negative."""
    try:
        matrix = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise _irregular(name, values, ages, years) from None
    if matrix.shape != (len(ages), len(years)):
        raise _misshapen(name, matrix.shape, ages, years)
    for code, wrong, remedy in (
        ("negative_value", matrix < 0, "It cannot be negative; send null for a missing cell."),
        (
            "invalid_data",
            (matrix > _LARGEST) | ((matrix > 0) & (matrix < _SMALLEST)),
            f"It must be 0, or between {_SMALLEST:g} and {_LARGEST:g}.",
        ),
    ):
        if wrong.any():
            x, t = np.argwhere(wrong)[0]
            raise InputError(code, f"{name} is {matrix[x, t]:g} at age {ages[x]} in {years[t]}. {remedy}")
    return read_only(matrix)


def _misshapen(name: str, shape: tuple[int, ...], ages: Ints, years: Ints) -> InputError:
    wanted = f"{len(ages)} rows (ages) of {len(years)} values (years)"
    if shape == (len(years), len(ages)):
        return InputError(
            "transposed_matrix",
            f"{name} has {shape[0]} rows of {shape[1]} values but needs {wanted}. It looks transposed: "
            "matrices are [age][year].",
        )
    found = f"has {shape[0]} rows of {shape[1]} values" if len(shape) == 2 else "is not a matrix"
    return InputError("wrong_shape", f"{name} {found}; send {wanted}.")


def _irregular(name: str, rows: Any, ages: Ints, years: Ints) -> InputError:
    for age, row in zip(ages, rows if isinstance(rows, list | tuple) else (), strict=False):
        if hasattr(row, "__len__") and len(row) != len(years):
            return InputError(
                "ragged_matrix",
                f"{name} is ragged: the row for age {age} has {len(row)} values for {len(years)} years. "
                "Give every age one value a year, with null for a missing cell.",
            )
    return InputError(
        "wrong_shape", f"{name} must be {len(ages)} rows (ages) of {len(years)} numbers (years)."
    )
