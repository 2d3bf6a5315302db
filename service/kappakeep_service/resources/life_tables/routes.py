"""/v1/fits/{fit_id}/life-table and life-expectancy"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.basis.life_table import LifeExpectancyOptions, LifeTableOptions
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.life_tables.operations import LIFE_EXPECTANCY, LIFE_TABLE
from kappakeep_service.resources.life_tables.schemas import LifeExpectancy, LifeTable

router = make_router("/v1/fits/{fit_id}", "Valuations")

_RESPONSES = ACCEPTED | documented(400, 404, 415)
_ANALYST = [needs("analyst")]


@router.post("/life-table", response_model=LifeTable, responses=_RESPONSES, dependencies=_ANALYST)
def life_table(
    fit_id: str, body: Annotated[LifeTableOptions, Body(openapi_examples=examples.LIFE_TABLES)], jobs: Jobs
) -> Response:
    """The table of one `year` or one `cohort`, to age 120, with intervals for life expectancy."""
    return jobs.answer(LIFE_TABLE, LIFE_TABLE.request(fit_id=fit_id, options=body))


@router.post("/life-expectancy", response_model=LifeExpectancy, responses=_RESPONSES, dependencies=_ANALYST)
def life_expectancy(
    fit_id: str,
    body: Annotated[LifeExpectancyOptions, Body(openapi_examples=examples.LIFE_EXPECTANCIES)],
    jobs: Jobs,
) -> Response:
    """Life expectancy at one age through past and future years, with intervals."""
    return jobs.answer(LIFE_EXPECTANCY, LIFE_EXPECTANCY.request(fit_id=fit_id, options=body))
