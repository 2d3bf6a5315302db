"""/v1/fits/{fit_id}/annuity"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.valuation.annuity import AnnuityOptions
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.annuities.operations import ANNUITY
from kappakeep_service.resources.annuities.schemas import Annuity

router = make_router("/v1/fits/{fit_id}", "Projections")


@router.post(
    "/annuity",
    response_model=Annuity,
    responses=ACCEPTED | documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def annuity(
    fit_id: str, body: Annotated[AnnuityOptions, Body(openapi_examples=examples.ANNUITIES)], jobs: Jobs
) -> Response:
    """The value of an annuity of 1 a year, by simulation. With no `term` it is for life."""
    return jobs.answer(ANNUITY, ANNUITY.request(fit_id=fit_id, options=body))
