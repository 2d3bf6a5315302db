"""/v1/tables"""

from typing import Annotated

from fastapi import Body, Form, Response

import kappakeep as kk
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.named import add_routes, created
from kappakeep_service.platform.web.forms import file_in, strict_form
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import AppSettings, Database, make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.tables import storage
from kappakeep_service.resources.tables.schemas import NewTable, Table, TableUpload

router = make_router("/v1/tables", "Tables and curves")


@router.post(
    "", status_code=201, response_model=Table, responses=documented(400, 415), dependencies=[needs("analyst")]
)
def create_table(
    body: Annotated[NewTable, Body(openapi_examples=examples.TABLES)], database: Database
) -> Response:
    """Store a table of q, or a scale of improvements."""
    table = kk.create_table(**body.model_dump())
    with database.begin() as connection:
        return created(router, storage.save(connection, table))


@router.post(
    "/upload",
    status_code=201,
    response_model=Table,
    responses=documented(400, 415),
    dependencies=[needs("analyst"), strict_form(TableUpload, "file")],
)
def upload_table(
    form: Annotated[TableUpload, Form(media_type="multipart/form-data")],
    database: Database,
    settings: AppSettings,
) -> Response:
    """Read a table or a scale from XTbML, CSV or a workbook."""
    file = file_in(form.file, settings.max_body_bytes)
    table = kk.read_table(file, **form.model_dump(exclude={"file"}))
    with database.begin() as connection:
        return created(router, storage.save(connection, table))


add_routes(router, storage.TABLES)
