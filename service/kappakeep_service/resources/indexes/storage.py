"""Indexes and their vintages in Postgres."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import ConflictError, ConvergenceError
from kappakeep.core.notices import notices_from, warnings_of
from kappakeep.index.vintage import Vintage
from kappakeep.models.base import Fit
from kappakeep_service.platform.database import rows, tables, teams
from kappakeep_service.platform.database.connection import lock
from kappakeep_service.platform.database.tables import fits, indexes, vintages
from kappakeep_service.platform.documents import Page, plain
from kappakeep_service.platform.notices import stored
from kappakeep_service.platform.webhooks import emit
from kappakeep_service.resources.datasets import snapshots
from kappakeep_service.resources.fits import state
from kappakeep_service.resources.fits import storage as fit_storage
from kappakeep_service.resources.index_lookup import find, is_name, number_of
from kappakeep_service.resources.indexes import approvals, schedules, schemas, values
from kappakeep_service.resources.publications import statements
from kappakeep_service.resources.publications import storage as publication_storage
from kappakeep_service.resources.publications.tables import publications

_DESCRIBED = (
    sa.select(
        *(column for column in vintages.c if column is not vintages.c.refit_series),
        *indexes.c["name", "series", "keep", "window_years", "forked_from", "team"],
        *fits.c["model", "shock_years", "diagnostics"],
        tables.snapshots.c.layout,
        publications.c.published_by,
        approvals.applies_to(indexes.c.name).label("has_rule"),
    )
    .join_from(vintages, indexes)
    .join(publications)
    .join(fits, fits.c.id == vintages.c.fit_id)
    .join(tables.snapshots, tables.snapshots.c.sha256 == vintages.c.data_sha256)
)


@dataclass(frozen=True)
class Record:
    """A vintage, with what the service stores beside it."""

    vintage: Vintage
    dataset_ids: Sequence[UUID]


def take_turn(connection: sa.Connection, name: str) -> None:
    """Wait for any other writer to this name, in any process, and keep the rest out until the commit."""
    _lock(connection, name)
    check_own(connection, name)


def check_own(connection: sa.Connection, name: str) -> None:
    if is_name(name):
        teams.check_own_index(connection, name)


def _lock(connection: sa.Connection, name: str) -> None:
    if is_name(name):
        lock(connection, f"index {name.lower()}")


def namesake(connection: sa.Connection, name: str) -> str | None:
    """The index of that name in any letter case. Two would be confused in a contract, or as files."""
    query = sa.select(indexes.c.name).where(sa.func.lower(indexes.c.name) == name.lower())
    return connection.scalar(query) if is_name(name) else None


def claim(connection: sa.Connection, name: str) -> None:
    """Reserve a free name until the transaction ends."""
    _lock(connection, name)
    check_free(connection, name)


def check_free(connection: sa.Connection, name: str) -> None:
    if taken := namesake(connection, name):
        raise ConflictError(
            "index_exists", f"An index named '{taken}' exists, and is permanent. Choose another name."
        )


def save_index(connection: sa.Connection, name: str, first: Vintage) -> None:
    row = {"name": name, "series": list(first.period), "keep": first.keep, "window_years": first.window}
    connection.execute(indexes.insert(), row)


def save_vintage(
    connection: sa.Connection,
    name: str,
    record: Record,
    full_refit: Fit | None,
    published: Mapping[str, Floats],
    by: str,
) -> schemas.Vintage:
    """Store a vintage and its publication."""
    vintage = record.vintage
    row = {
        "index_name": name,
        "number": vintage.number,
        "last_year": int(vintage.years[-1]),
        "fit_id": fit_storage.save(connection, vintage.fit, record.dataset_ids).id,
        "data_sha256": snapshots.save(connection, vintage.data),
        "dataset_ids": list(record.dataset_ids),
        "full_refit": state.diagnostics(full_refit) if full_refit else None,
        "refit_series": _series_of(full_refit) if full_refit else None,
        "data_notices": stored.as_json(warnings_of(vintage.data.notices)),
        "surprise": plain(vintage.surprise),
        **stored.columns(vintage.notices),
    }
    connection.execute(vintages.insert(), row)
    values.add(connection, name, vintage, published)
    sha256 = publication_storage.add(connection, name, vintage, by)
    _announce(connection, name, vintage.number, int(vintage.years[-1]), sha256)
    return describe(connection, name, vintage.number)


def save_fork(connection: sa.Connection, source: str, number: int, name: str, by: str) -> None:
    """Copy an index up to a vintage. The two share those vintages' fits and data."""
    row = find(connection, _DESCRIBED, source, number)
    identity = {"series": row.series, "keep": row.keep, "window_years": row.window_years}
    origin = {"name": source, "vintage": number}
    connection.execute(indexes.insert(), {"name": name, "forked_from": origin, **identity})
    kept = [column for column in vintages.c if column is not vintages.c.index_name]
    history = (
        sa.select(sa.literal(name), *kept).filter_by(index_name=source).where(vintages.c.number <= number)
    )
    connection.execute(vintages.insert().from_select([vintages.c.index_name, *kept], history))
    values.copy(connection, source, number, name)
    publication_storage.add_fork(connection, source, number, name, by)
    sha256 = publication_storage.read(connection, name, number).sha256
    _announce(connection, name, number, row.last_year, sha256)


def load(connection: sa.Connection, name: str, number: int | None = None) -> Record:
    """A vintage, by default the latest."""
    row = find(connection, _DESCRIBED.add_columns(tables.snapshots.c.arrays), name, number)
    period = _period(connection, row)
    fit = fit_storage.load(connection, row.fit_id)
    fitted = {**fit.parameters.period} | {each: series[-len(fit.years) :] for each, series in period.items()}
    data = snapshots.restore(row, notices_from(row.data_notices or ()))
    vintage = Vintage(
        number=row.number,
        keep=tuple(row.keep),
        window=row.window_years,
        data=snapshots.with_older(data, snapshots.older_of(fit.data)),
        period=period,
        fit=replace(fit, parameters=replace(fit.parameters, period=fitted)),
        notices=stored.restore(row._mapping),
    )
    return Record(vintage, row.dataset_ids)


def first_holding(connection: sa.Connection, name: str, year: int) -> int:
    """The number of the earliest vintage that reaches a stored year."""
    query = sa.select(sa.func.min(vintages.c.number)).filter_by(index_name=name)
    return int(connection.execute(query.where(vintages.c.last_year >= year)).scalar_one())


def describe(connection: sa.Connection, name: str, number: int | None = None) -> schemas.Vintage:
    row = find(connection, _DESCRIBED, name, number)
    return schemas.Vintage.of(*_summaries(connection, [row]), period=_period(connection, row))


def describe_refit(connection: sa.Connection, name: str, number: int) -> schemas.Refit:
    row = find(connection, sa.select(*vintages.c["full_refit", "refit_series"]), name, number)
    if row.refit_series is None:
        raise ConvergenceError(
            "not_converged", f"The full refit of vintage {number} failed. The vintage's notes say why."
        )
    return schemas.Refit.of(stored.with_notices(row.refit_series), diagnostics=row.full_refit)


def describe_index(connection: sa.Connection, name: str) -> schemas.Index:
    row = find(connection, _DESCRIBED, name, None)
    [summary] = _with_schedules(connection, [row])
    return schemas.Index.of(summary, period=_period(connection, row))


def page_of_indexes(connection: sa.Connection, limit: int, offset: int) -> Page[schemas.IndexSummary]:
    later = vintages.alias()
    superseded = sa.exists().where(later.c.index_name == indexes.c.name, later.c.number > vintages.c.number)
    found, total = rows.page(
        connection, _DESCRIBED.where(~superseded).order_by(indexes.c.name), limit, offset
    )
    items = [schemas.IndexSummary.of(summary) for summary in _with_schedules(connection, found)]
    return Page[schemas.IndexSummary](items=items, total=total)


def page_of_vintages(
    connection: sa.Connection, name: str, limit: int, offset: int
) -> Page[schemas.VintageSummary]:
    number_of(connection, name)
    query = _DESCRIBED.where(vintages.c.index_name == name).order_by(vintages.c.number)
    found, total = rows.page(connection, query, limit, offset)
    items = [schemas.VintageSummary.of(summary) for summary in _summaries(connection, found)]
    return Page[schemas.VintageSummary](items=items, total=total)


def _announce(connection: sa.Connection, name: str, number: int, last_year: int, sha256: str) -> None:
    emit(
        connection,
        "index.published",
        {"index": name, "vintage": number, "last_year": last_year, "sha256": sha256},
    )


def _period(connection: sa.Connection, row: rows.Row) -> dict[str, Floats]:
    return values.read(connection, row.name, row.series, snapshots.coverage(row)["years"])


def _series_of(fit: Fit) -> Any:
    return plain({"years": fit.years, "period": fit.model.published(fit), **stored.columns(fit.notices)})


def _summaries(connection: sa.Connection, found: Sequence[rows.Row]) -> list[dict[str, Any]]:
    made = statements.of_each(connection, {row.name for row in found})
    return [
        _summary(row) | {"statements": statements.concerning(row.number, made[row.name])} for row in found
    ]


def _summary(row: rows.Row) -> dict[str, Any]:
    return {
        **row._asdict(),
        **snapshots.coverage(row),
        "notices": stored.restore(row._mapping),
        "surprise": row.surprise or [],
        "vintage": row.number,
        "window": row.window_years,
        "diagnostics": row.diagnostics | {"full_refit": row.full_refit},
    }


def _with_schedules(connection: sa.Connection, found: Sequence[rows.Row]) -> list[dict[str, Any]]:
    live = schedules.describe_each(connection, [row.name for row in found])
    return [
        each
        | ({"schedule": live[each["name"]]} if each["name"] in live else {})
        | ({"requires_approval": True} if each["has_rule"] else {})
        for each in _summaries(connection, found)
    ]
