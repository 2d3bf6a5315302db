"""Making a statement, and what follows from it for the schedule and the staged data."""

import sqlalchemy as sa

from kappakeep.core.errors import ConflictError, InputError
from kappakeep_service.platform.database.tables import indexes
from kappakeep_service.platform.webhooks import emit
from kappakeep_service.resources.index_lookup import number_of
from kappakeep_service.resources.indexes import approvals, changes, schedules, staged, storage
from kappakeep_service.resources.publications import statements
from kappakeep_service.resources.publications.schemas import NewStatement, SignedStatement

_ANNOUNCED = {"index", "statement", "kind", "vintage", "reason", "successor", "sha256"}


def make(connection: sa.Connection, name: str, request: NewStatement, by: str) -> SignedStatement:
    successor = request.successor
    # In one order, so that two indexes that name each other cannot deadlock.
    for each in sorted({name, successor or name}, key=str.lower):
        storage.take_turn(connection, each)
    vintage = number_of(connection, name, request.vintage)
    if request.kind == "cessation":
        statements.check_not_ceased(connection, name)
    if successor is not None:
        number_of(connection, successor)
        if successor == name:
            raise InputError("invalid_option", "An index cannot succeed itself. Fork it, and name the fork.")
        statements.check_not_ceased(connection, successor)
        if approvals.are_required(connection, name) and not approvals.are_required(connection, successor):
            raise ConflictError(
                "approval_required",
                f"'{successor}' does not require approval, as '{name}' does. Send PUT "
                f"/v1/indexes/{successor}/requires-approval first.",
            )
    statement = statements.add(connection, name, vintage, request)
    changes.record(connection, name, by, "statement", f"A {request.kind}, from vintage {vintage}.")
    forks = connection.scalars(sa.select(indexes.c.name).where(indexes.c.forked_from.is_not(None))).all()
    heirs = [fork for fork, made in statements.of_each(connection, forks).items() if statement in made]
    emit(connection, "index.statement", statement.model_dump(include=_ANNOUNCED), heirs)

    scheduled = schedules.describe_each(connection, [name, successor or name])
    usual = name in scheduled and successor not in scheduled
    if successor and (usual if request.hand_over_schedule is None else request.hand_over_schedule):
        schedules.hand_over(connection, name, successor, by)
    elif request.kind == "cessation" and name in scheduled:
        schedules.delete(connection, name, by)
    if request.kind == "cessation" and staged.discard(connection, name):
        changes.record(connection, name, by, "unstaged", "The index has ceased.")
    return statement
