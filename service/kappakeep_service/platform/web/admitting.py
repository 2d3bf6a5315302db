"""A request's way through admission: its attempts, and the sending of its answer."""

import asyncio
import ctypes
import sys
import traceback
from collections.abc import Awaitable, Callable, Iterator
from contextlib import suppress
from tempfile import TemporaryFile

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import StreamingResponse
from starlette.requests import ClientDisconnect
from starlette.types import Message, Receive, Scope, Send

from kappakeep.core.errors import KappakeepError
from kappakeep_service.platform import admission
from kappakeep_service.platform.admission import Cost, NoRoom, Ticket

Convert = Callable[[Response], Response]

STALLED_SECONDS = 60
_LARGEST_HELD, _PIECE = 4 * 2**20, 2**18
_CONVERTING_A_BYTE = Cost(12e-6, 1e-7)

# glibc keeps what is freed until it is told to hand it back, and even then keeps some in each thread's heap.
_C = ctypes.CDLL(None) if sys.platform == "linux" else None
_TRIM, _M_ARENA_MAX = getattr(_C, "malloc_trim", None), -8
if _C and _TRIM:
    _C.mallopt(_M_ARENA_MAX, 1)


async def admitted(
    request: Request,
    attempt: Callable[[], Awaitable[Response]],
    convert: Convert | None,
) -> Response:
    """`attempt` is made again whenever a claim finds no room. `convert` puts a success in another format."""
    token = admission.current.set(ticket := Ticket())
    is_streamed = False
    try:
        while (response := await _tried(attempt)) is None:
            await _tidy(ticket)
            await ticket.wait()
            if await request.is_disconnected():
                raise ClientDisconnect
        if is_streamed := isinstance(response, StreamingResponse):
            return _Streaming(response, ticket)
        if convert and response.status_code in (200, 201):
            await _make_room(ticket, _CONVERTING_A_BYTE * len(response.body))
            response = await run_in_threadpool(convert, response)
        if len(getattr(response, "body", b"")) > _LARGEST_HELD:
            response = await run_in_threadpool(_from_disk, response)
        await _tidy(ticket)
        return response
    except (KappakeepError, RequestValidationError) as error:
        _let_go(error)
        await _tidy(ticket)
        raise
    finally:
        admission.current.reset(token)
        if not is_streamed:
            ticket.leave()


async def _tried(attempt: Callable[[], Awaitable[Response]]) -> Response | None:
    try:
        return await attempt()
    except NoRoom as error:
        _let_go(error)
        return None


def _let_go(error: BaseException | None) -> None:
    """An error that has left a thread is in a cycle, which would keep all that its frames had built."""
    while error:
        traceback.clear_frames(error.__traceback__)
        error = error.__context__


async def _make_room(ticket: Ticket, cost: Cost) -> None:
    """For a step after the work, which may have stored something, and so is neither redone nor refused."""
    ticket.claimed, ticket.settled = Cost(), False
    try:
        ticket.claim(cost)
    except NoRoom:
        await ticket.wait(patient=True)


def _from_disk(response: Response) -> Response:
    """A large answer waits on disk for a slow reader, who then holds neither memory nor a place."""
    file = TemporaryFile()  # noqa: SIM115 (it outlives this call)
    file.write(response.body)
    file.seek(0)

    def pieces() -> Iterator[bytes]:
        with file:
            yield from iter(lambda: file.read(_PIECE), b"")

    return StreamingResponse(pieces(), response.status_code, response.headers)


class _Streaming(Response):
    """It keeps its place until it has been sent, or its reader has gone or stalled."""

    def __init__(self, response: Response, ticket: Ticket) -> None:
        self.status_code, self.raw_headers, self.background = response.status_code, response.raw_headers, None
        self._response, self._ticket = response, ticket

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_in_time(message: Message) -> None:
            async with asyncio.timeout(STALLED_SECONDS):
                await send(message)

        try:
            with suppress(TimeoutError, ClientDisconnect):
                await self._response(scope, receive, send_in_time)
            del self._response
            await _tidy(self._ticket)
        finally:
            self._ticket.leave()


async def _tidy(ticket: Ticket) -> None:
    if ticket.lane not in (None, admission.LANES["modest"]) and _TRIM:
        await run_in_threadpool(_TRIM, 0)
