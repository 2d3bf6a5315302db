"""/v1/fits/{fit_id}/rates and /v1/bases/{basis_id}/rates"""

from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Request, Response

import kappakeep as kk
from kappakeep.basis.base import LAST_AGE, State
from kappakeep.basis.closure import ClosureName
from kappakeep.basis.rate_table import RateTable
from kappakeep.core.errors import InputError
from kappakeep.core.rates import Measure
from kappakeep.data.surface import LAST_YEAR
from kappakeep.files.assumptions.xtbml_writer import xtbml_of
from kappakeep_service.platform.exports.layouts import tables_of
from kappakeep_service.platform.web import formats
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router, respond
from kappakeep_service.resources.calculations.subjects import Subject
from kappakeep_service.resources.datasets.routes import Population
from kappakeep_service.resources.fits.routes import FitOrigin, StoredFit
from kappakeep_service.resources.rates.schemas import Rates

router = make_router("/v1", "Fits")
router.tags.clear()  # Each route has its own.

_FILES = {
    "xlsx": formats.XLSX,
    "xtbml": "application/xml",
}
_CONTENT = {each: {"schema": {"type": "string", "format": "binary"}} for each in _FILES.values()}
_RESPONSES: dict[int | str, dict[str, Any]] = {200: {"content": formats.CSV_CONTENT | _CONTENT}} | documented(
    404
)

_Format = Annotated[Literal["json", "csv", "xlsx", "xtbml"], Query(description=formats.FORMAT_HELP)]
_Layout = Annotated[
    Literal["rates", "grid", "summary"],
    Query(description="For CSV: a line for each age and year, a column for each year, or the notices."),
]
_Age, _Year = Query(ge=0, le=LAST_AGE), Query(ge=1, le=LAST_YEAR)


def _selection(
    first_age: Annotated[int | None, _Age] = None,
    last_age: Annotated[int | None, _Age] = None,
    first_year: Annotated[int | None, _Year] = None,
    last_year: Annotated[int | None, _Year] = None,
    closure: ClosureName | None = None,
    jump_off: Literal["fitted", "observed"] | None = None,
) -> dict[str, Any]:
    return {name: value for name, value in locals().items() if value is not None}


_Selection = Annotated[dict[str, Any], Depends(_selection)]


@router.get("/fits/{fit_id}/rates", tags=["Fits"], response_model=Rates, responses=_RESPONSES)
def get_rates(
    request: Request,
    fit: StoredFit,
    origin: FitOrigin,
    selection: _Selection,
    measure: Annotated[Measure, Query(description="Central rates, or probabilities of death.")] = "m",
    population: Population = None,
    format: _Format = "json",
    table: _Layout = "rates",
) -> Response:
    """The fitted rates. With an age, a year, a convention, xlsx or xtbml: q with the forecast, to age 120."""
    name = fit.data.resolve(population)
    if not selection and format not in _FILES:
        axes = {"ages": fit.ages, "years": fit.years, "population": name, "notices": fit.notices}
        return _as_asked(request, Rates.of(origin, axes, measure=measure, rates=fit.rates(measure, name)))
    if request.query_params.get("measure") == "m":
        raise InputError("invalid_request", "A table that reaches age 120 is of q. Leave out measure.")
    return _export(request, format, kk.rates(fit, population=name, **selection), dict(origin))


@router.get("/bases/{basis_id}/rates", tags=["Bases"], response_model=Rates, responses=_RESPONSES)
def get_basis_rates(
    request: Request,
    basis_id: str,
    database: Database,
    selection: _Selection,
    population: Population = None,
    state: State = "pensioner",
    measure: Literal["q"] = "q",
    format: _Format = "json",
    table: _Layout = "rates",
) -> Response:
    """q by age and year on the central path. By default, to age 120 and for the whole lives of members."""
    subject = Subject(basis_id=basis_id)
    with database.begin() as connection:
        basis, origin = subject.load(connection), subject.origin(connection)
    return _export(request, format, kk.rates(basis, population=population, state=state, **selection), origin)


def _export(request: Request, form: str, rates: RateTable, origin: dict[str, object]) -> Response:
    document = Rates.of(origin, rates.options, rates, measure="q")
    if form not in _FILES:
        return _as_asked(request, document)
    if "table" in request.query_params:
        raise InputError("invalid_request", "table applies only to CSV. Leave out table or format.")
    if form == "xtbml":
        return Response(xtbml_of(rates), headers=formats.attachment("rates.xml"), media_type=_FILES[form])
    layouts, fields = tables_of("Rates"), document.as_json()
    return formats.in_workbook(
        "rates", {"Rates": layouts["grid"](fields), "Summary": layouts["summary"](fields)}
    )


def _as_asked(request: Request, document: Rates) -> Response:
    response = respond(document)
    response.headers["Vary"] = "Accept"
    table = formats.chosen_table(request, "Rates")
    return formats.in_csv(response, "Rates", table) if table else response
