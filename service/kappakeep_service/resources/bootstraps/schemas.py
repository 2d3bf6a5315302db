"""A bootstrap's intervals as responses show them."""

from kappakeep.forecasting.bootstrap.intervals import ParameterRiskOptions
from kappakeep_service.resources.calculations.schemas import Traced
from kappakeep_service.resources.fits.schemas import ParameterInterval, Parameters


class ParameterRisk(ParameterRiskOptions, Traced):
    """Percentile intervals about `parameters`, which run along `ages`, `years` and `cohorts`."""

    ages: list[int]
    years: list[int]
    cohorts: list[int]
    parameters: Parameters
    standard_errors: Parameters
    intervals: list[ParameterInterval]
    failed: int
    """The replicates that did not converge, and are left out."""
