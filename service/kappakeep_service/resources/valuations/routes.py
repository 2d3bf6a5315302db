"""/v1/fits/{fit_id}/life-table, life-expectancy, portfolio and scenarios"""

from typing import Annotated, Any

from fastapi import Body, Depends, Form, Query, Request, Response

from kappakeep.basis.life_table import LifeExpectancyOptions, LifeTableOptions
from kappakeep.book.annuitants import annuitants_of
from kappakeep.files.annuitants import read_annuitants
from kappakeep.files.tables.file import File
from kappakeep.valuation.options import ValuationOptions
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.web.bodies import parse_body
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import check_names, make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.fits.routes import StoredFit
from kappakeep_service.resources.valuations.download import CONVENTIONS, MEDIA_TYPES, download
from kappakeep_service.resources.valuations.operations import LIFE_EXPECTANCY, LIFE_TABLE, PORTFOLIO
from kappakeep_service.resources.valuations.schemas import (
    LifeExpectancy,
    LifeTable,
    NewPortfolio,
    NewScenarios,
    Portfolio,
    PortfolioUpload,
    ScenarioFormat,
    options_of,
)

router = make_router("/v1/fits/{fit_id}", "Valuations")

_ERRORS = documented(400, 404, 415)
_RESPONSES = ACCEPTED | _ERRORS
_ANALYST = [needs("analyst")]
_FILE: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The rates",
        "content": {media_type: {"schema": {"type": "string"}} for media_type in MEDIA_TYPES.values()},
        "headers": {
            CONVENTIONS: {
                "description": "The options used and the notes, as JSON",
                "schema": {"type": "string"},
            }
        },
    }
}


@router.post("/life-table", response_model=LifeTable, responses=_RESPONSES, dependencies=_ANALYST)
def life_table(
    fit_id: str, body: Annotated[LifeTableOptions, Body(openapi_examples=examples.LIFE_TABLES)], jobs: Jobs
) -> Response:
    """The table of one `year` or one `cohort`, to age 120, with intervals for life expectancy."""
    return jobs.answer(LIFE_TABLE, LIFE_TABLE.request(fit_id=fit_id, options=body))


@router.post("/life-expectancy", response_model=LifeExpectancy, responses=_RESPONSES, dependencies=_ANALYST)
def life_expectancy(
    fit_id: str,
    body: Annotated[LifeExpectancyOptions, Body(openapi_examples=examples.LIFE_EXPECTANCIES)],
    jobs: Jobs,
) -> Response:
    """Life expectancy at one age through past and future years, with intervals."""
    return jobs.answer(LIFE_EXPECTANCY, LIFE_EXPECTANCY.request(fit_id=fit_id, options=body))


@router.post("/portfolio", response_model=Portfolio, responses=_RESPONSES, dependencies=_ANALYST)
def portfolio(
    fit_id: str,
    fit: StoredFit,
    body: Annotated[NewPortfolio, Body(openapi_examples=examples.PORTFOLIOS)],
    jobs: Jobs,
) -> Response:
    """The present value and yearly cash flows of many annuities, on common scenarios."""
    options = options_of(body, ValuationOptions)
    book = annuitants_of(body.annuitants).book(fit, options)
    return jobs.answer(PORTFOLIO, PORTFOLIO.request(fit_id=fit_id, options=options, book=book))


async def _check_form(request: Request) -> None:
    check_names("form field", await request.form(), list(PortfolioUpload.model_fields))


@router.post(
    "/portfolio/upload",
    response_model=Portfolio,
    responses=_RESPONSES,
    dependencies=[*_ANALYST, Depends(_check_form)],
)
def upload_portfolio(
    fit_id: str,
    fit: StoredFit,
    form: Annotated[PortfolioUpload, Form(media_type="multipart/form-data")],
    jobs: Jobs,
) -> Response:
    """The same, with the annuitants in a file."""
    options = parse_body(ValuationOptions, form.options.encode())
    assert isinstance(options, ValuationOptions)
    annuitants = read_annuitants(
        File((form.file.filename or "file")[:200], form.file.file.read()), form.decimal
    )
    book = annuitants.book(fit, options)
    return jobs.answer(PORTFOLIO, PORTFOLIO.request(fit_id=fit_id, options=options, book=book))


@router.post("/scenarios", response_class=Response, responses=_FILE | _ERRORS, dependencies=_ANALYST)
def scenarios(
    fit: StoredFit,
    body: Annotated[NewScenarios, Body(openapi_examples=examples.SCENARIOS)],
    format: Annotated[ScenarioFormat | None, Query(description="It outranks the body's `format`.")] = None,
) -> Response:
    """Simulated rates, streamed. A seed gives the same paths here as on every other route."""
    return download(fit, body.model_copy(update={"format": format or body.format}))
