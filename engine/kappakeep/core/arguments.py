"""Clear errors for library calls with an argument of the wrong type. The service's schemas allow none."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import numpy as np
from pydantic import BaseModel

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError

_Item = TypeVar("_Item")


def check_type(name: str, value: object, kinds: type | tuple[type, ...], wanted: str) -> None:
    if not isinstance(value, kinds):
        raise wrong_type(name, value, wanted)


def checked_list(name: str, values: Iterable[_Item], example: str) -> list[_Item]:
    """A string, a mapping and a set of options can be iterated, but are one thing and not a list."""
    if not isinstance(values, Iterable) or isinstance(values, str | Mapping | BaseModel):
        raise wrong_type(name, values, f"a list, such as {example}")
    return list(values)


def checked_numbers(name: str, values: object) -> Floats:
    """A copy as an array, with NaN for None."""
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError("wrong_type", f"{name} must hold only numbers, in rows of one length.") from None


def wrong_type(name: str, value: object, wanted: str) -> InputError:
    found = f"the class {value.__name__}" if isinstance(value, type) else f"of type {type(value).__name__}"
    return InputError("wrong_type", f"{name} is {found}. Give {wanted}.")
