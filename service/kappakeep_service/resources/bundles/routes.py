"""/v1/indexes/{name}/bundle"""

from typing import Any

from fastapi import Response

from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router
from kappakeep_service.resources.bundles import operations
from kappakeep_service.resources.index_lookup import Name

router = make_router("/v1/indexes/{name}/bundle", "Publications")

_ZIP = "application/zip"
_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"content": {_ZIP: {"schema": {"type": "string", "format": "binary"}}}}
}


@router.get("", response_class=Response, responses=_RESPONSES | documented(404))
def get_bundle(name: Name, database: Database) -> Response:
    """A zip of the publications, statements, signatures, keys and data, for `kappakeep verify`."""
    with database.begin() as connection:
        content = operations.zipped(connection, name)
    return Response(content, 200, {"Content-Disposition": f'attachment; filename="{name}.zip"'}, _ZIP)
