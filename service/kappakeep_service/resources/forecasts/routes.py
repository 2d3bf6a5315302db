"""/v1/fits/{fit_id}/forecast"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.forecasting.forecast import ForecastOptions
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.forecasts.operations import FORECAST
from kappakeep_service.resources.forecasts.schemas import Forecast

router = make_router("/v1/fits/{fit_id}", "Projections")


@router.post(
    "/forecast",
    response_model=Forecast,
    responses=ACCEPTED | documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def forecast(
    fit_id: str, body: Annotated[ForecastOptions, Body(openapi_examples=examples.FORECASTS)], jobs: Jobs
) -> Response:
    """Rates for the fitted ages in the coming years, with intervals."""
    return jobs.answer(FORECAST, FORECAST.request(fit_id=fit_id, options=body))
