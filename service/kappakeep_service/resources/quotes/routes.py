"""/v1/indexes/{name}/quotes"""

from typing import Annotated

import sqlalchemy as sa
from fastapi import Body, Response

import kappakeep as kk
from kappakeep.core.work import Progress, Work
from kappakeep.index.forwards import reach_of
from kappakeep.index.quotes import checked, quotes_on
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, JobKind, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import as_it_is, cost_of, on_paths
from kappakeep_service.resources.index_lookup import Name, number_of
from kappakeep_service.resources.quotes import storage
from kappakeep_service.resources.quotes.schemas import NewQuotes, OnIndex, Quotes

router = make_router("/v1/indexes/{name}/quotes", "Contracts")

_MOST_RATES = 50_000_000


def _quoting(connection: sa.Connection, request: OnIndex) -> Work[Result]:
    vintage = storage.load(connection, request.name, request.body.vintage, request.body.contracts)
    options = checked(vintage, request.body)

    stated = storage.statements_on(connection, request.name, vintage)

    def answer(progress: Progress) -> Result:
        quotes = quotes_on(vintage, options, progress)
        return Quotes.of(options, quotes, stated(quotes), index=request.name, engine_version=kk.__version__)

    populations, last = reach_of(options.contracts, vintage)
    paths, years = options.simulations, max(last - int(vintage.years[-1]), 0)
    rates = len(populations) * len(vintage.fit.ages) * years
    cost = cost_of(paths, rates, len(options.contracts) * years)
    return on_paths(answer, Quotes, paths, rates * paths > _MOST_RATES, cost)


QUOTES = JobKind("quotes", OnIndex, _quoting, as_it_is, "reader")


@router.post(
    "", response_model=Quotes, responses=ACCEPTED | documented(400, 404, 415), dependencies=[needs("reader")]
)
def quote_contracts(
    name: Name,
    body: Annotated[NewQuotes, Body(openapi_examples=examples.QUOTES)],
    database: Database,
    jobs: Jobs,
) -> Response:
    """Fixed rates for K-, q- and S-forwards and swaps, or settlements once their years are published."""
    with database.begin() as connection:
        body = body.model_copy(update={"vintage": number_of(connection, name, body.vintage)})
    return jobs.answer(QUOTES, OnIndex(name=name, body=body))
