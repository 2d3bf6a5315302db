"""Valuations in Postgres. Totals are in the valuation's own row, and personal data in one that is erased."""

from dataclasses import fields
from uuid import UUID

import numpy as np
import sqlalchemy as sa

from kappakeep.book.book import Texts
from kappakeep.core.arrays import Floats
from kappakeep.valuation.book_options import BookOptions
from kappakeep.valuation.book_parts import Inputs
from kappakeep.valuation.book_value import Valuation
from kappakeep_service.platform.database import audit
from kappakeep_service.platform.database.connection import driver_of
from kappakeep_service.platform.documents import plain
from kappakeep_service.platform.named import Kind, Record
from kappakeep_service.platform.named.tables import valuation_members, valuations
from kappakeep_service.resources.bases import storage as basis_storage
from kappakeep_service.resources.books import storage as book_storage
from kappakeep_service.resources.curves import storage as curve_storage
from kappakeep_service.resources.valuations import schemas, small_groups

_VALUE = np.dtype("<f8")
_READ = "SELECT substr(contents, %s::int, %s::int) FROM valuation_members WHERE valuation_id = %s"
_NOT_IN_DOCUMENT = ("values", "inputs", "options", "notices", "notes")


def _erased(connection: sa.Connection, record: Record) -> dict[str, bool]:
    kept = sa.exists().where(valuation_members.c.valuation_id == record.id)
    return {"erased": not connection.scalar(sa.select(kept))}


VALUATIONS = Kind(valuations, schemas.Valuation, schemas.ValuationSummary, added=_erased)


def inputs(connection: sa.Connection, request: schemas.NewValuation | schemas.Valuation) -> Inputs:
    """The engine's objects, for a request or for a stored valuation."""
    book = book_storage.describe(connection, request.book_id)
    return Inputs(
        book_storage.load(connection, book.id, only=None if request.group_by else book.fields),
        basis_storage.load(connection, request.basis_id),
        None if request.curve_id is None else curve_storage.load(connection, request.curve_id),
        BookOptions(**{name: getattr(request, name) for name in BookOptions.model_fields}),
    )


def save(connection: sa.Connection, request: schemas.NewValuation, valuation: Valuation) -> schemas.Valuation:
    sources = {
        "book": book_storage.hold(connection, request.book_id),
        "basis": basis_storage.BASES.hold(connection, request.basis_id),
        "curve": None
        if request.curve_id is None
        else curve_storage.CURVES.hold(connection, request.curve_id),
    }
    ids = {f"{name}_id": source and source.id for name, source in sources.items()}
    results = {
        each.name: getattr(valuation, each.name)
        for each in fields(valuation)
        if each.name not in _NOT_IN_DOCUMENT
    }
    merged = small_groups.merged(valuation)
    document = (
        dict(valuation.options) | ids | results | {"inputs": sources, "groups": merged or valuation.groups}
    )
    notices = (*valuation.notices, *([small_groups.TOGETHER] if merged else []))
    saved = VALUATIONS.save(connection, request.name, document, None, notices, **ids)
    personal = {
        "valuation_id": saved.id,
        "book_id": saved.book_id,
        "contents": valuation.values.astype(_VALUE).tobytes(),
        "all_groups": plain(valuation.groups) if merged else None,
    }
    connection.execute(valuation_members.insert(), personal)
    return describe(connection, saved.id, personal=True)


def describe(
    connection: sa.Connection, valuation_id: str | UUID, personal: bool = False
) -> schemas.Valuation:
    """With `personal`, small groups are shown too, unless they have been erased."""
    found = VALUATIONS.describe(connection, valuation_id)
    query = sa.select(valuation_members.c.all_groups).filter_by(valuation_id=found.id)
    if not personal or (groups := connection.scalar(query)) is None:
        return found
    audit.note_reading(found.book_id, found.inputs.book.name, "A valuation's small groups.")
    notices = [each for each in found.notices if each.code != small_groups.TOGETHER.code]
    return schemas.Valuation.of(found, groups=groups, notices=notices)


def members(
    connection: sa.Connection, valuation_id: str | UUID, rows: slice = slice(None)
) -> tuple[Texts, Floats, int]:
    """The ids and the values of a run of the book's rows, and how many rows it has in all."""
    held = VALUATIONS.hold(connection, valuation_id)
    book_id = connection.execute(sa.select(valuations.c.book_id).filter_by(id=held.id)).scalar_one()
    ids = book_storage.load(connection, book_id, ["id"], rows).text("id")
    total = book_storage.describe(connection, book_id).count
    wanted = range(total)[rows]
    arguments = (wanted.start * _VALUE.itemsize + 1, len(wanted) * _VALUE.itemsize, held.id)
    [(contents,)] = driver_of(connection).execute(_READ, arguments, binary=True)
    return ids, np.frombuffer(contents, _VALUE), total
