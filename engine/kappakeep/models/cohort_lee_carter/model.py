"""Basellini and Camarda (2019)."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kappakeep.arrays import Floats
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import LAST_YEAR, OLDEST_AGE, weights_without
from kappakeep.fitted import Estimates, Fit, bounded_rates
from kappakeep.models.base import Kept
from kappakeep.models.cohort_lee_carter import future
from kappakeep.models.cohort_lee_carter.estimation import CohortEstimation, refit
from kappakeep.models.cohort_lee_carter.lexis import born_within, placeholder_notes
from kappakeep.models.smoothed import Estimation, Lambda, SmoothedModel
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.projection import Projection

_Year = Annotated[int, Field(ge=-OLDEST_AGE, le=LAST_YEAR)]


class CohortLeeCarter(SmoothedModel):
    """Lee–Carter with κ along birth cohorts, and smooth α and β. The fit itself completes each cohort."""

    type: Literal["cohort-lee-carter"] = "cohort-lee-carter"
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

    formula = "ln m = α + βκ (+ β⁽²⁾κ⁽²⁾), with κ by year of birth"
    why_no_index = (
        "Its κ runs along birth cohorts, not years, and each new year changes the κ of every living cohort. "
        "Use lee-carter, or renshaw-haberman for a cohort effect."
    )

    @model_validator(mode="after")
    def _second_lambda_needs_a_second_factor(self) -> Self:
        if self.lambda_beta2 is not None and self.factors == 1:
            raise ValueError("lambda_beta2 applies only when factors is 2")
        return self

    def estimation(self, data: Dataset, shock_years: tuple[int, ...]) -> Estimation:
        return CohortEstimation(self, data, shock_years)

    def refits(
        self, fit: Fit, deaths: Mapping[str, Floats], kept: Kept | None = None
    ) -> list[Estimates | None]:
        return [refit(fit, redrawn) for redrawn in deaths[fit.data.resolve()]]

    def first_cohort(self, fit: Fit) -> int:
        return future.modelled(fit)[0]

    def weights_of(self, fit: Fit) -> Floats:
        surface = fit.data.surface()
        return weights_without(surface, future.skipped_years(fit)) * born_within(
            surface, future.modelled(fit)
        )

    def rate_notes(self, fit: Fit) -> Sequence[str]:
        return [*super().rate_notes(fit), *placeholder_notes(fit.data.surface(), future.modelled(fit))]

    def fitted_rates(self, fit: Fit, population: str) -> Floats:
        return bounded_rates(future.fitted_log_rates(fit))

    def project(self, fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> Projection:
        return future.project(fit, horizon, options)
