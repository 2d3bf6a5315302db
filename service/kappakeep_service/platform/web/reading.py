"""Receiving a request's body, within the limits and without holding up the event loop."""

import hashlib
import json
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from tempfile import SpooledTemporaryFile
from typing import Any, BinaryIO

from fastapi import Request, params
from fastapi.concurrency import run_in_threadpool
from pydantic import BaseModel
from pydantic.fields import FieldInfo
from starlette.datastructures import UploadFile
from starlette.types import Message

from kappakeep_service.platform.admission import Cost, claim
from kappakeep_service.platform.errors import MediaTypeError, TooLargeError
from kappakeep_service.platform.web import formats
from kappakeep_service.platform.web.bodies import parse_body
from kappakeep_service.platform.web.counting import counted

_BYTES_IN_MEMORY = 2**20
_MOST_FORM_PARTS = 100
_COUNTING_A_BYTE, _A_VALUE, _AN_OBJECT = Cost(5e-6, 1e-8), Cost(60e-6, 5e-7), Cost(600e-6, 5e-6)


class ReadRequest(Request):
    """Hands FastAPI a body that is already read. It passes a validated one through untouched."""

    content = b""
    parsed: BaseModel | None = None
    _json_body: tuple[Any, BinaryIO] | None = None

    def __init__(self, request: Request, limit: str) -> None:
        """`limit` names the setting that bounds the body."""
        super().__init__(request.scope, self._receive_within_limit)
        self._source = request.receive
        self._limit = limit
        self._most_bytes: int = getattr(request.app.state.settings, limit)
        self._received = 0

    async def read(self, expected: FieldInfo, cleanup: AsyncExitStack) -> None:
        is_form = isinstance(expected, params.Form)
        self._require_media_type("multipart/form-data" if is_form else "application/json")
        if (length := self.headers.get("content-length", "")).isdecimal():
            self._check_size(int(length))
        if is_form:
            form = await self.form(max_files=_MOST_FORM_PARTS, max_fields=_MOST_FORM_PARTS)
            cleanup.push_async_callback(form.close)
        else:
            # The body waits for its turn on disk, and a chunked one shows its size only at its end.
            spool = UploadFile(cleanup.enter_context(SpooledTemporaryFile(_BYTES_IN_MEMORY)))  # type: ignore[arg-type]  # noqa: SIM115
            async for chunk in self.stream():
                await spool.write(chunk)
            self._json_body = expected.annotation, spool.file

    @asynccontextmanager
    async def parsing(self) -> AsyncIterator[None]:
        """Hold what was read as JSON for one attempt at the request."""
        try:
            if self._json_body:
                self.content, self.parsed = await run_in_threadpool(
                    _checked, *self._json_body, self._received
                )
            yield
        finally:
            self.content, self.parsed = b"", None

    async def body(self) -> bytes:
        return self.content

    async def json(self) -> BaseModel | None:
        return self.parsed

    def fingerprint(self) -> str:
        """A hash of what is asked. A form counts by its parts, since a retry may use another boundary."""
        query = [item for item in self.query_params.multi_items() if item[0] not in formats.PARAMETERS]
        parts: list[Any] = [self.scope["path"], sorted(query)]
        for name, value in sorted(self._form.multi_items() if self._form else [], key=lambda part: part[0]):
            parts += [name, _file_print(value) if isinstance(value, UploadFile) else value]
        return hashlib.sha256(json.dumps(parts).encode() + self.content).hexdigest()

    async def _receive_within_limit(self) -> Message:
        message = await self._source()
        self._received += len(message.get("body", b""))
        self._check_size(self._received)
        return message

    def _check_size(self, size: int) -> None:
        if size > self._most_bytes:
            raise TooLargeError(
                "body_too_large",
                f"The body is larger than {self._most_bytes:,} bytes. Send less at a time, or raise "
                f"KAPPAKEEP_{self._limit.upper()}.",
            )

    def _require_media_type(self, wanted: str) -> None:
        given = self.headers.get("content-type", "").partition(";")[0].strip().lower()
        if given != wanted:
            raise MediaTypeError(
                "unsupported_media_type",
                f"This route takes a body with 'Content-Type: {wanted}', but the request's is "
                f"{repr(given[:80]) if given else 'not set'}.",
            )


def _checked(schema: Any, file: BinaryIO, size: int) -> tuple[bytes, BaseModel]:
    claim(_COUNTING_A_BYTE * size)
    file.seek(0)
    content = file.read()
    claim(_A_VALUE * counted(schema, content) + _AN_OBJECT * content.count(b"{"))
    return content, parse_body(schema, content)


def _file_print(upload: UploadFile) -> tuple[str | None, str]:
    upload.file.seek(0)
    digest = hashlib.file_digest(upload.file, "sha256")  # type: ignore[call-overload]
    upload.file.seek(0)
    return upload.filename, digest.hexdigest()
