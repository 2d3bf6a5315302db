"""A forecast as work. What is plainly wrong is refused before any job."""

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.core.work import Work
from kappakeep.forecasting.forecast import ForecastOptions
from kappakeep_service.platform.admission import Cost
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import calculation, with_origin
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.fits.schemas import OnFit
from kappakeep_service.resources.forecasts.schemas import Forecast


def _forecast(connection: sa.Connection, request: OnFit[ForecastOptions]) -> Work[Result]:
    fit, options = storage.load(connection, request.fit_id), request.options
    fit.data.resolve(options.population)
    # Most models' intervals need no paths. One that draws them proves slow, and is then counted as heavy.
    return calculation(fit, options, kk.forecast, Forecast, Cost(15, 0.02))


FORECAST = JobKind("forecast", OnFit[ForecastOptions], _forecast, with_origin)
