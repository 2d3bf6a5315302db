"""/v1/comparisons"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.comparisons.operations import COMPARISON, with_vintages
from kappakeep_service.resources.comparisons.schemas import Comparison, NewComparison

router = make_router("/v1/comparisons", "Comparisons")


@router.post(
    "",
    response_model=Comparison,
    responses=ACCEPTED | documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def compare(
    body: Annotated[NewComparison, Body(openapi_examples=examples.COMPARISONS)],
    database: Database,
    jobs: Jobs,
) -> Response:
    """Fit statistics, rates, life expectancy, an annuity and warnings, for several fits or vintages.

    `{"fit_ids": ["…", "…"]}` is enough, and so is `{"index": "…"}`. Nothing is stored.
    """
    with database.begin() as connection:
        request = with_vintages(connection, body)
    return jobs.answer(COMPARISON, request)
