"""gzip for large JSON and CSV.

Starlette's own middleware would also compress workbooks and arrays, and keep an ETag that names other bytes.
"""

import asyncio
import re
import zlib
from concurrent.futures import ThreadPoolExecutor

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_TYPES = ("application/json", "application/problem+json", "text/csv")
_SMALLEST = 16 * 2**10
_LARGEST_ON_THE_LOOP = 64 * 2**10
_LEVEL = 1  # Higher levels gain little on digits, and take several times as long.
# Apart from the handlers' threads, so that a finished answer does not queue behind calculations.
_THREADS = ThreadPoolExecutor(4, "gzip")
_ACCEPTS_GZIP = re.compile(r"(^|,)\s*gzip\s*(;\s*q=[0.]*[1-9][\d.]*\s*)?(,|$)", re.IGNORECASE)


class Compressing:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http":
            accepted = _ACCEPTS_GZIP.search(Headers(scope=scope).get("accept-encoding", ""))
            send = _Reply(send, bool(accepted))
        await self._app(scope, receive, send)


class _Reply:
    """It holds the headers back until the first part of the body shows how large the answer is."""

    def __init__(self, send: Send, accepted: bool) -> None:
        self._send = send
        self._accepted = accepted
        self._start: Message | None = None
        self._gzip: zlib._Compress | None = None

    async def __call__(self, message: Message) -> None:
        if message["type"] == "http.response.start" and _is_compressible(Headers(raw=message["headers"])):
            self._start = message
            return
        body, more = message.get("body", b""), message.get("more_body", False)
        start, self._start = self._start, None
        if start and (more or len(body) >= _SMALLEST):
            MutableHeaders(scope=start).add_vary_header("Accept-Encoding")
            if self._accepted:
                self._gzip = zlib.compressobj(_LEVEL, wbits=16 + zlib.MAX_WBITS)
        if self._gzip:
            if len(body) > _LARGEST_ON_THE_LOOP:
                body = await asyncio.wrap_future(_THREADS.submit(_packed, self._gzip, body, more))
            else:
                body = _packed(self._gzip, body, more)
            message = {**message, "body": body}
            if start:
                _declare(MutableHeaders(scope=start), None if more else len(body))
        if start:
            await self._send(start)
        await self._send(message)


def _is_compressible(headers: Headers) -> bool:
    """A publication's ETag is the hash of its signed bytes, so it is sent as exactly those."""
    return headers.get("content-type", "").partition(";")[0] in _TYPES and "etag" not in headers


def _packed(gzip: "zlib._Compress", body: bytes, more: bool) -> bytes:
    return gzip.compress(body) + gzip.flush(zlib.Z_SYNC_FLUSH if more else zlib.Z_FINISH)


def _declare(headers: MutableHeaders, length: int | None) -> None:
    headers["content-encoding"] = "gzip"
    del headers["content-length"]
    if length is not None:
        headers["content-length"] = str(length)
