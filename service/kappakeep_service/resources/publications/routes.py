"""/v1/indexes/{name}/publications"""

from typing import Annotated, Any, Literal

from fastapi import Path, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from pydantic import Field

from kappakeep_service.platform.database.connection import Transactions
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.web.formats import CSV_CONTENT, FORMAT_HELP, wants_csv
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import PAGE_SIZE, Database, Limit, Offset, make_router, respond
from kappakeep_service.resources.index_lookup import Name, number_of
from kappakeep_service.resources.publications import signatures, storage
from kappakeep_service.resources.publications.rendering import Cache, Format, Rendered, render
from kappakeep_service.resources.publications.schemas import ListedPublication, Publication, Signed

router = make_router("/v1/indexes/{name}/publications", "Publications")

_Number = Annotated[
    Annotated[int, Field(ge=0, lt=2**31)] | Literal["latest"],
    Path(examples=[1], description="A vintage's number, or `latest`."),
]
Kid = Annotated[
    str | None, Query(max_length=43, description="The key whose signature to give. By default, the first.")
]
_Format = Annotated[Format | None, Query(description=FORMAT_HELP)]
_RESPONSES: dict[int | str, dict[str, Any]] = {
    200: {"content": CSV_CONTENT},
    304: {"description": "`If-None-Match` names its `ETag`"},
}


@router.get("", response_model=Page[ListedPublication], responses=documented(404))
def list_publications(
    name: Name, database: Database, limit: Limit = PAGE_SIZE, offset: Offset = 0
) -> Response:
    """The chain of hashes, oldest first."""
    with database.begin() as connection:
        number_of(connection, name)
        return respond(storage.page(connection, name, limit, offset))


@router.get("/{number}", response_model=Publication, responses=_RESPONSES | documented(404))
async def get_publication(name: Name, number: _Number, request: Request, format: _Format = None) -> Response:
    """The document that a vintage was published as: the same bytes for ever."""
    state, headers = request.app.state, request.headers
    form: Format = "csv" if wants_csv(format, headers.get("accept", "").lower()) else "json"
    if not hasattr(state, "publications"):
        state.publications = Cache()
    if number == "latest":
        vintage, caching = await run_in_threadpool(_latest, state.database, name), "private, no-cache"
    else:
        vintage, caching = number, "private, max-age=31536000, immutable"
    if not (found := state.publications.get((name, vintage, form))):
        found = await run_in_threadpool(_load, state.database, name, vintage, form)
        state.publications.put((name, vintage, form), found)

    reply = {"ETag": found.etag, "Cache-Control": caching, "Vary": "Accept"}
    held = headers.get("if-none-match", "")
    if held == "*" or found.etag in held:
        return Response(status_code=304, headers=reply)
    reply["Content-Disposition"] = f'inline; filename="{name}-{vintage}.{form}"'
    return Response(found.content, 200, reply, found.media_type)


@router.get("/{number}/signature", response_model=Signed, responses=documented(404))
def get_publication_signature(name: Name, number: _Number, database: Database, kid: Kid = None) -> Response:
    """The document's signature, or 404 `unsigned`. The public keys are at `/.well-known/jwks.json`."""
    with database.begin() as connection:
        vintage = number_of(connection, name, None if number == "latest" else number)
        return respond(signatures.describe(connection, f"{name}/publications/{vintage}", kid))


def _latest(database: Transactions, name: str) -> int:
    with database.begin() as connection:
        return number_of(connection, name)


def _load(database: Transactions, name: str, number: int, form: Format) -> Rendered:
    with database.begin() as connection:
        row = storage.read(connection, name, number_of(connection, name, number))
    return render(row.document, row.sha256, form)
