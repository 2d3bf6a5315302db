"""The workbooks of fits and vintages."""

from fastapi import Response

from kappakeep_service.platform.web.formats import WORKBOOK, in_workbook
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router
from kappakeep_service.resources.fits import storage as fit_storage
from kappakeep_service.resources.fits.routes import StoredFit
from kappakeep_service.resources.index_lookup import Name, Number
from kappakeep_service.resources.indexes import storage as index_storage
from kappakeep_service.resources.workbooks import sheets

router = make_router("/v1", "Workbooks")

_RESPONSES = WORKBOOK | documented(404)


@router.get("/fits/{fit_id}/workbook", response_class=Response, responses=_RESPONSES)
def get_fit_workbook(fit_id: str, fit: StoredFit, database: Database) -> Response:
    """A summary, the parameters, the data, the fitted rates and the residuals, as xlsx."""
    with database.begin() as connection:
        document = fit_storage.describe(connection, fit_id)
    return in_workbook(f"fit-{document.id}", sheets.of_fit(document.as_json(), fit))


@router.get("/indexes/{name}/vintages/{number}/workbook", response_class=Response, responses=_RESPONSES)
def get_vintage_workbook(name: Name, number: Number, database: Database) -> Response:
    """The index, with the sheets of the vintage's fit, as xlsx."""
    with database.begin() as connection:
        document = index_storage.describe(connection, name, number)
        fit_document = fit_storage.describe(connection, str(document.fit_id))
        vintage = index_storage.load(connection, name, number).vintage
    tables = sheets.of_vintage(document.as_json(), fit_document.as_json(), vintage.fit, vintage.data)
    return in_workbook(f"{name}-{number}", tables)
