"""Currie, Durban and Eilers (2004), as Tang et al. (2022) use them."""

from typing import Literal

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.rates import bounded_rates
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import weights_without
from kappakeep.models.base import Fit
from kappakeep.models.common.smoothed import Estimation, SmoothedModel
from kappakeep.models.p_spline import projection
from kappakeep.models.p_spline.estimation import SplineEstimation
from kappakeep.models.p_spline.options import SplineOptions
from kappakeep.projection.base import Projection
from kappakeep.projection.options import ProjectionOptions


class PSpline(SplineOptions):
    """Cubic B-splines in age and year, with second-difference penalties. It forecasts by extension."""

    type: Literal["p-spline"] = "p-spline"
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
        return bounded_rates(projection.fitted_log_rates(fit, self.knot_spacing))

    def project(self, fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> Projection:
        return projection.project(fit, self.knot_spacing, horizon, options)
