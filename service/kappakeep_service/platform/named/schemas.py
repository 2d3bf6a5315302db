"""What requests and responses say of every named thing."""

from typing import Annotated
from uuid import UUID

from fastapi import Query
from pydantic import AfterValidator, Field, StringConstraints

from kappakeep_service.platform.documents import Document, Made, Noticed, Timestamp


def _one_line(name: str) -> str:
    if any(character < " " or character == "\x7f" for character in name):
        raise ValueError("it holds a control character, such as a tab or a line break. Leave that out")
    return name


Line = Annotated[str, StringConstraints(min_length=1, max_length=200), AfterValidator(_one_line)]

Name = Annotated[Line | None, Field(description="Any text by which to know it. It need not be unique.")]
NameFilter = Annotated[Line | None, Query(description="Only those with exactly this name.")]


class Source(Document):
    """Something stored, as whatever was made from it records it."""

    id: UUID
    name: str | None
    sha256: str
    """A hash of its contents, without its name."""


class Stored(Made, Noticed, Source):
    engine_version: str
    created_at: Timestamp
