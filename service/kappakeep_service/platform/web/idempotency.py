"""`Idempotency-Key`: a POST that is sent again takes effect once, and gets the first answer again.

The handler's transactions become savepoints in one transaction that also records the answer, so the work and
the record are committed together or not at all. A request that fails leaves neither, and its key stays free.
"""

import asyncio
import re
import time
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta

import sqlalchemy as sa
from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.dialects.postgresql import insert

from kappakeep.core.errors import ConflictError, InputError
from kappakeep_service.platform.database.connection import MOST_CONNECTIONS, try_lock
from kappakeep_service.platform.database.tables import idempotent_requests as records
from kappakeep_service.platform.web.reading import ReadRequest

HEADER = "Idempotency-Key"
REPLAYED = "Idempotency-Replayed"
PARAMETER = {
    "name": HEADER,
    "in": "header",
    "description": "Any unique text, such as a UUID. For 24 hours, the same request with the same text takes "
    "effect once and gets the same answer.",
    "schema": {"type": "string", "pattern": "^[ -~]{1,255}$"},
}

_KEY = re.compile(r"[ -~]{1,255}")
_EXPIRED = records.c.created_at < sa.func.now() - timedelta(hours=24)
_PATIENCE_SECONDS = 30
_LARGEST_KEPT_CALCULATION = 2**20

Handler = Callable[[Request], Awaitable[Response]]


class Idempotency:
    def __init__(self, database: sa.Engine) -> None:
        self._database = database
        # These requests hold a connection while they wait for a thread. If they held them all, the threads
        # could all be waiting for a connection.
        self._places = asyncio.Semaphore(MOST_CONNECTIONS // 2)

    async def once(self, request: ReadRequest, caller: str, handle: Handler) -> Response:
        key = _checked(request.headers.getlist(HEADER))
        fingerprint = await run_in_threadpool(request.fingerprint)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline:
            async with self._places:
                attempt = _Attempt(await run_in_threadpool(self._database.connect), caller, key, fingerprint)
                try:
                    if await run_in_threadpool(attempt.claim):
                        return await attempt.answer(request, handle)
                finally:
                    await run_in_threadpool(attempt.close)
            await asyncio.sleep(0.1)
        raise ConflictError(
            "request_in_progress", f"An earlier request with this {HEADER} is still running. Try again later."
        )


class _Attempt:
    """One transaction, which also stands in for the database while the handler runs."""

    def __init__(self, connection: sa.Connection, caller: str, key: str, fingerprint: str) -> None:
        self._connection = connection
        self._identity = {"caller": caller, "key": key}
        self._fingerprint = fingerprint

    def claim(self) -> bool:
        return try_lock(self._connection, "request {caller} {key}".format(**self._identity))

    async def answer(self, request: Request, handle: Handler) -> Response:
        if earlier := await run_in_threadpool(self._earlier_answer):
            return earlier
        request.state.database = self
        response = await handle(request)
        if response.status_code < 400:
            await run_in_threadpool(self._commit_with, response)
        return response

    @contextmanager
    def begin(self) -> Iterator[sa.Connection]:
        with self._connection.begin_nested():
            yield self._connection

    def close(self) -> None:
        self._connection.close()

    def _earlier_answer(self) -> Response | None:
        row = self._connection.execute(
            sa.select(records).filter_by(**self._identity).where(~_EXPIRED)
        ).first()
        if row is not None and row.fingerprint != self._fingerprint:
            raise InputError(
                "idempotency_key_reused",
                f"This {HEADER} was used for a different request. Give each request its own, and send a "
                "retry unchanged.",
            )
        if row is None or row.body is None:
            return None
        return Response(row.body, row.status, row.headers | {REPLAYED: "true"})

    def _commit_with(self, response: Response) -> None:
        answer = {
            "fingerprint": self._fingerprint,
            "status": response.status_code,
            "headers": dict(response.headers),
            "body": self._body_to_keep(response),
            "created_at": sa.func.clock_timestamp(),
        }
        record = insert(records).values(self._identity | answer)
        replacement = {name: record.excluded[name] for name in answer}
        self._connection.execute(
            record.on_conflict_do_update(index_elements=records.primary_key, set_=replacement)
        )
        self._forget_some_expired()
        self._connection.commit()

    def _body_to_keep(self, response: Response) -> bytes | None:
        """A large or streamed answer that stored nothing is calculated again, and comes out the same."""
        is_small = hasattr(response, "body") and len(response.body) <= _LARGEST_KEPT_CALCULATION
        if is_small or self._connection.scalar(sa.text("SELECT pg_current_xact_id_if_assigned()")):
            return bytes(response.body)
        return None

    def _forget_some_expired(self) -> None:
        some = sa.select(*records.primary_key).where(_EXPIRED).limit(100).with_for_update(skip_locked=True)
        self._connection.execute(records.delete().where(sa.tuple_(*records.primary_key).in_(some)))


def _checked(given: list[str]) -> str:
    if len(given) > 1 or not _KEY.fullmatch(given[0]):
        raise InputError(
            "invalid_idempotency_key", f"Give {HEADER} once, as 1 to 255 ASCII characters, such as a UUID."
        )
    return given[0]
