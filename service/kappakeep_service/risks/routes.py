"""/v1/fits/{fit_id}/bootstrap and one-year-var"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep.projection.parameter_risk import ParameterRiskOptions
from kappakeep.valuation.annuitants import annuitants_of
from kappakeep.valuation.capital import CapitalOptions
from kappakeep_service import examples
from kappakeep_service.access.roles import needs
from kappakeep_service.fits.routes import StoredFit
from kappakeep_service.jobs import ACCEPTED, Jobs
from kappakeep_service.risks.operations import BOOTSTRAP, ONE_YEAR_VAR
from kappakeep_service.risks.schemas import Capital, NewCapital, ParameterRisk
from kappakeep_service.valuations.schemas import options_of
from kappakeep_service.web.problems import documented
from kappakeep_service.web.routing import make_router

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
