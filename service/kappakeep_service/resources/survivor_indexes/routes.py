"""/v1/fits/{fit_id}/survivor-index"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.valuation.survivor_index import SurvivorOptions
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.survivor_indexes.operations import SURVIVOR_INDEX
from kappakeep_service.resources.survivor_indexes.schemas import SurvivorIndex

router = make_router("/v1/fits/{fit_id}", "Projections")


@router.post(
    "/survivor-index",
    response_model=SurvivorIndex,
    responses=ACCEPTED | documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def survivor_index(
    fit_id: str,
    body: Annotated[SurvivorOptions, Body(openapi_examples=examples.SURVIVOR_INDEXES)],
    jobs: Jobs,
) -> Response:
    """The share of a cohort that survives each coming year, by simulation."""
    return jobs.answer(SURVIVOR_INDEX, SURVIVOR_INDEX.request(fit_id=fit_id, options=body))
