"""Fits in Postgres."""

from collections.abc import Mapping, Sequence
from typing import Any
from uuid import UUID, uuid4

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.core.arrays import listed
from kappakeep.core.errors import ConflictError
from kappakeep.models.base import Fit
from kappakeep_service.platform.database import audit, rows, tables
from kappakeep_service.platform.database.tables import fits, indexes, vintages
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.named import Source, check_unused
from kappakeep_service.platform.notices import stored
from kappakeep_service.resources.datasets import snapshots
from kappakeep_service.resources.fits import schemas, state

_MADE_FOR = (
    sa.select(vintages.c.index_name.label("index"), vintages.c.number.label("vintage"))
    .join_from(vintages, indexes)
    .where(vintages.c.fit_id == fits.c.id)
    .order_by(indexes.c.created_at)
    .limit(1)
    .lateral()
)
_SUMMARY = (
    sa.select(
        *(column for column in fits.c if column is not fits.c.state), tables.snapshots.c.layout, _MADE_FOR
    )
    .join_from(fits, tables.snapshots)
    .outerjoin(_MADE_FOR, sa.true())
)
_WHOLE = sa.select(fits, *tables.snapshots.c["layout", "arrays"]).join_from(fits, tables.snapshots)
_DESCRIBED = _SUMMARY.add_columns(fits.c.state, tables.snapshots.c.arrays)
# Postgres cannot look inside JSON that holds a NUL, as the name of a population may.
_MODEL_TYPE = sa.func.replace(fits.c.model.cast(sa.Text), r"\u0000", r"\u0001").cast(sa.JSON)["type"]


def save(
    connection: sa.Connection, fit: Fit, dataset_ids: Sequence[UUID], name: str | None = None
) -> schemas.Fit:
    row = state.columns(fit) | {
        "id": uuid4(),
        "name": name,
        "data_sha256": snapshots.save(connection, fit.data),
        "dataset_ids": list(dataset_ids),
    }
    made = connection.execute(fits.insert().returning(*fits.c["created_at", "created_by", "team"]), row).one()
    audit.record(connection, "created", "fit", str(row["id"]), name)
    return _document(row | made._asdict() | {"index": None, "vintage": None}, fit)


def load(connection: sa.Connection, fit_id: str | UUID) -> Fit:
    snapshots.claim_fetching(connection, fits, "fit", fit_id)
    return state.restore(rows.by_id(connection, _WHOLE, "fit", fit_id))


def describe(connection: sa.Connection, fit_id: str) -> schemas.Fit:
    snapshots.claim_fetching(connection, fits, "fit", fit_id)
    row = rows.by_id(connection, _DESCRIBED, "fit", fit_id)
    return _document(row._asdict(), state.restore(row))


def origin(connection: sa.Connection, fit_id: str | UUID) -> schemas.Origin:
    row = rows.by_id(
        connection, sa.select(*fits.c["id", "name", "dataset_ids", "data_sha256"]), "fit", fit_id
    )
    return schemas.Origin.of(row._mapping, fit_id=row.id, fit_name=row.name, engine_version=kk.__version__)


def page(
    connection: sa.Connection, name: str | None, model: str | None, index: str | None, limit: int, offset: int
) -> Page[schemas.FitSummary]:
    query = rows.newest(_SUMMARY, fits, name)
    if model is not None:
        query = query.where(_MODEL_TYPE.as_string() == model)
    if index is not None:
        query = query.where(fits.c.id.in_(sa.select(vintages.c.fit_id).filter_by(index_name=index)))
    found, total = rows.page(connection, query, limit, offset)
    items = [
        schemas.FitSummary.of(row._mapping, snapshots.coverage(row), notices=stored.restore(row._mapping))
        for row in found
    ]
    return Page[schemas.FitSummary](items=items, total=total)


def hold(connection: sa.Connection, fit_id: str | UUID) -> Source:
    """Keep a fit from being deleted until the transaction ends. The hash is that of its data."""
    query = sa.select(fits.c.id, fits.c.name, fits.c.data_sha256.label("sha256"))
    held = query.with_for_update(read=True, key_share=True)
    return Source.of(rows.by_id(connection, held, "fit", fit_id)._mapping)


def delete(connection: sa.Connection, fit_id: str) -> None:
    row = rows.by_id(
        connection, sa.select(*fits.c["id", "name", "data_sha256"]).with_for_update(), "fit", fit_id
    )
    if names := sorted(connection.scalars(sa.select(vintages.c.index_name).filter_by(fit_id=row.id))):
        raise ConflictError("fit_in_use", f"The fit backs an index ({listed(names)}), so it stays for good.")
    check_unused(connection, fits, "fit", row.id)
    connection.execute(fits.delete().where(fits.c.id == row.id))
    audit.record(connection, "deleted", "fit", row.id, row.name)
    snapshots.release(connection, row.data_sha256)


def _document(row: Mapping[str, Any], fit: Fit) -> schemas.Fit:
    intervals = list(fit.model.parameter_intervals(fit))
    return schemas.Fit.of(
        row,
        {"intervals": intervals} if intervals else {},
        ages=fit.ages,
        years=fit.years,
        cohorts=fit.cohorts,
        populations=list(fit.data.populations),
        parameters=fit.parameters,
        notices=fit.notices,
    )
