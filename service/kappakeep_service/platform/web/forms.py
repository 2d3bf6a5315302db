"""Uploads: a multipart form that is read as strictly as JSON is, and its files."""

from dataclasses import replace
from typing import Any

from fastapi import Depends, Request, UploadFile
from pydantic import BaseModel

from kappakeep.core.errors import InputError
from kappakeep.files.books.layout import holds_workbook
from kappakeep.files.tables.file import File, Stream, members, opened, stream_of, streamed
from kappakeep.files.tables.workbook import expanded_size
from kappakeep_service.platform.admission import Cost, claim
from kappakeep_service.platform.web.routing import check_names

_HOLDING_A_BYTE, _READING_A_BYTE = Cost(1e-6, 1e-9), Cost(40e-6, 2e-7)
_MOST_READING_MEGABYTES = 500  # The limits on lines and cells see to that.
_BEST_PACKING = 1032  # That of deflate.


def strict_form(form: type[BaseModel], *files: str) -> Any:
    """A route's dependency that refuses an unknown or repeated field, and text in place of a file."""

    async def check(request: Request) -> None:
        given = await request.form()
        check_names("form field", given, list(form.model_fields))
        for name, value in given.items():
            if name in files and isinstance(value, str) and value:
                raise InputError(
                    "invalid_request", f"{name} is text, not a file. With curl, use -F {name}=@FILE."
                )

    return Depends(check)


def files_in(upload: UploadFile, most: int, field: str = "file") -> list[File]:
    """The file, or those in its archive. `most` is the limit on the bytes that are unpacked."""
    files = members(_held(upload, most, field), most)
    claim_reading(*map(streamed, files))
    return files


def file_in(upload: UploadFile, most: int) -> File:
    """The same, where an archive must hold one."""
    file = opened(_held(upload, most, "file"), most)
    claim_reading(streamed(file))
    return file


def claim_reading(*files: Stream) -> None:
    size = sum(expanded_size(opened(each)) if holds_workbook(each) else each.size for each in files)
    cost = _READING_A_BYTE * size
    claim(replace(cost, megabytes=min(cost.megabytes, _MOST_READING_MEGABYTES)))


def _held(upload: UploadFile, most: int, field: str) -> File:
    stream = stream_of(name_of(upload, field), upload.file)
    is_packed = stream.start().startswith((b"PK", b"\x1f\x8b"))
    claim(_HOLDING_A_BYTE * (stream.size + is_packed * 2 * min(most, _BEST_PACKING * stream.size)))
    upload.file.seek(0)
    return File(stream.name, upload.file.read())


def name_of(upload: UploadFile, field: str = "file") -> str:
    return "".join(filter(str.isprintable, upload.filename or ""))[:200] or field
