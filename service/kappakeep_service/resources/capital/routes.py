"""/v1/fits/{fit_id}/one-year-var and /v1/valuations/{valuation_id}/capital"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.risk.book_capital import BookCapitalOptions
from kappakeep.risk.capital import CapitalOptions
from kappakeep.verbs import book_on
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.capital.operations import CAPITAL, ONE_YEAR_VAR
from kappakeep_service.resources.capital.schemas import Capital, NewCapital, ValuationCapital
from kappakeep_service.resources.fits.routes import StoredFit
from kappakeep_service.resources.portfolios.schemas import options_of

router = make_router("/v1", "Risks")


@router.post(
    "/fits/{fit_id}/one-year-var",
    response_model=Capital,
    responses=ACCEPTED | documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def one_year_var(
    fit_id: str,
    fit: StoredFit,
    body: Annotated[NewCapital, Body(openapi_examples=examples.CAPITALS)],
    jobs: Jobs,
) -> Response:
    """Longevity capital for a portfolio. It answers 202; the 200 describes the job's result."""
    options = options_of(body, CapitalOptions)
    book = book_on(fit, body.annuitants, options)
    return jobs.answer(ONE_YEAR_VAR, ONE_YEAR_VAR.request(fit_id=fit_id, options=options, book=book))


@router.post(
    "/valuations/{valuation_id}/capital",
    response_model=ValuationCapital,
    responses=ACCEPTED | documented(400, 404, 409, 415),
    dependencies=[needs("analyst")],
)
def valuation_capital(
    valuation_id: str,
    body: Annotated[BookCapitalOptions, Body(openapi_examples=examples.VALUATION_CAPITALS)],
    jobs: Jobs,
) -> Response:
    """One-year, run-off and standard capital. It answers 202; the 200 describes the job's result."""
    return jobs.answer(CAPITAL, CAPITAL.request(valuation_id=valuation_id, options=body))
