"""/v1/bases"""

from typing import Annotated

from fastapi import Body, Response

from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.named import add_routes, created
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.bases import storage
from kappakeep_service.resources.bases.schemas import Basis, NewBasis

router = make_router("/v1/bases", "Bases")


@router.post(
    "",
    status_code=201,
    response_model=Basis,
    responses=documented(400, 404, 415),
    dependencies=[needs("analyst")],
)
def create_basis(
    body: Annotated[NewBasis, Body(openapi_examples=examples.BASES)], database: Database
) -> Response:
    """Store a base table or a fit, with its improvements, multiplier, rating and risk."""
    with database.begin() as connection:
        return created(router, storage.save(connection, body))


add_routes(router, storage.BASES)
