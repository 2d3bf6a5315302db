"""Books in Postgres: a few pieces of bytes for each column, of which any run of rows can be read alone."""

import hashlib
import json
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any
from uuid import UUID, uuid4

import numpy as np
import sqlalchemy as sa
from numpy.typing import NDArray

from kappakeep.book.book import NUMBERS, Book, Texts
from kappakeep.book.texts import Packed
from kappakeep.core.errors import ConflictError, InputError
from kappakeep_service.platform.admission import Cost, claim
from kappakeep_service.platform.database import audit
from kappakeep_service.platform.database.connection import driver_of
from kappakeep_service.platform.jobs import storage as jobs
from kappakeep_service.platform.named import Kind, Record, Source, tables
from kappakeep_service.platform.web.problems import problem_for
from kappakeep_service.resources.books import schemas

# Column n has the positions from 3n: its numbers or codes; then, for text, its values and where each starts.
_PIECES, _LINES = 3, -1
_NUMBER, _CODE, _START = "<f8", "<i4", "<i8"
# SQLAlchemy would fetch the bytes as hexadecimal text.
_A_ROW, _A_CELL = Cost(100e-6, 1e-6), Cost(16e-6)  # With the checks that are made before any job.
_READ = "SELECT substr(contents, %s::int, %s::int) FROM book_columns WHERE book_id = %s AND position = %s"


def _erased(connection: sa.Connection, record: Record) -> dict[str, bool]:
    return {"erased": connection.scalar(sa.select(tables.book_rows).filter_by(book_id=record.id)) is None}


class _Books(Kind[schemas.Book]):
    def delete(self, connection: sa.Connection, identifier: str | UUID) -> None:
        super().delete(connection, identifier)
        _forget_errors(connection)


BOOKS = _Books(tables.books, schemas.Book, schemas.Book, added=_erased)
describe = BOOKS.describe


def save(connection: sa.Connection, book: Book) -> schemas.Book:
    document: dict[str, object] = {
        "count": book.size,
        "total_amount": book.total_amount,
        "as_of": book.as_of,
        "fields": [*book.texts, *book.numbers],
        "labels": list(book.labels),
    }
    digest = hashlib.sha256(
        json.dumps([book.as_of, document["fields"], document["labels"]], default=str).encode()
    )
    for _, piece in _pieces(book):
        digest.update(len(piece).to_bytes(8) + piece)
    book_id = uuid4()
    document["origin"] = book.origin
    BOOKS.save(connection, book.name, document, notices=book.notices, id=book_id, sha256=digest.hexdigest())
    connection.execute(tables.book_rows.insert(), {"book_id": book_id})
    lines = [] if book.lines is None else [(_LINES, book.lines.astype(_CODE).tobytes())]
    for pieces in (_pieces(book), lines):
        for position, piece in pieces:
            row = {"book_id": book_id, "position": position, "contents": piece}
            connection.execute(tables.book_columns.insert(), row)
    return describe(connection, book_id)


def _pieces(book: Book) -> Iterator[tuple[int, bytes]]:
    for number, column in enumerate((*book.texts.values(), *book.numbers.values(), *book.labels.values())):
        if isinstance(column, Texts):
            values = Packed.of(column.values)
            pieces = [
                column.codes.astype(_CODE).tobytes(),
                values.content,
                values.starts.astype(_START).tobytes(),
            ]
        else:
            pieces = [np.asarray(column, _NUMBER).tobytes()]
        yield from enumerate(pieces, _PIECES * number)


def hold(connection: sa.Connection, book_id: str | UUID) -> Source:
    """Keep the book and its rows until the transaction ends. A book without its rows is refused."""
    source = BOOKS.hold(connection, book_id)
    query = (
        sa.select(tables.book_rows).filter_by(book_id=source.id).with_for_update(read=True, key_share=True)
    )
    if connection.scalar(query) is None:
        raise ConflictError(
            "book_erased",
            f"The rows of the book {source.id} have been erased, and only totals remain. Upload it again.",
        )
    return source


def load(
    connection: sa.Connection,
    book_id: str | UUID,
    only: Collection[str] | None = None,
    rows: slice = slice(None),
) -> Book:
    """The book, or a run of its `rows`; with `only`, just those of its fields and labels.

    No text becomes a string until it is asked for, so ids and labels cost only their bytes.
    """
    record = BOOKS.read(connection, hold(connection, book_id).id)
    document = record.document
    reader = _Reader(connection, record.id, range(document["count"])[rows])
    detail = f"{len(reader.rows):,} of its {document['count']:,} rows, from row {reader.rows.start + 1:,}."
    audit.note_reading(record.id, record.name, detail)
    columns = len(only or (*document["fields"], *document["labels"]))
    claim((_A_ROW + _A_CELL * columns) * len(reader.rows))
    numbers, texts, labels = {}, {}, {}
    for number, name in enumerate((*document["fields"], *document["labels"])):
        if only is not None and name not in only:
            continue
        if number >= len(document["fields"]):
            labels[name] = reader.texts(_PIECES * number)
        elif name in NUMBERS:
            numbers[name] = reader.array(_PIECES * number, _NUMBER, reader.rows)
        else:
            texts[name] = reader.texts(_PIECES * number)
    return Book(
        len(reader.rows),
        numbers,
        texts,
        labels,
        document["as_of"] and date.fromisoformat(document["as_of"]),
        record.name,
        document["origin"],
        reader.array(_LINES, _CODE, reader.rows) if document["origin"] else None,
        notices=record.notices,
    )


@dataclass(frozen=True)
class _Reader:
    connection: sa.Connection
    book_id: UUID
    rows: range

    def texts(self, position: int) -> Texts:
        """Values are in the order of their first rows, so a run of rows needs a run of values."""
        codes = self.array(position, _CODE, self.rows)
        if (last := int(codes.max(initial=-1))) < 0:
            return Texts(codes, ())
        first = int(codes.min(where=codes >= 0, initial=last))
        start, stop = (self.array(position + 2, _START, range(at, at + 1)).item() for at in (first, last + 1))
        values = Packed(self._bytes(position + 1, start, stop - start))
        return Texts(np.maximum(codes - first, -1) if first else codes, values)

    def array(self, position: int, kind: str, items: range) -> NDArray[Any]:
        size = np.dtype(kind).itemsize
        return np.frombuffer(self._bytes(position, items.start * size, len(items) * size), kind)

    def _bytes(self, position: int, start: int, size: int) -> bytes:
        arguments = (start + 1, size, self.book_id, position)
        [(content,)] = driver_of(self.connection).execute(_READ, arguments, binary=True)
        return bytes(content)


def erase(connection: sa.Connection, book_id: str | UUID) -> None:
    """Everything that is of one member hangs from the row of `book_rows`, and goes with it."""
    book = BOOKS.hold(connection, book_id)
    if connection.execute(tables.book_rows.delete().filter_by(book_id=book.id)).rowcount:
        audit.record(connection, "changed", "book", book.id, book.name, "Its rows were erased.")
    _forget_errors(connection)


def _forget_errors(connection: sa.Connection) -> None:
    """A failed upload made no book, so there is no telling whose members its error quotes."""
    detail = (
        "The job failed. Its error could quote members, so it went when a book was erased. Send it again."
    )
    jobs.forget_errors(
        connection,
        ("book", "valuation", "change", "experience"),
        problem_for(InputError("error_erased", detail)),
    )
