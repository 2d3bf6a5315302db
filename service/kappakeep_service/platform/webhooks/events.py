"""Events, queued in the transaction that causes them: both are committed, or neither is."""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from typing import Literal

import sqlalchemy as sa
from pydantic_core import to_json

from kappakeep_service.platform.database import teams
from kappakeep_service.platform.webhooks.tables import deliveries, webhooks

Event = Literal["index.published", "index.staged", "index.overdue", "index.statement", "job.finished"]

_FOR_EVERY_TEAM = ("index.published", "index.statement")


def emit(
    connection: sa.Connection, event: Event, data: Mapping[str, object], forks: Collection[str] = ()
) -> None:
    """Queue a delivery to each webhook that wants the event. One about an index names it in `data`.

    `forks` are the other indexes that it concerns.
    """
    wanted = webhooks.c.events.contains([event])
    if event not in _FOR_EVERY_TEAM:
        wanted &= teams.own(webhooks)
    if "index" in data:
        wanted &= webhooks.c.index_name.is_(None) | webhooks.c.index_name.in_([data["index"], *forks])
    connection.execute(queueing(event, data, wanted))


def queueing(event: str, data: Mapping[str, object], wanted: sa.ColumnElement[bool]) -> sa.Insert:
    body = to_json({"type": event, "timestamp": datetime.now(UTC), "data": dict(data)}, inf_nan_mode="null")
    chosen = sa.select(webhooks.c.id, sa.literal(body.decode()), sa.func.json_build_array())
    # Without the lock, a webhook that is being deleted would be chosen, and then break the foreign key.
    # FOR KEY SHARE waits for a deletion alone, and not for the changes that sending makes.
    held = chosen.where(wanted, webhooks.c.disabled_at.is_(None)).with_for_update(read=True, key_share=True)
    return deliveries.insert().from_select(["webhook_id", "body", "attempts"], held)
