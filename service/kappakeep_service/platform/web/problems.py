"""Every error as an RFC 9457 problem."""

import logging
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import psycopg
import sqlalchemy as sa
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import iter_route_contexts
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from kappakeep.core.errors import ConflictError, ConvergenceError, InputError, KappakeepError, RowErrors
from kappakeep_service.platform.database.connection import DatabaseError, reason
from kappakeep_service.platform.database.failures import refusal_in
from kappakeep_service.platform.documents import Document
from kappakeep_service.platform.errors import (
    BusyError,
    ForbiddenError,
    MalformedError,
    MediaTypeError,
    NotAcceptableError,
    NotFoundError,
    TooLargeError,
    UnauthenticatedError,
)
from kappakeep_service.platform.web.faults import Fault, describe, sentence

MEDIA_TYPE = "application/problem+json"

_STATUSES: dict[type[KappakeepError], int] = {
    MalformedError: 400,
    UnauthenticatedError: 401,
    ForbiddenError: 403,
    NotFoundError: 404,
    NotAcceptableError: 406,
    ConflictError: 409,
    TooLargeError: 413,
    MediaTypeError: 415,
    InputError: 422,
    ConvergenceError: 422,
    BusyError: 429,
    DatabaseError: 503,
}
# Python's own phrases for 413 and 422 differ between versions.
_TITLES = {status.value: status.phrase for status in HTTPStatus} | {
    413: "Content Too Large",
    422: "Unprocessable Content",
}
_UNAVAILABLE = "The database is not answering. Try again shortly."
_BUSY = "The service is busy: every connection to its database is in use. Try again shortly."
_EXAMPLES = {
    400: ("invalid_json", "The body is not valid JSON: it is empty. Send one JSON object."),
    401: ("key_required", "This route needs a key. Send it as 'Authorization: Bearer KEY'."),
    403: ("role_too_low", "This needs the role 'publisher', and the key has the role 'reader'."),
    404: ("index_not_found", "There is no index named 'uk'. GET /v1/indexes lists those stored."),
    406: ("not_acceptable", "This route has no table to send as CSV, so ask for JSON."),
    409: ("index_exists", "An index named 'uk' exists, and is permanent. Choose another name."),
    413: ("body_too_large", "The body is larger than 33,554,432 bytes. Send less at a time."),
    415: ("unsupported_media_type", "This route takes a body with 'Content-Type: application/json'."),
    422: ("negative_value", "deaths is -1 at age 61 in 2001. It cannot be negative."),
    429: ("too_many_requests", "This key may make 60,000 requests a minute. Try again in 1 s."),
    503: ("database_unavailable", _UNAVAILABLE),
}
_MOST_FAULTS = 10

_log = logging.getLogger(__name__)


class Problem(Document):
    """An error, as RFC 9457 defines it."""

    type: str
    title: str
    status: int
    code: str
    """Stable, so that a program can act on it."""
    detail: str
    """The cause, the place and the remedy."""
    errors: list[Fault] | None = None
    """The fields at fault, when the request does not match its schema. For a book, the first 5,000 faults."""
    error_count: int | None = None
    """How many faults a book's rows have in all."""
    error_counts: dict[str, int] | None = None
    """The same, by their `code`."""


def problem_for(error: KappakeepError) -> Problem:
    status = next((status for kind, status in _STATUSES.items() if isinstance(error, kind)), 500)
    if not isinstance(error, RowErrors):
        return _problem(status, error.code, error.detail)
    problem = _problem(status, error.code, error.detail, [Fault(**each) for each in error.errors])
    return problem.model_copy(update={"error_count": error.total, "error_counts": error.counts})


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """A route's errors, for its OpenAPI description."""
    schema = {"$ref": "#/components/schemas/Problem"}
    examples = {status: _problem(status, *_EXAMPLES[status]) for status in statuses}
    return {
        status: {
            "description": example.title,
            "content": {MEDIA_TYPE: {"schema": schema, "example": example.model_dump(exclude_none=True)}},
        }
        for status, example in examples.items()
    }


def handle_errors(app: FastAPI) -> None:
    app.exception_handler(KappakeepError)(_refused)
    app.exception_handler(RequestValidationError)(_invalid)
    app.exception_handler(HTTPException)(_unroutable)
    app.exception_handler(ClientDisconnect)(_cut_short)


def answer_to_failure(error: Exception) -> Response:
    """Log an error that no handler expected, and blame the database if it is the cause."""
    if refusal := refusal_in(error):
        _log.error("The request failed. %s", refusal.detail)
        return answer_with(problem_for(refusal), {"Retry-After": "5"})
    cause: BaseException | None = error
    while cause is not None and not isinstance(cause, psycopg.OperationalError | sa.exc.TimeoutError):
        cause = cause.__cause__
    if cause is None:
        _log.error("The request failed.", exc_info=error)
        return answer_with(_problem(500, "internal_error", "The service failed; its log has the cause."))
    if isinstance(cause, sa.exc.TimeoutError):
        _log.warning("Every connection to the database is in use.")
        return answer_with(_problem(429, "service_busy", _BUSY), {"Retry-After": "5"})
    _log.warning("The database is not answering: %s.", reason(cause))
    return answer_with(_problem(503, "database_unavailable", _UNAVAILABLE), {"Retry-After": "5"})


def answer_to_shutdown() -> Response:
    detail = (
        "The service stopped before the request ended, so it may or may not have taken effect. Send it "
        "again, with its Idempotency-Key if it had one."
    )
    return answer_with(_problem(503, "shutting_down", detail), {"Retry-After": "5"})


async def _refused(_: Request, error: KappakeepError) -> Response:
    headers = {}
    if isinstance(error, BusyError):
        headers["Retry-After"] = str(error.retry_after)
    elif isinstance(error, UnauthenticatedError):
        headers["WWW-Authenticate"] = 'Bearer realm="kappakeep"'
    return answer_with(problem_for(error), headers)


async def _invalid(_: Request, error: RequestValidationError) -> Response:
    # A misspelt field is also a missing one, and the misspelling is the cause.
    errors = sorted(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    # Pydantic drops a tuple's faulty items, and then finds it too short.
    holders = {each["loc"][:depth] for each in errors[:1000] for depth in range(len(each["loc"]))}
    errors = [each for each in errors if each["type"] != "too_short" or each["loc"] not in holders]
    faults = [describe(each, error.body) for each in errors[:_MOST_FAULTS]]
    code = "unknown_field" if errors[0]["type"] == "extra_forbidden" else "invalid_request"
    detail = " ".join(map(sentence, faults))
    return answer_with(_problem(422, code, detail, faults))


async def _unroutable(request: Request, error: HTTPException) -> Response:
    status = error.status_code
    route = f"There is no route {request.method} {request.scope['path'][:200]!r}. /docs lists the routes."
    code, detail = {
        400: ("invalid_body", f"The body cannot be read: {error.detail}"),
        404: ("route_not_found", route),
        405: ("method_not_allowed", route),
    }.get(status, (f"http_{status}", error.detail))
    headers = {"Allow": _allowed(request)} if status == 405 else error.headers
    return answer_with(_problem(status, code, detail), headers)


def _allowed(request: Request) -> str:
    """The router names only the first matching route's methods. Static files have no route."""
    every = iter_route_contexts(request.app.routes)
    routes = [each for each in every if each.path_regex.match(request.scope["path"])]
    return ", ".join(sorted({method for each in routes for method in each.methods or ()})) or "GET, HEAD"


async def _cut_short(_: Request, __: ClientDisconnect) -> Response:
    return answer_with(_problem(400, "invalid_body", "The connection closed before the body ended."))


def _problem(status: int, code: str, detail: str, errors: list[Fault] | None = None) -> Problem:
    return Problem(
        type="about:blank", title=_TITLES[status], status=status, code=code, detail=detail, errors=errors
    )


def answer_with(problem: Problem, headers: Mapping[str, str] | None = None) -> Response:
    return Response(problem.model_dump_json(exclude_none=True), problem.status, headers, MEDIA_TYPE)
