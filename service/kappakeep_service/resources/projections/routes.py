"""/v1/fits/{fit_id}/forecast, survivor-index and annuity"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.forecasting.forecast import ForecastOptions
from kappakeep.valuation.annuity import AnnuityOptions
from kappakeep.valuation.survivor_index import SurvivorOptions
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.projections.operations import ANNUITY, FORECAST, SURVIVOR_INDEX
from kappakeep_service.resources.projections.schemas import Annuity, Forecast, SurvivorIndex

router = make_router("/v1/fits/{fit_id}", "Projections")

_RESPONSES = ACCEPTED | documented(400, 404, 415)
_ANALYST = [needs("analyst")]


@router.post("/forecast", response_model=Forecast, responses=_RESPONSES, dependencies=_ANALYST)
def forecast(
    fit_id: str, body: Annotated[ForecastOptions, Body(openapi_examples=examples.FORECASTS)], jobs: Jobs
) -> Response:
    """Rates for the fitted ages in the coming years, with intervals."""
    return jobs.answer(FORECAST, FORECAST.request(fit_id=fit_id, options=body))


@router.post("/survivor-index", response_model=SurvivorIndex, responses=_RESPONSES, dependencies=_ANALYST)
def survivor_index(
    fit_id: str,
    body: Annotated[SurvivorOptions, Body(openapi_examples=examples.SURVIVOR_INDEXES)],
    jobs: Jobs,
) -> Response:
    """The share of a cohort that survives each coming year, by simulation."""
    return jobs.answer(SURVIVOR_INDEX, SURVIVOR_INDEX.request(fit_id=fit_id, options=body))


@router.post("/annuity", response_model=Annuity, responses=_RESPONSES, dependencies=_ANALYST)
def annuity(
    fit_id: str, body: Annotated[AnnuityOptions, Body(openapi_examples=examples.ANNUITIES)], jobs: Jobs
) -> Response:
    """The value of an annuity of 1 a year, by simulation. With no `term` it is for life."""
    return jobs.answer(ANNUITY, ANNUITY.request(fit_id=fit_id, options=body))
