"""The data that waits for an index's next publication, in Postgres."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa

from kappakeep.core.errors import KappakeepError
from kappakeep.core.notices import notices_from
from kappakeep_service.platform.acting import actor
from kappakeep_service.platform.database import rows, tables, teams
from kappakeep_service.platform.errors import NotFoundError
from kappakeep_service.platform.notices import stored
from kappakeep_service.resources.datasets import snapshots
from kappakeep_service.resources.datasets.resolving import Resolved
from kappakeep_service.resources.indexes import approvals, storage
from kappakeep_service.resources.indexes.schemas import AppendOptions, Staged, Vintage
from kappakeep_service.resources.indexes.tables import staged_years
from kappakeep_service.resources.publications import canonical, statements

_ROW = sa.select(staged_years, approvals.WAITING.label("awaiting_approval"))


@dataclass(frozen=True)
class Waiting:
    source: Resolved
    options: AppendOptions
    staged_by: str
    held: bool = False
    approved_by: str | None = None


def save(connection: sa.Connection, name: str, waiting: Waiting, preview: Vintage) -> None:
    # The numbers are kept in a snapshot's form, but not among the snapshots, where only datasets, fits and
    # vintages keep one alive.
    numbers = snapshots.columns(waiting.source.data, snapshots.older_of(waiting.source.data))
    row = {
        "index_name": name,
        "dataset_ids": list(waiting.source.dataset_ids),
        "data_notices": stored.as_json(waiting.source.data.notices),
        "options": waiting.options.model_dump(mode="json", include=set(AppendOptions.model_fields)),
        "preview": preview.model_dump(mode="json", exclude_unset=True),
        "staged_by": waiting.staged_by,
        "held": waiting.held,
    }
    discard(connection, name)
    connection.execute(staged_years.insert(), row | numbers)


def load(connection: sa.Connection, name: str) -> Waiting:
    row = _find(connection, name)
    data = snapshots.restore(row, notices_from(row.data_notices or ()))
    source = Resolved(data, _surviving(connection, row.dataset_ids))
    return Waiting(
        source, AppendOptions.model_validate(row.options), row.staged_by, row.held, row.approved_by
    )


def describe(connection: sa.Connection, name: str) -> Staged:
    row = _find(connection, name)
    sources = _surviving(connection, [UUID(each) for each in row.preview["dataset_ids"]])
    made = statements.of(connection, name)
    preview = (
        {"surprise": [], "team": actor().team}
        | stored.with_notices(row.preview)
        | {"dataset_ids": sources, "statements": made}
    )
    if (shocks := row.options["shock_years"]) is None:
        published = storage.describe(connection, name).years
        shocks = [year for year in preview["shock_years"] if year not in published]
    sha256 = canonical.digest({"data_sha256": preview["data_sha256"], "options": row.options})
    return Staged.of(row._mapping, row.options | {"shock_years": shocks}, preview=preview, sha256=sha256)


def approve(connection: sa.Connection, name: str, by: str) -> None:
    connection.execute(
        staged_years.update()
        .filter_by(index_name=name)
        .values(approved_by=by, approved_at=sa.func.clock_timestamp())
    )


def discard(connection: sa.Connection, name: str) -> bool:
    """Whether anything was staged."""
    return connection.execute(staged_years.delete().filter_by(index_name=name)).rowcount > 0


def note_failure(connection: sa.Connection, name: str, error: KappakeepError) -> None:
    failure = {"code": error.code, "detail": error.detail}
    update = staged_years.update().filter_by(index_name=name)
    connection.execute(update.values(failure=failure, failed_at=sa.func.clock_timestamp()))


def _surviving(connection: sa.Connection, dataset_ids: Sequence[UUID]) -> tuple[UUID, ...]:
    """Those not deleted since the staging, which then stay until the transaction ends."""
    kept = sa.select(tables.datasets.c.id).where(tables.datasets.c.id.in_(dataset_ids))
    found = set(connection.scalars(kept.with_for_update(read=True)))
    return tuple(each for each in dataset_ids if each in found)


def _find(connection: sa.Connection, name: str) -> rows.Row:
    own = _ROW.join(tables.indexes).where(tables.indexes.c.name == name, teams.own(tables.indexes))
    if row := connection.execute(own).first():
        return row
    detail = f"No data is staged for '{name}'. PUT /v1/indexes/{name}/staged stages some."
    if teams.is_others_index(connection, name):
        detail = f"'{name}' belongs to another team, which alone sees any data that is staged for it."
    raise NotFoundError("nothing_staged", detail)
