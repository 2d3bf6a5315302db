"""/v1/indexes/{name}/statements"""

from typing import Annotated

from fastapi import Body, Path, Response

from kappakeep_service.platform.access.roles import Caller
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import PAGE_SIZE, Database, Limit, Offset, make_router, respond
from kappakeep_service.resources import examples
from kappakeep_service.resources.index_lookup import Name, number_of
from kappakeep_service.resources.indexes.queueing import QueueingRoute
from kappakeep_service.resources.publications import signatures, statements
from kappakeep_service.resources.publications.routes import Kid
from kappakeep_service.resources.publications.schemas import NewStatement, Signed, SignedStatement, Statement
from kappakeep_service.resources.statements import operations

router = make_router("/v1/indexes/{name}/statements", "Publications", QueueingRoute)

_Number = Annotated[int, Path(ge=0, lt=2**31, examples=[1], description="Statements count from 1.")]


@router.post("", status_code=201, response_model=SignedStatement, responses=documented(400, 404, 415))
def make_statement(
    name: Name,
    body: Annotated[NewStatement, Body(openapi_examples=examples.STATEMENTS)],
    database: Database,
    caller: Caller,
) -> Response:
    """Say for good that a vintage is wrong, or that the index has ended. No published value changes."""
    with database.begin() as connection:
        statement = operations.make(connection, name, body, caller.name)
    return respond(statement, 201, f"/v1/indexes/{name}/statements/{statement.statement}")


@router.get("", response_model=Page[SignedStatement], responses=documented(404))
def list_statements(name: Name, database: Database, limit: Limit = PAGE_SIZE, offset: Offset = 0) -> Response:
    """Oldest first. A fork also has the corrections of the vintages that it shares with its source."""
    with database.begin() as connection:
        number_of(connection, name)
        every = statements.of(connection, name)
    return respond(Page[SignedStatement](items=every[offset:][:limit], total=len(every)))


@router.get("/{number}", response_model=Statement, responses=documented(404))
def get_statement(name: Name, number: _Number, database: Database) -> Response:
    """The document that is signed: the same bytes for ever."""
    with database.begin() as connection:
        number_of(connection, name)
        return Response(statements.read(connection, name, number), media_type="application/json")


@router.get("/{number}/signature", response_model=Signed, responses=documented(404))
def get_statement_signature(name: Name, number: _Number, database: Database, kid: Kid = None) -> Response:
    """The document's signature, or 404 `unsigned`."""
    with database.begin() as connection:
        number_of(connection, name)
        statements.read(connection, name, number)
        return respond(signatures.describe(connection, f"{name}/statements/{number}", kid))
