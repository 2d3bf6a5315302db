"""What a comparison shows, and what it chooses when it is not told."""

from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from kappakeep.basis.base import LAST_AGE
from kappakeep.core.arrays import listed, span
from kappakeep.core.errors import InputError
from kappakeep.data.surface import LAST_YEAR
from kappakeep.models.base import Fit
from kappakeep.valuation.options import InterestRate, QuantileOptions

_Age = Annotated[int, Field(ge=0, le=LAST_AGE)]
_Year = Annotated[int, Field(ge=0, le=2 * LAST_YEAR)]
_USUAL_AGES, _YEARS_AHEAD = (65, 75, 85), (0, 10, 20)


class ComparisonOptions(QuantileOptions):
    population: str | None = None
    """Show only this one of a fit's several populations. By default each has its own entry."""
    age: _Age | None = None
    """For life expectancy and the annuity. By default 65, or the nearest age that the fits share."""
    ages: tuple[_Age, ...] | None = Field(None, min_length=1, max_length=LAST_AGE + 1)
    """For rates. By default 65, 75 and 85 as far as the fits share them, or else ages that they do share."""
    years: tuple[_Year, ...] | None = Field(None, min_length=1, max_length=20)
    """For rates and life expectancy. By default the latest fitted year, and 10 and 20 years on."""
    kind: Literal["period", "cohort"] = "period"
    """Of life expectancy. `cohort` follows the lives that reach `age` in each of `years`."""
    interest_rate: InterestRate = 0.03
    """For the annuity. Effective a year, as a fraction: 0.04 is 4%."""
    term: int | None = Field(None, ge=1, le=LAST_AGE + 1)
    """The annuity's years of payment; for life if it is left out."""
    timing: Literal["arrears", "advance"] = "arrears"
    """The annuity pays 1 at the end of each year, or at its start."""


def with_defaults(fits: Sequence[Fit], options: ComparisonOptions) -> ComparisonOptions:
    """The same ages and calendar years for every fit."""
    counts = np.bincount(np.concatenate([fit.ages for fit in fits]), minlength=LAST_AGE + 1)[: LAST_AGE + 1]
    if options.age is not None and not counts[options.age]:
        raise InputError(
            "age_outside_fit",
            f"Age {options.age} is outside the ages of every fit "
            f"({listed(dict.fromkeys(span(fit.ages) for fit in fits))}). Choose one of those.",
        )
    # If no age is in every fit, these are the ages that most of them have.
    shared: list[int] = np.flatnonzero(counts == counts.max()).tolist()
    usual = tuple(age for age in _USUAL_AGES if age in shared)
    spread = tuple(sorted({shared[0], shared[len(shared) // 2], shared[-1]}))
    latest = max(int(fit.years[-1]) for fit in fits)
    defaults = {
        "age": min(shared, key=lambda age: abs(age - _USUAL_AGES[0])),
        "ages": usual if len(usual) > 1 else spread,
        "years": tuple(latest + ahead for ahead in _YEARS_AHEAD),
        "bootstrap": options.resampling,
    }
    return options.model_copy(
        update={name: value for name, value in defaults.items() if getattr(options, name) is None}
    )
