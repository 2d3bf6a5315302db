"""/v1/indexes/{name}/bundle and /v1/indexes/{name}/verification"""

import re
from typing import Annotated, Any

from fastapi import Query, Response

from kappakeep.core.errors import ConflictError, InputError
from kappakeep_service.platform.documents import Document
from kappakeep_service.platform.signing import jws
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router, respond
from kappakeep_service.resources.bundles import checking, operations
from kappakeep_service.resources.index_lookup import Name

router = make_router("/v1/indexes/{name}", "Publications")

_ZIP = "application/zip"
_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"content": {_ZIP: {"schema": {"type": "string", "format": "binary"}}}}
}


class Verification(Document):
    verified: bool
    report: list[str]
    """For people: what `kappakeep verify` would print, or the check that failed."""


@router.get("/bundle", response_class=Response, responses=_RESPONSES | documented(404))
def get_bundle(name: Name, database: Database) -> Response:
    """A zip of the publications, statements, signatures, keys and data, for `kappakeep verify`."""
    with database.begin() as connection:
        content = operations.zipped(connection, name)
    return Response(content, 200, {"Content-Disposition": f'attachment; filename="{name}.zip"'}, _ZIP)


@router.get("/verification", response_model=Verification, responses=documented(404))
def verify_chain(
    name: Name,
    database: Database,
    key: Annotated[
        str | None, Query(description="The thumbprint of a key that must have signed all.")
    ] = None,
    sha256: Annotated[str | None, Query(description="The hash that the last publication must have.")] = None,
) -> Response:
    """The service's own check of the hashes, links and signatures. It recomputes nothing."""
    if key is not None and not jws.DIGEST.fullmatch(key):
        raise InputError("invalid_request", "key is not a thumbprint. Give its 43 characters.")
    if sha256 is not None and not re.fullmatch("[0-9a-f]{64}", sha256 := sha256.lower()):
        raise InputError("invalid_request", "sha256 is not a hash. Give its 64 hexadecimal digits.")
    with database.begin() as connection:
        files = dict(operations.chain(connection, name))
    publications = {path: files.pop(path) for path in list(files) if "/" not in path}
    try:
        report = checking.check(checking.Download(publications, files), [key] if key else [], sha256, False)
    except (ConflictError, InputError) as error:
        return respond(Verification(verified=False, report=[error.detail]))
    return respond(Verification(verified=True, report=report))
