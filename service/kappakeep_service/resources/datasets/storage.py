"""Datasets in Postgres."""

from collections.abc import Iterable
from uuid import UUID, uuid4

import sqlalchemy as sa

from kappakeep.core.arrays import listed
from kappakeep.core.errors import ConflictError
from kappakeep.data.dataset import Dataset
from kappakeep_service.platform.database import audit, rows, tables
from kappakeep_service.platform.database.tables import datasets, vintages
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.notices import stored
from kappakeep_service.resources.datasets import schemas, snapshots

_DESCRIBED = sa.select(datasets, tables.snapshots.c.layout).join(tables.snapshots)


def save(connection: sa.Connection, data: Dataset, name: str | None = None) -> schemas.Dataset:
    row = {"id": uuid4(), "data_sha256": snapshots.save(connection, data), **stored.columns(data.notices)}
    connection.execute(datasets.insert(), row | {"name": name})
    audit.record(connection, "created", "dataset", str(row["id"]), name)
    return describe(connection, str(row["id"]))


def load(connection: sa.Connection, dataset_id: str) -> tuple[UUID, Dataset]:
    snapshots.claim_fetching(connection, datasets, "dataset", dataset_id)
    row = rows.by_id(connection, _DESCRIBED.add_columns(tables.snapshots.c.arrays), "dataset", dataset_id)
    return row.id, snapshots.restore(row, stored.restore(row._mapping))


def describe(connection: sa.Connection, dataset_id: str) -> schemas.Dataset:
    return _document(rows.by_id(connection, _DESCRIBED, "dataset", dataset_id))


def page(
    connection: sa.Connection, name: str | None, index: str | None, limit: int, offset: int
) -> Page[schemas.Dataset]:
    query = rows.newest(_DESCRIBED, datasets, name)
    if index is not None:
        sources = sa.select(sa.func.unnest(vintages.c.dataset_ids)).where(vintages.c.index_name == index)
        query = query.where(datasets.c.id.in_(sources))
    found, total = rows.page(connection, query, limit, offset)
    return Page[schemas.Dataset](items=[_document(row) for row in found], total=total)


def hold(connection: sa.Connection, dataset_ids: Iterable[UUID]) -> None:
    """Keep datasets from being deleted until the transaction ends."""
    for dataset_id in dataset_ids:
        rows.by_id(connection, sa.select(datasets.c.id).with_for_update(read=True), "dataset", dataset_id)


def delete(connection: sa.Connection, dataset_id: str) -> None:
    row = rows.by_id(connection, sa.select(datasets).with_for_update(), "dataset", dataset_id)
    users = sa.select(vintages.c.index_name).where(vintages.c.dataset_ids.contains([row.id])).distinct()
    if names := sorted(connection.scalars(users)):
        raise ConflictError(
            "dataset_in_use", f"The dataset is a source of an index ({listed(names)}), so it stays for good."
        )
    connection.execute(datasets.delete().where(datasets.c.id == row.id))
    audit.record(connection, "deleted", "dataset", row.id, row.name)
    snapshots.release(connection, row.data_sha256)


def _document(row: rows.Row) -> schemas.Dataset:
    return schemas.Dataset.of(row._mapping, snapshots.coverage(row), notices=stored.restore(row._mapping))
