"""/v1/curves"""

from typing import Annotated

from fastapi import Body, Form, Response

import kappakeep as kk
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.named import add_routes, created
from kappakeep_service.platform.web.forms import file_in, strict_form
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import AppSettings, Database, make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.curves import storage
from kappakeep_service.resources.curves.schemas import Curve, CurveUpload, NewCurve

router = make_router("/v1/curves", "Tables and curves")


@router.post(
    "", status_code=201, response_model=Curve, responses=documented(400, 415), dependencies=[needs("analyst")]
)
def create_curve(
    body: Annotated[NewCurve, Body(openapi_examples=examples.CURVES)], database: Database
) -> Response:
    """Store a yield curve, from spot rates or swap rates."""
    curve = kk.create_curve(**body.model_dump())
    with database.begin() as connection:
        return created(router, storage.save(connection, curve))


@router.post(
    "/upload",
    status_code=201,
    response_model=Curve,
    responses=documented(400, 415),
    dependencies=[needs("analyst"), strict_form(CurveUpload, "file")],
)
def upload_curve(
    form: Annotated[CurveUpload, Form(media_type="multipart/form-data")],
    database: Database,
    settings: AppSettings,
) -> Response:
    """Read spot rates or swap rates from CSV or a workbook."""
    file = file_in(form.file, settings.max_body_bytes)
    curve = kk.read_curve(file, **form.model_dump(exclude={"file"}))
    with database.begin() as connection:
        return created(router, storage.save(connection, curve))


add_routes(router, storage.CURVES)
