"""The deliveries that are due, and which worker has them.

A worker leases a webhook for one call, so its receiver has one call at a time, however many workers there
are. The lease is a time in the webhook's row, and not a lock: no transaction is open during the call, and
if the worker dies the lease just runs out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from kappakeep_service.platform.webhooks.tables import deliveries, webhooks

LEASE = timedelta(seconds=25)
KEPT_FOR = timedelta(days=30)

_MOST_ATTEMPTS_KEPT = 100
_NO_OUTCOME = {"code": "no_outcome", "detail": "The call is under way, or its worker stopped during it."}
_NOW = sa.func.now()
_IS_DUE = deliveries.c.next_attempt_at <= _NOW
_IS_FREE = webhooks.c.free_at <= _NOW


@dataclass(frozen=True)
class Claim:
    """The right to make one attempt."""

    webhook_id: UUID
    delivery_id: UUID
    url: str = field(repr=False)
    secret: str = field(repr=False)
    body: str
    failures: int
    attempts: list[dict[str, Any]]
    """This one is the last."""
    until: datetime


@dataclass(frozen=True)
class Outcome:
    status: int | None
    error: dict[str, str] | None
    """None is success."""
    retry_in: timedelta | None = None
    """None ends the delivery."""
    pause: timedelta = timedelta()
    """For all the webhook's deliveries."""
    disables: bool = False


def ready(connection: sa.Connection) -> Sequence[UUID]:
    """The webhooks that are free, and have something to send."""
    has_work = sa.exists().where(deliveries.c.webhook_id == webhooks.c.id, _IS_DUE)
    return connection.scalars(sa.select(webhooks.c.id).where(_IS_FREE, has_work)).all()


def claim(connection: sa.Connection, webhook_id: UUID) -> Claim | None:
    """Lease the webhook for the delivery that has been due longest."""
    free = sa.select(webhooks, _NOW.label("now")).filter_by(id=webhook_id).where(_IS_FREE)
    webhook = connection.execute(free.with_for_update(key_share=True, skip_locked=True)).first()
    if webhook is None:
        return None
    if webhook.disabled_at:  # An event was being queued as it was disabled.
        _give_up(connection, webhook_id)
        return None
    due = sa.select(deliveries).where(deliveries.c.webhook_id == webhook_id, _IS_DUE)
    row = connection.execute(due.order_by(deliveries.c.next_attempt_at).limit(1)).first()
    if row is None:
        return None
    attempt = {"at": webhook.now.isoformat(), "status": None, "error": _NO_OUTCOME}
    attempts = [*row.attempts, attempt][-_MOST_ATTEMPTS_KEPT:]
    connection.execute(deliveries.update().filter_by(id=row.id).values(attempts=attempts))
    lease = webhooks.update().filter_by(id=webhook_id).values(free_at=_NOW + LEASE)
    until = connection.execute(lease.returning(webhooks.c.free_at)).scalar_one()
    return Claim(webhook_id, row.id, webhook.url, webhook.secret, row.body, row.failures, attempts, until)


def record(connection: sa.Connection, claim: Claim, outcome: Outcome) -> None:
    """Nothing is recorded if the webhook has been deleted, or another worker has since leased it."""
    still_ours = webhooks.update().filter_by(id=claim.webhook_id, free_at=claim.until)
    release = still_ours.values(free_at=_NOW + outcome.pause, disabled_at=_NOW if outcome.disables else None)
    if not connection.execute(release).rowcount:
        return
    *earlier, attempt = claim.attempts
    attempts = [*earlier, attempt | {"status": outcome.status, "error": outcome.error}]
    if outcome.retry_in is None:
        change = _ended("failed" if outcome.error else "succeeded")
    else:
        change = {"next_attempt_at": _NOW + outcome.retry_in, "failures": claim.failures + 1}
    connection.execute(
        deliveries.update().filter_by(id=claim.delivery_id).values(attempts=attempts, **change)
    )
    if outcome.disables:
        _give_up(connection, claim.webhook_id)


def expire(connection: sa.Connection) -> None:
    old = sa.select(deliveries.c.id).where(deliveries.c.finished_at < _NOW - KEPT_FOR)
    some = old.order_by(deliveries.c.finished_at).limit(1000).with_for_update(skip_locked=True)
    connection.execute(deliveries.delete().where(deliveries.c.id.in_(some)))


def _give_up(connection: sa.Connection, webhook_id: UUID) -> None:
    pending = deliveries.update().filter_by(webhook_id=webhook_id, status="pending")
    connection.execute(pending.values(_ended("failed")))


def _ended(status: str) -> dict[str, Any]:
    return {"status": status, "next_attempt_at": None, "finished_at": _NOW}
