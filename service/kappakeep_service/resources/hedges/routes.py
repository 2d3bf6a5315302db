"""/v1/valuations/{valuation_id}/hedge"""

from typing import Annotated

import sqlalchemy as sa
from fastapi import Body, Response

from kappakeep.core.work import Progress, Work
from kappakeep.risk.hedge import Hedging
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, JobKind, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import as_it_is, on_paths
from kappakeep_service.resources.capital.operations import OnValuation, inputs_of, origin_of
from kappakeep_service.resources.hedges.schemas import Hedge, NewHedge
from kappakeep_service.resources.index_lookup import number_of
from kappakeep_service.resources.quotes import storage as quote_storage

router = make_router("/v1/valuations/{valuation_id}", "Contracts")


def _hedging(connection: sa.Connection, request: OnValuation[NewHedge]) -> Work[Result]:
    body, origin = request.options, origin_of(connection, request)
    given = () if isinstance(body.contracts, int) else body.contracts
    vintage = quote_storage.load(connection, body.index, body.vintage, given)
    hedging = Hedging(inputs_of(connection, request), vintage, body)
    stated = quote_storage.statements_on(connection, body.index, vintage)

    def answer(progress: Progress) -> Result:
        found = hedging.run(progress)
        return Hedge.of(found.options, found, stated(found), origin)

    return on_paths(answer, Hedge, 0, large=True)


HEDGE = JobKind("hedge", OnValuation[NewHedge], _hedging, as_it_is, is_private=lambda _: True)


@router.post(
    "/hedge",
    response_model=Hedge,
    responses=ACCEPTED | documented(400, 404, 409, 415),
    dependencies=[needs("analyst")],
)
def hedge_valuation(
    valuation_id: str,
    body: Annotated[NewHedge, Body(openapi_examples=examples.HEDGES)],
    database: Database,
    jobs: Jobs,
) -> Response:
    """Notionals, and the capital before and after. It answers 202; the 200 describes the job's result."""
    with database.begin() as connection:
        body = body.model_copy(update={"vintage": number_of(connection, body.index, body.vintage)})
    return jobs.answer(HEDGE, HEDGE.request(valuation_id=valuation_id, options=body))
