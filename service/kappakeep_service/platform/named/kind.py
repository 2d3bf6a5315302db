"""Saving, reading, listing and deleting, the same way for every kind of named thing."""

import hashlib
import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Generic, TypeVar
from uuid import UUID, uuid4

import sqlalchemy as sa
from numpy.typing import NDArray
from pydantic_core import to_jsonable_python

import kappakeep as kk
from kappakeep.core.arrays import listed
from kappakeep.core.errors import ConflictError
from kappakeep.core.notices import Notices, notices_from
from kappakeep_service.platform.database import audit, rows
from kappakeep_service.platform.database.packing import pack, unpack
from kappakeep_service.platform.documents import Page, plain, with_nulls
from kappakeep_service.platform.named.schemas import Source, Stored
from kappakeep_service.platform.named.tables import users_of
from kappakeep_service.platform.notices import stored

Arrays = Mapping[str, NDArray[Any]]

_Document = TypeVar("_Document", bound=Stored)


@dataclass(frozen=True, eq=False)
class Record:
    """What was saved. `document` is as JSON gives it back, so a date is text."""

    id: UUID
    name: str | None
    sha256: str
    document: dict[str, Any]
    arrays: Arrays
    notices: Notices
    engine_version: str
    format_version: int
    created_at: datetime
    created_by: str | None
    team: str


@dataclass(frozen=True)
class Kind(Generic[_Document]):
    """A response takes its fields by name from the saved document and arrays, with null for NaN."""

    table: sa.Table
    document: type[_Document]
    summary: type[Stored]
    """An item of the list, for which the arrays are not read."""
    format_version: int = 1
    """Raise it when what is saved changes its meaning, and go on reading the old."""
    added: Callable[[sa.Connection, Record], Mapping[str, object]] = lambda *_: {}
    """Fields of both responses that are not saved as they are shown."""

    @property
    def noun(self) -> str:
        return str(self.table.info["noun"])

    def save(
        self,
        connection: sa.Connection,
        name: str | None,
        document: object,
        arrays: Arrays | None = None,
        notices: Notices = (),
        **columns: object,
    ) -> _Document:
        """`document` is a mapping, a dataclass or options. `columns` may replace `id` and `sha256` too."""
        fields, arrays = to_jsonable_python(plain(document)), arrays or {}
        packed = pack(arrays.values())
        contents = json.dumps([fields, list(arrays)], sort_keys=True).encode() + packed
        row = {
            "id": uuid4(),
            "name": name,
            "sha256": hashlib.sha256(contents).hexdigest(),
            "document": fields,
            "notices": stored.as_json(notices),
            "array_names": list(arrays),
            "arrays": packed,
            "engine_version": kk.__version__,
            "format_version": self.format_version,
        } | columns
        connection.execute(self.table.insert(), row)
        audit.record(connection, "created", self.noun, str(row["id"]), name)
        return self.describe(connection, str(row["id"]))

    def read(self, connection: sa.Connection, identifier: str | UUID) -> Record:
        row = self._find(connection, sa.select(self.table), identifier)
        return self._record(row, dict(zip(row.array_names, unpack(row.arrays), strict=True)))

    def describe(self, connection: sa.Connection, identifier: str | UUID) -> _Document:
        return self.document.of(self._fields(connection, self.read(connection, identifier)))

    def page(self, connection: sa.Connection, name: str | None, limit: int, offset: int) -> Page[Any]:
        """Newest first. What a newer release stored is left out, since its fields may mean something else."""
        query = sa.select(*(column for column in self.table.c if column.name != "arrays")).where(
            self.table.c.format_version <= self.format_version
        )
        found, total = rows.page(connection, rows.newest(query, self.table, name), limit, offset)
        items = [self.summary.of(self._fields(connection, self._record(row, {}))) for row in found]
        return Page[self.summary](items=items, total=total)  # type: ignore[name-defined]

    def hold(self, connection: sa.Connection, identifier: str | UUID) -> Source:
        """Keep it from being deleted until the transaction ends."""
        query = sa.select(*self.table.c["id", "name", "sha256"]).with_for_update(read=True, key_share=True)
        return Source.of(self._find(connection, query, identifier)._mapping)

    def delete(self, connection: sa.Connection, identifier: str | UUID) -> None:
        row = self._find(connection, sa.select(*self.table.c["id", "name"]).with_for_update(), identifier)
        check_unused(connection, self.table, self.noun, row.id)
        connection.execute(self.table.delete().filter_by(id=row.id))
        audit.record(connection, "deleted", self.noun, row.id, row.name)

    def _find(self, connection: sa.Connection, query: rows.Query, identifier: str | UUID) -> rows.Row:
        return rows.by_id(connection, query, self.noun, identifier, self.table.info["plural"])

    def _record(self, row: rows.Row, arrays: Arrays) -> Record:
        if row.format_version > self.format_version:
            raise ConflictError(
                f"{self.noun}_too_new",
                f"The {self.noun} was stored by kappakeep {row.engine_version}, in a format that this "
                f"process ({kk.__version__}) cannot read. Upgrade it.",
            )
        known = {name: value for name, value in row._asdict().items() if name in Record.__annotations__}
        known.update(arrays=arrays, notices=notices_from(row.notices))
        return Record(**known)

    def _fields(self, connection: sa.Connection, record: Record) -> dict[str, object]:
        shown = {
            name: with_nulls(array) if array.dtype.kind == "f" else array
            for name, array in record.arrays.items()
            if name in self.document.model_fields
        }
        own = {name: value for name, value in vars(record).items() if name in Stored.model_fields}
        return record.document | shown | own | dict(self.added(connection, record))


def check_unused(connection: sa.Connection, table: sa.Table, noun: str, identifier: UUID) -> None:
    """Refuse, naming its users, if a named thing uses the row. Lock the row first, so that none can start."""
    users = [
        f"the {user.info['noun']} {row.id}" + (f" ({row.name!r})" if row.name else "")
        for user, uses_it in users_of(table, identifier)
        for row in connection.execute(sa.select(user.c.id, user.c.name).where(uses_it).order_by("created_at"))
    ]
    if users:
        remedy = "it" if len(users) == 1 else "them"
        raise ConflictError(
            f"{noun}_in_use", f"The {noun} is used by {listed(users)}. Delete {remedy} first."
        )
