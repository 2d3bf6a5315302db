"""Uploads: a multipart form that is read as strictly as JSON is, and its files."""

from typing import Any

from fastapi import Depends, Request, UploadFile
from pydantic import BaseModel

from kappakeep.core.errors import InputError
from kappakeep.files.tables.file import File
from kappakeep_service.platform.web.routing import check_names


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


def file_of(upload: UploadFile, field: str = "file") -> File:
    return File(name_of(upload, field), upload.file.read())


def name_of(upload: UploadFile, field: str = "file") -> str:
    return "".join(filter(str.isprintable, upload.filename or ""))[:200] or field
