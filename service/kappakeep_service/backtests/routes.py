"""/v1/backtests"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep_service import examples
from kappakeep_service.access.roles import needs
from kappakeep_service.backtests.operations import BACKTEST
from kappakeep_service.backtests.schemas import Backtest, NewBacktest
from kappakeep_service.jobs import ACCEPTED, Jobs
from kappakeep_service.web.problems import documented
from kappakeep_service.web.routing import make_router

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
