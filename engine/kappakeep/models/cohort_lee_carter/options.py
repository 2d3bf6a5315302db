"""The options of cohort Lee–Carter."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from kappakeep.data.surface import LAST_YEAR, OLDEST_AGE
from kappakeep.models.common.smoothed import Lambda, SmoothedModel

_Year = Annotated[int, Field(ge=-OLDEST_AGE, le=LAST_YEAR)]


class CohortLeeCarterOptions(SmoothedModel):
    factors: int = Field(1, ge=1, le=2)
    """The number of βκ terms."""
    cohort_range: tuple[_Year, _Year] | None = None
    """The first and last year of birth to model. If it is left out, the range leaves off the cohorts at each
    end that have fewer than 30% of the cells of the best-observed one."""
    outlier_years: tuple[_Year, ...] | None = Field(None, max_length=200)
    """Calendar years to give weight 0. If it is left out they are searched for; an empty list keeps all."""
    lambda_alpha: Lambda | None = None
    """The weight of the penalty on α's second differences. If it is left out, BIC chooses it."""
    lambda_beta: Lambda | None = None
    """The same for β, when scaled to length 1."""
    lambda_beta2: Lambda | None = None
    """The same for the second factor's β."""
    replicates: int = Field(200, ge=0, le=2000)
    """The number of bootstrap refits stored with the fit. They give completed cohorts their intervals."""

    @model_validator(mode="after")
    def _second_lambda_needs_a_second_factor(self) -> Self:
        if self.lambda_beta2 is not None and self.factors == 1:
            raise ValueError("lambda_beta2 applies only when factors is 2")
        return self
