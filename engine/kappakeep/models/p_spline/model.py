"""Currie, Durban and Eilers (2004), as Tang et al. (2022) use them."""

from typing import Literal

from pydantic import Field

from kappakeep.arrays import Floats
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import weights_without
from kappakeep.errors import InputError
from kappakeep.fitted import Fit, bounded_rates
from kappakeep.models.p_spline import future
from kappakeep.models.p_spline.estimation import SplineEstimation
from kappakeep.models.smoothed import Estimation, Lambda, SmoothedModel
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.projection import Projection


class PSpline(SmoothedModel):
    """Cubic B-splines in age and year, with second-difference penalties. It forecasts by extension."""

    type: Literal["p-spline"] = "p-spline"
    knot_spacing: int = Field(5, ge=1, le=100)
    """An axis of n ages or years has floor(n / `knot_spacing`) intervals, and at least one."""
    lambda_age: Lambda | None = None
    """The weight of the penalty along age. If it is left out, BIC chooses it."""
    lambda_year: Lambda | None = None
    """The same, along the years."""

    formula = "ln m = Σᵢⱼ aᵢⱼ·Bᵢ(x)·Bⱼ(t)"
    # Its paths carry the coefficients' covariance, which a bootstrap would count twice.
    supports = SmoothedModel.supports - {"bootstrap"}
    own_dynamics = True
    why_no_index = (
        "It has no period index to publish, and each new year moves the whole smoothed surface. Use "
        "lee-carter, cbd or hermite."
    )

    def check_projection(self, data: Dataset, options: ProjectionOptions) -> None:
        if not options.dynamics.is_default:
            raise InputError(
                "invalid_option",
                "A p-spline model has no time series, so dynamics cannot apply: it forecasts by extending "
                "its surface. Leave dynamics out, or use a model with a period index, such as lee-carter.",
            )

    def estimation(self, data: Dataset, shock_years: tuple[int, ...]) -> Estimation:
        return SplineEstimation(self, data, shock_years)

    def weights_of(self, fit: Fit) -> Floats:
        return weights_without(fit.data.surface(), fit.shock_years)

    def fitted_rates(self, fit: Fit, population: str) -> Floats:
        return bounded_rates(future.fitted_log_rates(fit, self.knot_spacing))

    def project(self, fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> Projection:
        return future.project(fit, self.knot_spacing, horizon, options)
