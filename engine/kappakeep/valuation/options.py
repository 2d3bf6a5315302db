"""The conventions that the valuations share."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, field_validator, model_validator

from kappakeep.basis.base import ValuationDate, WithinYear
from kappakeep.basis.closure import ClosureOptions
from kappakeep.core.arrays import Floats
from kappakeep.core.frames import is_frame, is_unlabelled
from kappakeep.core.probabilities import OrLevels, Probabilities

InterestRate = Annotated[float, Field(ge=-0.5, lt=1)]
Confidence = Annotated[float, Field(ge=0.5, le=0.9999)]


class QuantileOptions(OrLevels, ClosureOptions):
    quantiles: Probabilities = (0.025, 0.5, 0.975)
    """Probabilities, as fractions."""


class ValuationOptions(QuantileOptions):
    interest_rate: InterestRate | None = None
    """Effective a year, as a fraction: 0.04 is 4%. Give this or `yield_curve`."""
    yield_curve: tuple[InterestRate, ...] | None = Field(None, min_length=1, max_length=300)
    """Spot rates, effective a year, for terms of 1, 2, 3 … years. It must reach the last payment."""
    valuation_date: ValuationDate | None = None
    """Lives are valued at the start of this day. On a fit, the default is 1 January after its data."""
    within_year: WithinYear | None = None
    """How survival is found between birthdays. The default is the basis's, and on a fit `constant-force`."""
    confidence: Confidence = 0.995
    """The level of the value at risk and the expected shortfall."""

    @field_validator("yield_curve", mode="before")
    @classmethod
    def _by_term(cls, rates: Any) -> Any:
        if is_frame(rates) and not is_unlabelled(terms := rates.axes[0]):
            if len(rates.axes) > 1 or set(terms) != set(range(1, len(terms) + 1)):
                raise ValueError("a Series of spot rates must be indexed by every term, 1, 2, 3 and so on")
            return tuple(np.asarray(rates)[np.argsort(terms)])
        # Requests are read strictly, and after a validator an array is no longer taken for a tuple.
        return tuple(rates) if isinstance(rates, list) else rates

    @model_validator(mode="after")
    def _one_way_to_discount(self) -> Self:
        if (self.interest_rate is None) == (self.yield_curve is None):
            raise ValueError("give either interest_rate or yield_curve")
        return self

    @property
    def curve_years(self) -> int | None:
        return None if self.yield_curve is None else len(self.yield_curve)

    def discounts(self, times: Floats) -> Floats:
        """Of payments at times in years from now. The forward rate is constant between whole years."""
        if self.yield_curve is None:
            return (1 + (self.interest_rate or 0.0)) ** -times
        terms = np.arange(len(self.yield_curve) + 1)
        discounts: Floats = np.exp(-np.interp(times, terms, terms * np.log1p([0, *self.yield_curve])))
        return discounts
