"""Reading a large upload in a worker, and showing a book's rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

import numpy as np
import sqlalchemy as sa

from kappakeep.book.book import DATES, Book
from kappakeep.core.options import Options
from kappakeep.core.work import Part, Progress, Work, stage, unwatched
from kappakeep.files.books.layout import holds_workbook
from kappakeep.files.books.options import BookFileOptions
from kappakeep.files.books.reader import book_in
from kappakeep.files.tables.file import Stream, opened
from kappakeep.files.tables.workbook import expanded_size
from kappakeep_service.platform.documents import with_nulls
from kappakeep_service.platform.jobs import JobKind, files
from kappakeep_service.resources.books import storage

_QUICK_TEXT, _QUICK_WORKBOOK, _QUICK_EXPANDED = 8 * 2**20, 2**20, 16 * 2**20


class Uploaded(Options):
    job_id: UUID
    filename: str
    size: int
    name: str | None
    reading: BookFileOptions


def is_quick(file: Stream) -> bool:
    if holds_workbook(file):
        return file.size <= _QUICK_WORKBOOK and expanded_size(opened(file)) <= _QUICK_EXPANDED
    return file.size <= _QUICK_TEXT


@dataclass(eq=False)
class _Read(Work[Book]):
    """The book stays in the worker that read it, which is the one that stores it unless that is lost."""

    file: Stream
    request: Uploaded
    book: Book | None = None

    @property
    def parts(self) -> int:
        return 1

    def run_part(self, number: int, progress: Progress) -> Part:
        self.book = self._read(stage(progress, 0, 0.9))
        return Part()

    def combine(self, parts: Sequence[Part]) -> Book:
        return self.book or self._read(unwatched)

    def _read(self, progress: Progress) -> Book:
        return book_in(self.file, self.request.reading, self.request.name, progress)


def _prepare(connection: sa.Connection, request: Uploaded) -> Work[Book]:
    return _Read(files.attached(connection.engine, request.job_id, request.filename, request.size), request)


UPLOAD = JobKind(
    "book",
    Uploaded,
    _prepare,
    lambda connection, _, book: storage.save(connection, book),
    is_private=lambda _: True,
)


def rows_of(book: Book) -> list[dict[str, object]]:
    """As `POST /v1/books` takes them."""
    columns = {name: [each.at(row) for row in range(book.size)] for name, each in book.texts.items()}
    for name, values in book.numbers.items():
        cells = with_nulls(values).tolist()
        columns[name] = (
            [day if day is None else str(np.datetime64(int(day), "D")) for day in cells]
            if name in DATES
            else cells
        )
    columns |= {name: [each.at(row) for row in range(book.size)] for name, each in book.labels.items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
