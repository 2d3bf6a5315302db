"""The base of every response, and the way from the engine's results to plain JSON values."""

import dataclasses
from collections.abc import Callable, Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, Generic, Literal, Self, TypeVar

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    WrapValidator,
    model_validator,
)

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError

Matrix = list[list[float]]
Cells = list[list[float | None]]
Timestamp = Annotated[datetime, AfterValidator(lambda time: time.astimezone(UTC))]

NO_DOCSTRINGS = ConfigDict(use_attribute_docstrings=False)
"""For generic models. Pydantic would search at length for the source of each parametrisation."""

_Item = TypeVar("_Item")


class Document(BaseModel):
    """A response. It cannot hold NaN or infinity."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)

    @classmethod
    def of(cls, *results: object, **fields: object) -> Self:
        """Take the document's fields from the engine's results and from `fields`; the later wins."""
        found = {name: value for result in results for name, value in _fields(result).items()} | fields
        try:
            return cls.model_validate(
                {name: plain(found[name]) for name in cls.model_fields if name in found}
            )
        except ValidationError as error:
            first = error.errors()[0]
            if first["type"] != "finite_number":
                raise
            raise InputError(
                "result_not_finite",
                f"The result's {first['loc'][0]} overflows, so there is no answer. Check the data, and try "
                "less extreme options or a simpler model.",
            ) from None

    def as_json(self) -> dict[str, Any]:
        """As a client would parse it."""
        return self.model_dump(mode="json", exclude_unset=True)


class Notice(Document):
    """What a result wants its reader to know."""

    code: str
    """Stable, so a program may rely on it. Later versions may add codes."""
    severity: Literal["info", "warning"]
    """`info` is an assumption that was made, and `warning` a reason not to rely on the result."""
    message: str
    """For people. Its wording may change."""
    ages: list[int]
    """Those that it concerns, if it singles any out."""
    years: list[int]


class Noticed(Document):
    notices: list[Notice]
    """Assumptions made, and reasons not to rely on the result. Warnings come first."""
    notes: list[str]
    """The messages of `notices`."""

    @model_validator(mode="before")
    @classmethod
    def _with_notes(cls, fields: Any) -> Any:
        if isinstance(fields, dict) and "notices" in fields:
            return fields | {"notes": [dict(each)["message"] for each in fields["notices"]]}
        return fields


class Made(Document):
    """Something stored, which is its team's."""

    created_by: str | None
    """The name of the key that made it. Null for a dataset or a fit that release 0.1.0 stored."""
    team: str


class Page(Document, Generic[_Item]):
    """Part of a list."""

    model_config = NO_DOCSTRINGS

    items: list[_Item]
    total: int = Field(description="How many items the whole list has.")


def explained(remedy: str) -> WrapValidator:
    """For a field of several forms: one remedy, in place of a fault for each form that it is not."""

    def check(value: object, validate: Callable[[object], object]) -> object:
        try:
            return validate(value)
        except ValidationError:
            raise ValueError(remedy) from None

    return WrapValidator(check)


def plain(value: object) -> Any:
    """Arrays, dataclasses and mappings as lists and dictionaries with text for keys."""
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, BaseModel | Mapping) or dataclasses.is_dataclass(value):
        return {str(name): plain(item) for name, item in _fields(value).items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return value


def with_nulls(matrix: Floats) -> Any:
    """A matrix whose missing cells will be null."""
    return np.where(np.isnan(matrix), np.array(None), matrix)


def _fields(result: Any) -> Mapping[Any, object]:
    if isinstance(result, BaseModel | Mapping):
        return dict(result)
    return {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
