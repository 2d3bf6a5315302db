"""A backtest's options, and the years that they give to each origin."""

from dataclasses import dataclass
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from kappakeep.core.arrays import Ints, span
from kappakeep.core.errors import InputError
from kappakeep.data.surface import LAST_YEAR, OLDEST_AGE, Range
from kappakeep.models.base import Model
from kappakeep.models.fitting import checked_shock_years
from kappakeep.projection.options import ProjectionOptions

_Year = Annotated[int, Field(ge=0, le=LAST_YEAR)]
_Age = Annotated[int, Field(ge=0, le=OLDEST_AGE)]


class BacktestOptions(ProjectionOptions):
    origin_range: tuple[_Year, _Year]
    """The first and the last origin. An origin is the last fitted year."""
    horizon: int = Field(ge=1, le=200)
    """The number of years forecast from each origin, as far as the data goes."""
    window: Literal["expanding", "rolling", "contracting"] = "expanding"
    """`expanding` fits all years up to the origin, and `rolling` the last `window_years`. `contracting`
    scores one target year, `horizon` years after the first origin, from origins that come ever closer."""
    window_years: int | None = Field(None, ge=3, le=10_000)
    """How many years are fitted. By default a rolling window has as many as the first origin, and a
    contracting one all years up to each origin."""
    every: int = Field(1, ge=1, le=200)
    """The years between recalibrations. Only those years are origins."""
    keep: tuple[str, ...] | None = Field(None, max_length=20)
    """The groups of parameters that each recalibration holds, as in an index. Without it, a full refit."""
    shock_years: tuple[_Year, ...] | None = Field(None, max_length=1000)
    """Years that are fitted as shocks, and are not scored. If it is left out, every year is scored, and only
    the adaptive model fits any as shocks: 2020 to 2022."""
    level: float = Field(0.95, ge=0.1, le=0.99)
    """The probability within the central interval whose coverage is measured."""
    age_bands: tuple[tuple[_Age, _Age], ...] | None = Field(None, max_length=30)
    """Inclusive ranges of ages. By default, the decades."""
    population: str | None = None
    """Score only this population. By default, all of them."""

    @model_validator(mode="after")
    def _length_needs_a_window(self) -> Self:
        if self.window_years is not None and self.window == "expanding":
            raise ValueError("window_years applies only when window is 'rolling' or 'contracting'")
        return self

    def shocks_in(self, years: Range, model: Model) -> tuple[int, ...]:
        shocks = model.usual_shock_years if self.shock_years is None else self.shock_years
        return tuple(year for year in shocks if years[0] <= year <= years[1])


@dataclass(frozen=True, eq=False)
class Split:
    """The years fitted for one origin, and the later ones that its forecast is scored on."""

    fitted: Range
    scored: Ints

    @property
    def origin(self) -> int:
        return self.fitted[1]


def with_window_years(options: BacktestOptions, years: Ints) -> BacktestOptions:
    """The options, checked against the data's years, and with the default length of a rolling window."""
    _check_origins(options, years)
    first = options.origin_range[0]
    available = first - int(years[0]) + 1
    length = options.window_years or (available if options.window == "rolling" else None)
    if length is not None and length > available:
        raise InputError(
            "invalid_window",
            f"window_years is {length}, but the data has only {available} years up to the first origin, "
            f"{first}. Shorten the window, or start from a later origin.",
        )
    if length is not None and options.keep is not None and 2 * options.every > length:
        raise InputError(
            "invalid_window",
            f"{options.every} new years would fill more than half of the window of {length} years, which "
            "leaves too few kept κ to set their scale. Lower every, or lengthen the window.",
        )
    shocks = options.shock_years and checked_shock_years(options.shock_years, years)
    return options.model_copy(update={"window_years": length, "shock_years": shocks})


def splits(options: BacktestOptions, years: Ints) -> list[Split]:
    first, last = options.origin_range
    found = []
    for origin in range(first, last + 1, options.every):
        start = int(years[0]) if options.window_years is None else origin - options.window_years + 1
        if options.window == "contracting":
            wanted = years == first + options.horizon
        else:
            wanted = (years > origin) & (years <= origin + options.horizon)
        found.append(Split((start, origin), years[wanted]))
    return found


def _check_origins(options: BacktestOptions, years: Ints) -> None:
    first, last = options.origin_range
    if not years[0] <= first <= last < years[-1]:
        raise InputError(
            "invalid_range",
            f"origin_range is [{first}, {last}], and the data covers {span(years)}. Put the lower first, and "
            "keep both within the data and before its last year, so that each has a year to forecast.",
        )
    target = first + options.horizon
    if options.window == "contracting" and not last < target <= years[-1]:
        raise InputError(
            "invalid_window",
            f"A contracting window's target year is the first origin plus the horizon, here {target}. It "
            f"must lie in {span(np.arange(last + 1, years[-1] + 1))}, after the last origin and within the "
            "data: change horizon.",
        )
