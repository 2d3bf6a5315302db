"""/v1/fits/{fit_id}/portfolio"""

from typing import Annotated

from fastapi import Body, Form, Response

from kappakeep.files.annuitants import read_annuitants
from kappakeep.valuation.options import ValuationOptions
from kappakeep.verbs import book_on
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.bodies import parse_body
from kappakeep_service.platform.web.forms import claim_reading, strict_form
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import AppSettings, make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.fits.routes import StoredFit
from kappakeep_service.resources.portfolios.operations import PORTFOLIO
from kappakeep_service.resources.portfolios.schemas import (
    NewPortfolio,
    Portfolio,
    PortfolioUpload,
    options_of,
)

router = make_router("/v1/fits/{fit_id}", "Valuations")

_RESPONSES = ACCEPTED | documented(400, 404, 415)
_ANALYST = [needs("analyst")]


@router.post("/portfolio", response_model=Portfolio, responses=_RESPONSES, dependencies=_ANALYST)
def portfolio(
    fit_id: str,
    fit: StoredFit,
    body: Annotated[NewPortfolio, Body(openapi_examples=examples.PORTFOLIOS)],
    jobs: Jobs,
) -> Response:
    """The present value and yearly cash flows of many annuities, on common scenarios."""
    options = options_of(body, ValuationOptions)
    book = book_on(fit, body.annuitants, options)
    return jobs.answer(PORTFOLIO, PORTFOLIO.request(fit_id=fit_id, options=options, book=book))


@router.post(
    "/portfolio/upload",
    response_model=Portfolio,
    responses=_RESPONSES,
    dependencies=[*_ANALYST, strict_form(PortfolioUpload, "file")],
)
def upload_portfolio(
    fit_id: str,
    fit: StoredFit,
    form: Annotated[PortfolioUpload, Form(media_type="multipart/form-data")],
    jobs: Jobs,
    settings: AppSettings,
) -> Response:
    """The same, with the annuitants in a file."""
    options = parse_body(ValuationOptions, form.options.encode())
    assert isinstance(options, ValuationOptions)
    claim_reading(file := form.stream(settings.max_body_bytes))
    annuitants = read_annuitants(file, **dict(form.reading()))
    book = book_on(fit, annuitants, options)
    return jobs.answer(PORTFOLIO, PORTFOLIO.request(fit_id=fit_id, options=options, book=book))
