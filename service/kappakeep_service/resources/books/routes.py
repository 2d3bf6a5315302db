"""/v1/books"""

from typing import Annotated

from fastapi import Body, Response

import kappakeep as kk
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.named import add_routes, created
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import Database, make_router
from kappakeep_service.resources import examples
from kappakeep_service.resources.books import storage
from kappakeep_service.resources.books.schemas import Book, NewBook

router = make_router("/v1/books", "Books")

_ANALYST = [needs("analyst")]


@router.post("", status_code=201, response_model=Book, responses=documented(400, 415), dependencies=_ANALYST)
def create_book(
    body: Annotated[NewBook, Body(openapi_examples=examples.BOOKS)], database: Database
) -> Response:
    """Store members that are given as JSON. An error lists every fault in `errors`."""
    book = kk.create_book(body.members, body.name, body.as_of, labels=body.labels)
    with database.begin() as connection:
        return created(router, storage.save(connection, book))


add_routes(router, storage.BOOKS, read_by="analyst")


@router.delete("/{book_id}/members", status_code=204, responses=documented(404), dependencies=_ANALYST)
def erase_members(book_id: str, database: Database) -> None:
    """Erase the rows, and each member's value in every valuation. Totals stay."""
    with database.begin() as connection:
        storage.erase(connection, book_id)
