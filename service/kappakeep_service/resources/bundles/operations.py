"""Putting a bundle together from Postgres."""

import io
import json
from collections.abc import Iterator
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

import sqlalchemy as sa

from kappakeep_service.platform.database import tables
from kappakeep_service.resources.bundles import data_files, layout
from kappakeep_service.resources.datasets import snapshots
from kappakeep_service.resources.index_lookup import is_name, number_of
from kappakeep_service.resources.publications import signatures, statements, storage


def zipped(connection: sa.Connection, name: str) -> bytes:
    """It holds no time of its own, so it stays the same until the index, or a key, changes."""
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for path, content in _files(connection, name):
            member = ZipInfo(path)
            member.external_attr = 0o644 << 16
            archive.writestr(member, content, ZIP_DEFLATED)
    return buffer.getvalue()


def _files(connection: sa.Connection, name: str) -> Iterator[tuple[str, bytes]]:
    documents = dict(chain(connection, name))
    yield from documents.items()
    numbers = range(1, sum("/" not in path for path in documents) + 1)
    query = sa.select(tables.snapshots).join(tables.vintages).filter_by(index_name=name)
    history = (snapshots.restore(connection.execute(query.filter_by(number=n)).one()) for n in numbers)
    yield from zip((layout.data(name, n) for n in numbers), data_files.write(history), strict=True)


def chain(connection: sa.Connection, name: str) -> Iterator[tuple[str, bytes]]:
    """All of a bundle but its data."""
    # In this order, whatever is committed meanwhile, each thing finds what it refers to.
    made = statements.of(connection, name) if is_name(name) else []
    numbers = range(1, number_of(connection, name) + 1)
    for number in numbers:
        yield layout.publication(name, number), storage.read(connection, name, number).document
    for each in made:
        path = f"{layout.statements(name)}{each.index}-{each.statement}.json"
        yield path, statements.read(connection, each.index, each.statement)
    subjects = [*(f"{name}/publications/{number}" for number in numbers), *(each.subject for each in made)]
    for row in signatures.of(connection, subjects):
        yield layout.signature(row.subject, row.jws), row.jws.encode()
    for key in signatures.keys_in_use(connection):
        yield layout.key(key.kid), json.dumps(key.jwk).encode()
