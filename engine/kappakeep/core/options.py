"""The base of every set of options, which the library and the API share."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel, ConfigDict


class Options(BaseModel):
    """Immutable, and strict about names, so that a misspelt option never passes silently."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, use_attribute_docstrings=True)


class Brief(Options):
    """It is written as it would be made, without the options that have their defaults."""

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        fields = type(self).model_fields
        return (each for each in super().__repr_args__() if each[1] != fields[str(each[0])].default)

    def __str__(self) -> str:
        return repr(self)
