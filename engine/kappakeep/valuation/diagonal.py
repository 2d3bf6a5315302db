"""One cohort's way through a projection: a year older each year, and past the fitted ages if need be."""

import numpy as np
from pydantic import Field

from kappakeep.basis.closure import LAST_AGE
from kappakeep.models.base import Fit
from kappakeep.valuation.options import QuantileOptions
from kappakeep.valuation.targets import Targets, check_age


class CohortOptions(QuantileOptions):
    age: int = Field(ge=0, le=LAST_AGE)
    """The age at the start of the year after the last fitted one. It must be one of the fitted ages."""
    term: int | None = Field(None, ge=1, le=LAST_AGE + 1)
    """In years; for life if it is left out."""


def diagonal(fit: Fit, options: CohortOptions) -> Targets:
    """One target for each year of the term that the cohort can survive."""
    check_age(fit, options.age)
    steps = np.arange(LAST_AGE - options.age)[: options.term]
    return Targets.of(fit, options.population, options, options.age + steps, steps)
