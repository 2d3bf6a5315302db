"""A forecast as responses show it."""

from kappakeep.forecasting.forecast import ForecastOptions
from kappakeep_service.platform.documents import Document, Matrix
from kappakeep_service.resources.calculations.schemas import Traced
from kappakeep_service.resources.fits.schemas import Series


class Interval(Document):
    """Bounds for each rate, and for each period series."""

    level: float
    lower: Matrix
    upper: Matrix
    period_lower: Series
    period_upper: Series


class Forecast(ForecastOptions, Traced):
    """`rates` and `period` are on the central path."""

    ages: list[int]
    years: list[int]
    rates: Matrix
    period: Series
    drift: dict[str, float]
    """Each period series' mean yearly change. Empty for a model whose series follow no time-series model."""
    volatility: dict[str, float]
    """The standard deviation of each one's yearly innovation."""
    intervals: list[Interval]
