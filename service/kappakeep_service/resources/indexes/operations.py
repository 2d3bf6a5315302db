"""Creating, extending and forking an index, apart from HTTP. The caller owns the transaction.

A draft that is `ready` spares a function the calculation, so that the index's lock is held only briefly.
"""

from collections.abc import Callable
from dataclasses import dataclass

import sqlalchemy as sa

from kappakeep.index.appending import check_repeat
from kappakeep_service.resources.datasets import storage as dataset_storage
from kappakeep_service.resources.datasets.resolving import Resolved, resolve
from kappakeep_service.resources.indexes import (
    approvals,
    changes,
    drafts,
    schedules,
    schemas,
    staged,
    storage,
)
from kappakeep_service.resources.indexes.drafts import Draft
from kappakeep_service.resources.indexes.storage import Record
from kappakeep_service.resources.publications import statements


class Repeat(schemas.Vintage):
    """The vintage that an earlier append of the same data made."""


@dataclass(frozen=True)
class Addition:
    """Data for an index, with the vintage that it would follow."""

    name: str
    latest: Record
    source: Resolved
    options: schemas.AppendOptions

    @property
    def new_years(self) -> int:
        return max(int(self.source.data.years[-1] - self.latest.vintage.years[-1]), 0)

    def draft(self, ready: Draft | None = None) -> Draft:
        return drafts.following(self.latest.vintage, self.source.data, self.options, ready)


def addition_of(connection: sa.Connection, name: str, request: schemas.NewStaged) -> Addition:
    storage.check_own(connection, name)
    latest = storage.load(connection, name)
    return Addition(name, latest, resolve(connection, request.data, like=latest.vintage.data), request)


def create_index(
    connection: sa.Connection, request: schemas.NewIndex, by: str, ready: Draft | None = None
) -> schemas.Vintage:
    storage.claim(connection, request.name)
    source = resolve(connection, request.data)
    draft = ready or drafts.first(source.data, request)

    def store() -> schemas.Vintage:
        name = request.name
        storage.save_index(connection, name, draft.vintage)
        changes.record(connection, name, by, "created", f"Vintage 1, up to {draft.vintage.years[-1]}.")
        if request.requires_approval:
            approvals.require(connection, name, by)
        dataset_storage.hold(connection, source.dataset_ids)
        record = Record(draft.vintage, source.dataset_ids)
        return storage.save_vintage(connection, name, record, draft.full_refit, published={}, by=by)

    return _undone(connection, store) if request.dry_run else store()


def append_years(
    connection: sa.Connection, name: str, request: schemas.NewYears, by: str, ready: Draft | None = None
) -> schemas.Vintage:
    storage.take_turn(connection, name)
    addition = addition_of(connection, name, request)
    if not addition.new_years:
        return _repeated(connection, addition)
    return (rehearse if request.dry_run else extend)(connection, addition, by, ready)


def rehearse(connection: sa.Connection, addition: Addition, by: str, ready: Draft | None) -> schemas.Vintage:
    return _undone(connection, lambda: _store(connection, addition, by, ready, "published"))


def extend(
    connection: sa.Connection,
    addition: Addition,
    by: str,
    ready: Draft | None,
    action: schemas.Action = "published",
    approved_by: str | None = None,
) -> schemas.Vintage:
    """Publish the next vintage. Every way to do so ends here, and its caller has taken its turn."""
    approvals.check_approved(connection, addition.name, approved_by)
    return _store(connection, addition, by, ready, action)


def _undone(connection: sa.Connection, store: Callable[[], schemas.Vintage]) -> schemas.Vintage:
    """Storing and undoing shows exactly what a real write would store."""
    with connection.begin_nested() as rehearsal:
        preview = store()
        rehearsal.rollback()
    return preview.model_copy(update={"fit_id": None, "created_at": None})


def _store(
    connection: sa.Connection, addition: Addition, by: str, ready: Draft | None, action: schemas.Action
) -> schemas.Vintage:
    statements.check_not_ceased(connection, addition.name)
    name, latest, draft = addition.name, addition.latest, addition.draft(ready)
    vintage = draft.vintage
    changes.record(connection, name, by, action, f"Vintage {vintage.number}, up to {vintage.years[-1]}.")
    if staged.discard(connection, name):
        changes.record(
            connection, name, by, "unstaged", f"Vintage {vintage.number} superseded the staged data."
        )
    schedules.advance(connection, name, addition.new_years)
    # The earlier ones stay for good, and in a fork they may be another team's.
    dataset_storage.hold(connection, addition.source.dataset_ids)
    record = Record(vintage, list(dict.fromkeys([*latest.dataset_ids, *addition.source.dataset_ids])))
    return storage.save_vintage(connection, name, record, draft.full_refit, latest.vintage.period, by)


def fork_index(connection: sa.Connection, source: str, number: int, name: str, by: str) -> schemas.Vintage:
    storage.claim(connection, name)
    storage.save_fork(connection, source, number, name, by)
    changes.record(connection, name, by, "forked", f"From vintage {number} of '{source}'.")
    if approvals.are_required(connection, source):
        approvals.require(connection, name, by)
    return storage.describe(connection, name)


def _repeated(connection: sa.Connection, addition: Addition) -> Repeat:
    name, data, options = addition.name, addition.source.data, addition.options
    number = storage.first_holding(connection, name, int(data.years[-1]))
    check_repeat(storage.load(connection, name, number).vintage, data, options.revisions, options.shock_years)
    stored = storage.describe(connection, name, number)
    return Repeat.model_construct(stored.model_fields_set, **dict(stored))
