"""/v1/backtests"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.backtests.operations import BACKTEST
from kappakeep_service.resources.backtests.schemas import Backtest, NewBacktest

router = make_router("/v1/backtests", "Backtests")


@router.post(
    "",
    response_model=Backtest,
    response_description="Never sent directly: this is the job's `result`",
    responses=ACCEPTED | documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def create_backtest(
    body: Annotated[NewBacktest, Body(openapi_examples=examples.BACKTESTS)], jobs: Jobs
) -> Response:
    """Fit models up to past years, score their forecasts on what followed, and rank them. Always a job."""
    return jobs.answer(BACKTEST, body)
