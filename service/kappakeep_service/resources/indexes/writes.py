"""The writes that fit a model, as kinds of job: each drafts a vintage, then takes its turn to store it."""

from typing import Any, Generic, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel

from kappakeep.core.errors import KappakeepError
from kappakeep.core.work import Work
from kappakeep_service.platform.jobs import JobKind, Quick
from kappakeep_service.resources.datasets.resolving import resolve
from kappakeep_service.resources.fits.effort import by_size
from kappakeep_service.resources.indexes import drafts, operations, schedules, storage, yearly
from kappakeep_service.resources.indexes.drafts import Draft
from kappakeep_service.resources.indexes.schemas import NewIndex, NewStaged, NewYears, Staged, Vintage

_Body = TypeVar("_Body")


class Write(BaseModel, Generic[_Body]):
    """A request's body, with the index that it is for and the name of the key that sent it."""

    name: str
    by: str
    body: _Body


def _draft_first(connection: sa.Connection, write: Write[NewIndex]) -> Work[Draft]:
    storage.check_free(connection, write.name)
    data = resolve(connection, write.body.data).data
    return by_size(lambda: drafts.first(data, write.body), write.body.model, data)


def _create(connection: sa.Connection, write: Write[NewIndex], draft: Draft) -> Vintage:
    return operations.create_index(connection, write.body, write.by, draft)


def _draft_sent(connection: sa.Connection, write: Write[Any]) -> Work[Draft | None]:
    return _drafting(operations.addition_of(connection, write.name, write.body))


def _draft_staged(connection: sa.Connection, write: Write[None]) -> Work[Draft | None]:
    return _drafting(yearly.staged_addition(connection, write.name)[0])


def _drafting(addition: operations.Addition) -> Work[Draft | None]:
    if not addition.new_years:
        return Quick(lambda: None)
    fit = addition.latest.vintage.fit
    return by_size(addition.draft, fit.model, fit.data, addition.new_years)


def _append(connection: sa.Connection, write: Write[NewYears], draft: Draft | None) -> Vintage:
    return operations.append_years(connection, write.name, write.body, write.by, draft)


def _stage(connection: sa.Connection, write: Write[NewStaged], draft: Draft | None) -> Staged:
    storage.take_turn(connection, write.name)
    return yearly.stage(connection, write.name, write.body, write.by, draft)


def _publish_staged(connection: sa.Connection, write: Write[None], draft: Draft | None) -> Vintage:
    storage.take_turn(connection, write.name)
    return yearly.publish_staged(connection, write.name, write.by, draft)


def _is_dry_run(write: Write[Any]) -> bool:
    return isinstance(write.body, NewYears | NewIndex) and write.body.dry_run


def _note_refusal(connection: sa.Connection, write: Write[Any], error: KappakeepError) -> None:
    if not _is_dry_run(write):
        schedules.note_refusal(connection, write.name, error)


CREATE = JobKind("index", Write[NewIndex], _draft_first, _create, "publisher", _is_dry_run)
APPEND = JobKind("append", Write[NewYears], _draft_sent, _append, "publisher", _is_dry_run, _note_refusal)
STAGE = JobKind("stage", Write[NewStaged], _draft_sent, _stage, "publisher", lambda _: True, _note_refusal)
PUBLISH_STAGED = JobKind("publish-staged", Write[None], _draft_staged, _publish_staged, "publisher")
