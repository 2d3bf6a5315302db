"""Writing the audit log. The entry for a change is committed with it, so neither exists alone."""

from typing import Literal
from uuid import UUID

import sqlalchemy as sa

from kappakeep_service.platform.acting import actor
from kappakeep_service.platform.database.tables import audit_log

Action = Literal["created", "changed", "deleted", "read"]


def record(
    connection: sa.Connection,
    action: Action,
    kind: str,
    identifier: str | UUID,
    name: str | None = None,
    detail: str | None = None,
) -> None:
    """The log is permanent, so `detail` must hold no secret and nothing of a member."""
    who = actor()
    entry = {"action": action, "kind": kind, "id": str(identifier), "name": name, "detail": detail}
    connection.execute(
        audit_log.insert(), entry | {"team": who.team, "by": who.name, "key_id": who.key_id, "via": who.via}
    )


def note_reading(book_id: str | UUID, name: str | None, detail: str) -> None:
    """A refusal can name members and undoes its transaction, so a request records its readings when it ends.

    A job records none: it reads what the request that started it has read.
    """
    actor().readings.append((str(book_id), name, detail))


def record_readings(database: sa.Engine) -> None:
    with database.begin() as connection:
        for reading in dict.fromkeys(actor().readings):
            record(connection, "read", "book", *reading)
