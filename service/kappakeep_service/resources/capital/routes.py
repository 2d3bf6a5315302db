"""/v1/fits/{fit_id}/one-year-var"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.risk.capital import CapitalOptions
from kappakeep.verbs import book_on
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.capital.operations import ONE_YEAR_VAR
from kappakeep_service.resources.capital.schemas import Capital, NewCapital
from kappakeep_service.resources.fits.routes import StoredFit
from kappakeep_service.resources.portfolios.schemas import options_of

router = make_router("/v1/fits/{fit_id}", "Risks")


@router.post(
    "/one-year-var",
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
