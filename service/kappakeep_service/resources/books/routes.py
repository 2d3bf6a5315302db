"""/v1/books"""

from typing import Annotated
from uuid import uuid4

from fastapi import Body, Form, Response

import kappakeep as kk
from kappakeep.files.books.reader import book_in, check_start
from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.jobs import ACCEPTED, Jobs
from kappakeep_service.platform.named import add_routes, created
from kappakeep_service.platform.web.forms import claim_reading, strict_form
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import (
    PAGE_SIZE,
    AppSettings,
    Database,
    Limit,
    Offset,
    StrictRoute,
    make_router,
    respond,
)
from kappakeep_service.resources import examples
from kappakeep_service.resources.books import storage
from kappakeep_service.resources.books.operations import UPLOAD, Uploaded, is_quick, rows_of
from kappakeep_service.resources.books.schemas import Book, BookRows, BookUpload, NewBook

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


class _LargeBody(StrictRoute):
    body_limit = "max_book_bytes"


def upload_book(
    form: Annotated[BookUpload, Form(media_type="multipart/form-data")],
    database: Database,
    jobs: Jobs,
    settings: AppSettings,
) -> Response:
    """Store the members in a file. A large one is read as a job. An error lists every fault in `errors`."""
    file, reading = form.stream(settings.max_book_bytes), form.reading()
    if is_quick(file) and not jobs.prefers_job:
        claim_reading(file)
        book = book_in(file, reading, form.name)
        with database.begin() as connection:
            return created(router, storage.save(connection, book))
    check_start(file, reading)
    request = Uploaded(job_id=uuid4(), filename=file.name, size=file.size, name=form.name, reading=reading)
    return jobs.start_on(file, request.job_id, UPLOAD, request)


router.add_api_route(
    "/upload",
    upload_book,
    methods=["POST"],
    status_code=201,
    response_model=Book,
    responses=ACCEPTED | documented(400, 415),
    dependencies=[*_ANALYST, strict_form(BookUpload, "file")],
    route_class_override=_LargeBody,
)
add_routes(router, storage.BOOKS, read_by="analyst")


@router.get(
    "/{book_id}/members", response_model=BookRows, responses=documented(404, 409), dependencies=_ANALYST
)
def list_members(book_id: str, database: Database, limit: Limit = PAGE_SIZE, offset: Offset = 0) -> Response:
    """The rows as they were understood, in the book's order."""
    with database.begin() as connection:
        rows = storage.load(connection, book_id, rows=slice(offset, offset + limit))
        return respond(BookRows.of(items=rows_of(rows), total=storage.describe(connection, book_id).count))


@router.delete("/{book_id}/members", status_code=204, responses=documented(404), dependencies=_ANALYST)
def erase_members(book_id: str, database: Database) -> None:
    """Erase the rows, and each member's value in every valuation. Totals stay."""
    with database.begin() as connection:
        storage.erase(connection, book_id)
