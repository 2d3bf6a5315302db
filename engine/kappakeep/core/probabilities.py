"""Two ways to ask for a spread: the `levels` of central intervals, or the `quantiles` that bound them.

A result has one of the two. Its options take the other as well, and turn it into their own.
"""

from decimal import Decimal
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, model_validator

from kappakeep.core.options import Options

_MOST_LEVELS, _WIDEST = 20, 0.999999

Levels = Annotated[tuple[Annotated[float, Field(gt=0, le=_WIDEST)], ...], Field(max_length=_MOST_LEVELS)]
"""The probability within each central interval, as a fraction."""
Probabilities = Annotated[tuple[Annotated[float, Field(gt=0, lt=1)], ...], Field(max_length=99)]


def _only_in_requests(schema: dict[str, Any], kind: type[BaseModel]) -> None:
    """A result, which has notices, repeats its options. Its schema must not show a field that it omits."""
    for name, field in kind.model_fields.items():
        if field.exclude and "notices" in kind.model_fields:
            schema["properties"].pop(name, None)


class OrLevels(Options):
    """For options that have `quantiles`."""

    model_config = ConfigDict(json_schema_extra=_only_in_requests)

    levels: Levels | None = Field(None, exclude=True)
    """In place of `quantiles`: each level gives its two bounds, so 0.95 is the quantiles 0.025 and 0.975."""

    @model_validator(mode="after")
    def _as_quantiles(self) -> Self:
        if self.levels is not None:
            bounds = {float((1 + side * _written(level)) / 2) for level in self.levels for side in (-1, 1)}
            _restate(self, "levels", "quantiles", bounds)
        return self


class OrQuantiles(Options):
    """For options that have `levels`."""

    model_config = ConfigDict(json_schema_extra=_only_in_requests)

    quantiles: Probabilities | None = Field(None, exclude=True)
    """In place of `levels`: each quantile gives the central interval that it bounds, so 0.025 or 0.975 is the
    level 0.95. The median bounds none, and adds nothing to the central figures."""

    @model_validator(mode="after")
    def _as_levels(self) -> Self:
        if self.quantiles is not None:
            levels = {float(abs(2 * _written(each) - 1)) for each in self.quantiles} - {0.0}
            if len(levels) > _MOST_LEVELS or max(levels, default=0) > _WIDEST:
                raise ValueError(
                    f"quantiles may bound at most {_MOST_LEVELS} intervals, of levels up to {_WIDEST}"
                )
            _restate(self, "quantiles", "levels", levels)
        return self


def _written(value: float) -> Decimal:
    """In binary, (1 − 0.95) / 2 is not 0.025, and results are keyed by these numbers."""
    return Decimal(repr(value))


def _restate(options: Options, given: str, own: str, values: set[float]) -> None:
    """Leave the options as if they had been given their own field, so that nothing else sees the other."""
    named = options.model_fields_set
    if own in named and getattr(options, own) is not None:
        raise ValueError("give either levels or quantiles")
    vars(options).update({given: None, own: tuple(sorted(values))})
    named.discard(given)
    named.add(own)
