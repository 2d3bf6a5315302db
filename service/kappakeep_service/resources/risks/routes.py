"""/v1/fits/{fit_id}/bootstrap and one-year-var"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.book.annuitants import annuitants_of
from kappakeep.forecasting.bootstrap.intervals import ParameterRiskOptions
from kappakeep.risk.capital import CapitalOptions
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.fits.routes import StoredFit
from kappakeep_service.resources.risks.operations import BOOTSTRAP, ONE_YEAR_VAR
from kappakeep_service.resources.risks.schemas import Capital, NewCapital, ParameterRisk
from kappakeep_service.resources.valuations.schemas import options_of

router = make_router("/v1/fits/{fit_id}", "Risks")

_RESPONSES = ACCEPTED | documented(400, 404, 415)
_ANALYST = [needs("analyst")]


@router.post("/bootstrap", response_model=ParameterRisk, responses=_RESPONSES, dependencies=_ANALYST)
def bootstrap(
    fit_id: str, body: Annotated[ParameterRiskOptions, Body(openapi_examples=examples.BOOTSTRAPS)], jobs: Jobs
) -> Response:
    """Intervals for the fit's parameters. It answers 202; the 200 describes the job's result."""
    return jobs.answer(BOOTSTRAP, BOOTSTRAP.request(fit_id=fit_id, options=body))


@router.post("/one-year-var", response_model=Capital, responses=_RESPONSES, dependencies=_ANALYST)
def one_year_var(
    fit_id: str,
    fit: StoredFit,
    body: Annotated[NewCapital, Body(openapi_examples=examples.CAPITALS)],
    jobs: Jobs,
) -> Response:
    """Longevity capital for a portfolio. It answers 202; the 200 describes the job's result."""
    options = options_of(body, CapitalOptions)
    book = annuitants_of(body.annuitants).book(fit, options)
    return jobs.answer(ONE_YEAR_VAR, ONE_YEAR_VAR.request(fit_id=fit_id, options=options, book=book))
