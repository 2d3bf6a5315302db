"""Books as requests give them and responses show them."""

import json
from datetime import date
from typing import Any

from fastapi import UploadFile
from pydantic import Field

from kappakeep.core.errors import InputError
from kappakeep.core.options import Options
from kappakeep.files.books.options import BookFileOptions, PlainOptions
from kappakeep.files.tables.file import Stream, stream_of, unpacked
from kappakeep_service.platform.admission import Cost, claim
from kappakeep_service.platform.documents import Document
from kappakeep_service.platform.named import Name, Stored
from kappakeep_service.platform.web.bodies import parse_body
from kappakeep_service.platform.web.forms import name_of

_MOST_IN_JSON = 1_000_000  # Parsed, a row takes 400 bytes or more. A file may have twice as many.
_PASSING_A_BYTE, _A_PIECE = Cost(seconds=1e-8), Cost(30)


class NewBook(Options):
    name: Name = None
    members: list[dict[str, Any]] = Field(min_length=1, max_length=_MOST_IN_JSON, fail_fast=True)
    """A row for each pension. A name that is not a field's is a label."""
    as_of: date | None = None
    """The date of any ages. By default they are at each valuation's date."""
    labels: list[str] = Field(default_factory=list)
    """Names that are only labels, though they look like a field or a benefit."""


class FileOfMembers(PlainOptions):
    """Only the file is needed, unless an error or a notice asks for more."""

    file: UploadFile
    """CSV, other text or a workbook, with a row for each pension."""
    columns: str | None = Field(None, examples=['{"amount": "Pension"}'])
    """A JSON object, from our field to your heading."""
    labels: str | None = Field(None, examples=['["Team"]'])
    """A JSON list of headings that are only labels, whatever they look like."""
    codes: str | None = Field(None, examples=['{"sex": {"1": "male", "2": "female"}}'])
    """A JSON object: what your codes mean, for sex, timing, frequency or exit_reason."""

    def stream(self, most_unpacked: int) -> Stream:
        stream = stream_of(name_of(self.file), self.file.file)
        claim(_PASSING_A_BYTE * stream.size + _A_PIECE * min(stream.size / 2**18, 1))
        return unpacked(stream, most_unpacked)

    def reading(self) -> BookFileOptions:
        options = self.model_dump(mode="json", include=set(PlainOptions.model_fields))
        for name in ("columns", "labels", "codes"):
            if text := getattr(self, name):
                options[name] = _loaded(name, text)
        reading = parse_body(BookFileOptions, json.dumps(options).encode())
        assert isinstance(reading, BookFileOptions)
        return reading


def _loaded(name: str, text: str) -> object:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        [example] = FileOfMembers.model_fields[name].examples or [""]
        raise InputError("invalid_request", f"{name} is not JSON. Write it as in {example}.") from None


class BookUpload(FileOfMembers):
    """Only the file is needed, unless an error or a notice asks for more."""

    name: Name = None


class BookRows(Document):
    """Part of a book, in its order."""

    items: list[dict[str, str | float | None]]
    """Each row's fields and labels. An empty cell is null."""
    total: int
    """How many rows the book has."""


class Book(Stored):
    count: int
    """The number of rows."""
    total_amount: float
    """The yearly amounts of all rows, each times its `count`."""
    as_of: date | None
    fields: list[str]
    """Those that the rows give."""
    labels: list[str]
    """The other columns, to group by."""
    erased: bool
    """Whether its rows have been erased."""
