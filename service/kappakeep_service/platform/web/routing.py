"""Routers whose routes read requests strictly, and what their handlers need.

Handlers are plain functions, so they run in a thread. Each does its work inside `with database.begin()`,
which commits before the handler returns, and therefore before a byte of the response is sent.
"""

import inspect
from collections.abc import Callable, Coroutine
from contextlib import AbstractAsyncContextManager, AsyncExitStack, nullcontext
from functools import partial
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Depends, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.dependencies.models import Dependant
from fastapi.routing import APIRoute
from pydantic import BaseModel
from starlette.datastructures import ImmutableMultiDict

from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError
from kappakeep_service.platform.access.roles import LOCAL, role_for
from kappakeep_service.platform.acting import acting_as
from kappakeep_service.platform.database import audit
from kappakeep_service.platform.database.connection import Transactions
from kappakeep_service.platform.exports.layouts import tables_of
from kappakeep_service.platform.settings import Settings
from kappakeep_service.platform.web import description, formats, idempotency
from kappakeep_service.platform.web.admitting import Convert, admitted
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.reading import ReadRequest


async def _database(request: Request) -> Transactions:
    database: Transactions = getattr(request.state, "database", request.app.state.database)
    return database


async def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.settings
    return settings


Database = Annotated[Transactions, Depends(_database)]
"""It offers only `begin()`: under an `Idempotency-Key`, the work shares a transaction with its record."""
AppSettings = Annotated[Settings, Depends(_settings)]
Limit = Annotated[int, Query(ge=1, le=500, description="The most items to return.")]
Offset = Annotated[int, Query(ge=0, le=10**9, description="How many items to skip.")]
PAGE_SIZE = 50


def make_router(prefix: str, tag: str, route_class: "type[StrictRoute] | None" = None) -> APIRouter:
    return APIRouter(
        prefix=prefix, tags=[tag], route_class=route_class or StrictRoute, responses=documented(422, 503)
    )


def respond(document: BaseModel, status: int = 200, location: str | None = None) -> Response:
    """Serialise in the handler's thread; FastAPI would do it on the event loop.

    Unset fields are left out, so that an option added later does not appear in a stored document.
    """
    headers = {"Location": location} if location else None
    return Response(document.model_dump_json(exclude_unset=True), status, headers, "application/json")


def check_names(noun: str, given: ImmutableMultiDict[str, Any], known: list[str]) -> None:
    """Refuse a query parameter or a form field that is unknown or repeated."""
    for name in given:
        if name not in known:
            remedy = f"use {listed(known, len(known))}" if known else "this route takes none"
            raise InputError("unknown_field", f"There is no {noun} {name[:80]!r}; {remedy}.")
        if len(given.getlist(name)) > 1:
            raise InputError("invalid_request", f"The {noun} {name!r} is repeated; give it once.")


class StrictRoute(APIRoute):
    """Checks the caller, then the query, then the body; applies an `Idempotency-Key`; and offers CSV.

    FastAPI would read `true` and `"1"` as numbers, ignore unknown parameters, parse on the event loop, and
    read the body before it looked at the key.
    """

    body_limit = "max_body_bytes"

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        methods = options.get("methods") or ["GET"]
        self.role = role_for(methods, options.get("dependencies") or []) if is_guarded(path) else None
        if self.role:
            options |= description.with_checks(options, self.role, set(methods))
        self.document = _negotiated(endpoint, options.get("response_model")) if self.role else None
        if self.document:
            options |= description.with_formats(options, self.document)
        super().__init__(path, endpoint, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, document = super().get_route_handler(), self.document
        parameters = _query_names(self.dependant) + list(formats.PARAMETERS if document else ())
        has_tables = document and tables_of(document)

        async def handle_strictly(request: Request) -> Response:
            caller = LOCAL
            if self.role:
                caller = request.state.caller = await request.app.state.gate.admit(request)
                caller.require(self.role)
            check_names("query parameter", request.query_params, parameters)
            table = formats.chosen_table(request, document) if document else None
            convert = partial(formats.in_csv, document=document, table=table) if document and table else None
            with acting_as(actor := caller.acting(f"{request.method} {quote(request.scope['path'])}")):
                try:
                    response = await self._answer(request, handle, convert)
                finally:
                    if actor.readings:
                        await run_in_threadpool(audit.record_readings, request.app.state.database)
            if has_tables:
                response.raw_headers.append((b"vary", b"Accept"))
            return response

        return handle_strictly

    def turn(self, request: Request) -> AbstractAsyncContextManager[None]:
        """What a request waits for once it has been read, before it takes a thread or a connection."""
        return nullcontext()

    async def _answer(self, given: Request, handle: idempotency.Handler, convert: Convert | None) -> Response:
        request = ReadRequest(given, self.body_limit)
        is_keyed = self.role and request.method == "POST" and idempotency.HEADER in request.headers

        async def attempt() -> Response:
            async with request.parsing():
                if not is_keyed:
                    return await handle(request)
                keys: idempotency.Idempotency = request.app.state.idempotency
                return await keys.once(request, request.state.caller.id, handle)

        async with AsyncExitStack() as cleanup:
            if self.body_field:
                await request.read(self.body_field.field_info, cleanup)
            await cleanup.enter_async_context(self.turn(request))
            return await admitted(request, attempt, convert)


def is_guarded(path: str) -> bool:
    return path.startswith("/v1")


def _negotiated(endpoint: Callable[..., Any], response_model: object) -> str | None:
    """The name of the document that a route sends, unless its handler chooses the format itself."""
    if isinstance(response_model, type) and "format" not in inspect.signature(endpoint).parameters:
        return response_model.__name__
    return None


def _query_names(dependant: Dependant) -> list[str]:
    inherited = [name for dependency in dependant.dependencies for name in _query_names(dependency)]
    return [field.alias for field in dependant.query_params] + inherited
