"""Basellini and Camarda (2019)."""

from collections.abc import Mapping, Sequence
from typing import Literal

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Notice
from kappakeep.core.rates import bounded_rates
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import weights_without
from kappakeep.models.base import Fit, Kept
from kappakeep.models.cohort_lee_carter import projection
from kappakeep.models.cohort_lee_carter.estimation import CohortEstimation, refit
from kappakeep.models.cohort_lee_carter.lexis import born_within, placeholder_notices
from kappakeep.models.cohort_lee_carter.options import CohortLeeCarterOptions
from kappakeep.models.common.smoothed import Estimation
from kappakeep.models.parameters import Estimates
from kappakeep.projection.base import Projection
from kappakeep.projection.options import ProjectionOptions


class CohortLeeCarter(CohortLeeCarterOptions):
    """Lee–Carter with κ along birth cohorts, and smooth α and β. The fit itself completes each cohort."""

    type: Literal["cohort-lee-carter"] = "cohort-lee-carter"
    formula = "ln m = α + βκ (+ β⁽²⁾κ⁽²⁾), with κ by year of birth"
    why_no_index = (
        "Its κ runs along birth cohorts, not years, and each new year changes the κ of every living cohort. "
        "Use lee-carter, or renshaw-haberman for a cohort effect."
    )

    def estimation(self, data: Dataset, shock_years: tuple[int, ...]) -> Estimation:
        return CohortEstimation(self, data, shock_years)

    def refits(
        self, fit: Fit, deaths: Mapping[str, Floats], kept: Kept | None = None
    ) -> list[Estimates | None]:
        return [refit(fit, redrawn) for redrawn in deaths[fit.data.resolve()]]

    def first_cohort(self, fit: Fit) -> int:
        return projection.modelled(fit)[0]

    def weights_of(self, fit: Fit) -> Floats:
        surface = fit.data.surface()
        return weights_without(surface, projection.skipped_years(fit)) * born_within(
            surface, projection.modelled(fit)
        )

    def rate_notices(self, fit: Fit) -> Sequence[Notice]:
        return [
            *super().rate_notices(fit),
            *placeholder_notices(fit.data.surface(), projection.modelled(fit)),
        ]

    def fitted_rates(self, fit: Fit, population: str) -> Floats:
        return bounded_rates(projection.fitted_log_rates(fit))

    def project(self, fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> Projection:
        return projection.project(fit, horizon, options)
