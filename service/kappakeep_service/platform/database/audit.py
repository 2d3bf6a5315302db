"""Writing the audit log. An entry is committed with what it records, so neither exists without the other."""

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
    # A job reads again, for each of its parts, what the request that started it has already read.
    if action == "read" and who.in_job:
        return
    entry = {"action": action, "kind": kind, "id": str(identifier), "name": name, "detail": detail}
    connection.execute(
        audit_log.insert(), entry | {"team": who.team, "by": who.name, "key_id": who.key_id, "via": who.via}
    )
