"""The routes that list, show and delete named things of one kind."""

from collections.abc import Callable
from typing import Annotated, Any

import sqlalchemy as sa
from fastapi import APIRouter, Path, Response

from kappakeep_service.platform.access.roles import Caller, Identity, Role, needs
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.named.kind import Kind
from kappakeep_service.platform.named.schemas import NameFilter, Stored
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import PAGE_SIZE, Database, Limit, Offset, respond


def add_routes(
    router: APIRouter,
    kind: Kind[Any],
    read_by: Role = "reader",
    describe: Callable[[sa.Connection, str, Identity], Stored] | None = None,
) -> None:
    """The path of one is `/{NOUN_id}`. An analyst may delete. Give `describe` if it depends on who asks."""
    noun, plural = kind.noun, kind.table.info["plural"]
    one, reading, identifying = f"/{{{noun}_id}}", [needs(read_by)], Path(alias=f"{noun}_id")
    page = Page[kind.summary]  # type: ignore[name-defined]

    @router.get("", name=f"list_{plural}", response_model=page, dependencies=reading)
    def list_them(
        database: Database, name: NameFilter = None, limit: Limit = PAGE_SIZE, offset: Offset = 0
    ) -> Response:
        """Newest first."""
        with database.begin() as connection:
            return respond(kind.page(connection, name, limit, offset))

    @router.get(
        one,
        name=f"get_{noun}",
        response_model=kind.document,
        responses=documented(404, 409),
        dependencies=reading,
    )
    def get(identifier: Annotated[str, identifying], database: Database, caller: Caller) -> Response:
        with database.begin() as connection:
            return respond(
                describe(connection, identifier, caller)
                if describe
                else kind.describe(connection, identifier)
            )

    @router.delete(
        one,
        name=f"delete_{noun}",
        description=f"Delete a {noun} that nothing uses.",
        status_code=204,
        responses=documented(404, 409),
        dependencies=[needs("analyst")],
    )
    def delete(identifier: Annotated[str, identifying], database: Database) -> None:
        with database.begin() as connection:
            kind.delete(connection, identifier)


def created(router: APIRouter, document: Stored) -> Response:
    return respond(document, 201, f"{router.prefix}/{document.id}")
