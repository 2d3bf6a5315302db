"""Staging next year's data, and publishing it on the date or by hand.

A function that takes a connection expects its caller to have taken its turn on the index.
"""

import logging
from dataclasses import replace

import sqlalchemy as sa

from kappakeep.core.errors import ConflictError
from kappakeep_service.platform.acting import acting_as, actor
from kappakeep_service.platform.database import teams
from kappakeep_service.platform.database.failures import explained, is_outage
from kappakeep_service.platform.errors import ForbiddenError
from kappakeep_service.platform.webhooks import emit
from kappakeep_service.resources.indexes import (
    approvals,
    changes,
    operations,
    schedules,
    schemas,
    staged,
    storage,
)
from kappakeep_service.resources.indexes.drafts import Draft

_log = logging.getLogger(__name__)


def stage(
    connection: sa.Connection, name: str, request: schemas.NewStaged, by: str, ready: Draft | None
) -> schemas.Staged:
    """Data that could not be published is refused, and what was staged before then stays."""
    addition = operations.addition_of(connection, name, request)
    return keep(connection, addition, operations.rehearse(connection, addition, by, ready), by, "staged")


def keep(
    connection: sa.Connection,
    addition: operations.Addition,
    preview: schemas.Vintage,
    by: str,
    action: schemas.Action,
    held: bool = False,
) -> schemas.Staged:
    name = addition.name
    schedules.note_refusal(connection, name, None)
    staged.save(connection, name, staged.Waiting(addition.source, addition.options, by, held), preview)
    detail = f"Data up to {preview.years[-1]}, giving the data_sha256 {preview.data_sha256}."
    changes.record(connection, name, by, action, detail)
    waiting = staged.describe(connection, name)
    event = {"index": name, "vintage": preview.vintage, "last_year": preview.years[-1], "staged_by": by}
    warnings = list(dict.fromkeys(each.code for each in preview.notices if each.severity == "warning"))
    emit(
        connection,
        "index.staged",
        event | {"awaiting_approval": waiting.awaiting_approval, "warnings": warnings},
    )
    return waiting


def approve(connection: sa.Connection, name: str, sha256: str, by: str) -> schemas.Staged:
    """Keys that have one name are one person's."""
    waiting = staged.describe(connection, name)
    if sha256 != waiting.sha256:
        raise ConflictError(
            "staged_data_changed",
            f"The data that is staged now has another sha256. Check it at GET /v1/indexes/{name}/staged, and "
            "approve that.",
        )
    if (
        approvals.are_required(connection, name)
        and by.casefold().split() == waiting.staged_by.casefold().split()
    ):
        raise ForbiddenError(
            "same_publisher",
            f"'{waiting.staged_by}' staged this data, or named its source, so a publisher whose key has "
            "another name must approve it.",
        )
    if waiting.approved_by is None:
        staged.approve(connection, name, by)
        changes.record(connection, name, by, "approved", f"The data_sha256 {waiting.preview.data_sha256}.")
    return staged.describe(connection, name)


def unstage(connection: sa.Connection, name: str, by: str) -> None:
    preview = staged.describe(connection, name).preview
    staged.discard(connection, name)
    schedules.update(connection, name, withdrawn_sha256=preview.data_sha256, **schedules.NOT_FETCHED)
    changes.record(connection, name, by, "unstaged", f"Data up to {preview.years[-1]} was withdrawn.")


def staged_addition(connection: sa.Connection, name: str) -> tuple[operations.Addition, staged.Waiting]:
    storage.check_own(connection, name)
    latest, waiting = storage.load(connection, name), staged.load(connection, name)
    return operations.Addition(name, latest, waiting.source, waiting.options), waiting


def publish_staged(
    connection: sa.Connection, name: str, by: str | None, ready: Draft | None = None
) -> schemas.Vintage:
    """With no `by` it is the schedule's doing, on behalf of whoever staged the data."""
    addition, waiting = staged_addition(connection, name)
    staged.discard(connection, name)
    action: schemas.Action = "published" if by else "published_on_schedule"
    by = by or waiting.staged_by
    with acting_as(replace(actor(), name=by)):
        return operations.extend(connection, addition, by, ready, action, waiting.approved_by)


def publish_due(database: sa.Engine) -> None:
    """Any number of workers may do this at once."""
    with database.begin() as connection:
        names = schedules.ready(connection)
    for name in names:
        with database.begin() as connection, teams.on_schedule(connection, name):
            storage.take_turn(connection, name)
            vintage = _try_to_publish(connection, name) if name in schedules.ready(connection) else None
        if vintage:
            _log.info("Published on schedule.", extra={"index": name, "vintage": vintage.vintage})


def announce_overdue(database: sa.Engine) -> None:
    with database.begin() as connection:
        for name, schedule in schedules.newly_overdue(connection).items():
            event = schedule.model_dump(mode="json", include={"data_year", "due_at", "reason"})
            with teams.on_schedule(connection, name):
                emit(connection, "index.overdue", {"index": name} | event)
            _log.error("A publication is overdue.", extra={"index": name, "code": event["reason"]["code"]})


def _try_to_publish(connection: sa.Connection, name: str) -> schemas.Vintage | None:
    try:
        with connection.begin_nested():
            return publish_staged(connection, name, None)
    except Exception as error:
        if is_outage(error):
            raise
        failure = explained(error, f"Publishing '{name}'")
        # The log comes first, since the database may refuse the note too.
        _log.error("A publication failed.", extra={"index": name, "code": failure.code})
        staged.note_failure(connection, name, failure)
        return None
