"""/v1/fits/{fit_id}/bootstrap"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.forecasting.bootstrap.intervals import ParameterRiskOptions
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.bootstraps.operations import BOOTSTRAP
from kappakeep_service.resources.bootstraps.schemas import ParameterRisk

router = make_router("/v1/fits/{fit_id}", "Risks")


@router.post(
    "/bootstrap",
    response_model=ParameterRisk,
    responses=ACCEPTED | documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def bootstrap(
    fit_id: str, body: Annotated[ParameterRiskOptions, Body(openapi_examples=examples.BOOTSTRAPS)], jobs: Jobs
) -> Response:
    """Intervals for the fit's parameters. It answers 202; the 200 describes the job's result."""
    return jobs.answer(BOOTSTRAP, BOOTSTRAP.request(fit_id=fit_id, options=body))
