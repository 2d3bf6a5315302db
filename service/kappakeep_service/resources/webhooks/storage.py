"""Webhooks and their logs in Postgres. No query here reads a secret."""

import json
from typing import get_args
from urllib.parse import urlsplit
from uuid import UUID, uuid4

import sqlalchemy as sa

from kappakeep.core.errors import ConflictError
from kappakeep_service.platform.database import audit, rows
from kappakeep_service.platform.database.connection import lock
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.webhooks.events import Event, queueing
from kappakeep_service.platform.webhooks.scheme import new_secret
from kappakeep_service.platform.webhooks.tables import deliveries, webhooks
from kappakeep_service.resources.index_lookup import number_of
from kappakeep_service.resources.webhooks.schemas import (
    Delivery,
    DeliveryStatus,
    NewWebhook,
    Webhook,
    WebhookWithSecret,
)

MOST_WEBHOOKS = 100
"""A worker may need a thread for each."""

_SHOWN = sa.select(
    *webhooks.c["id", "url", "events", "created_by", "team", "created_at", "disabled_at"],
    webhooks.c.index_name.label("index"),
)
# FOR NO KEY UPDATE, which holds up no event.
_HELD = _SHOWN.with_for_update(key_share=True)


def add(connection: sa.Connection, new: NewWebhook, by: str) -> WebhookWithSecret:
    if new.index:
        number_of(connection, new.index)
    lock(connection, "webhooks")
    if connection.execute(sa.select(sa.func.count()).select_from(webhooks)).scalar_one() >= MOST_WEBHOOKS:
        raise ConflictError("too_many_webhooks", f"The limit is {MOST_WEBHOOKS} webhooks. Delete one first.")
    usual = [each for each in get_args(Event) if not new.index or each.startswith("index.")]
    events, secret = list(dict.fromkeys(new.events or usual)), new_secret()
    row = {"url": new.url, "events": events, "index_name": new.index, "secret": secret, "created_by": by}
    connection.execute(webhooks.insert(), row | {"id": (webhook_id := uuid4())})
    audit.record(connection, "created", "webhook", webhook_id, detail=f"To {urlsplit(new.url).hostname}.")
    return WebhookWithSecret.of(describe(connection, webhook_id), secret=secret)


def describe(connection: sa.Connection, webhook_id: str | UUID) -> Webhook:
    return Webhook.of(rows.by_id(connection, _SHOWN, "webhook", webhook_id)._mapping)


def page(connection: sa.Connection, limit: int, offset: int) -> Page[Webhook]:
    found, total = rows.page(connection, rows.newest(_SHOWN, webhooks, None), limit, offset)
    return Page[Webhook](items=[Webhook.of(row._mapping) for row in found], total=total)


def delete(connection: sa.Connection, webhook_id: str) -> None:
    key = rows.by_id(connection, _HELD, "webhook", webhook_id).id
    # Events wait from the deletion of the webhook's own row, so a long log goes before that.
    connection.execute(deliveries.delete().filter_by(webhook_id=key))
    connection.execute(webhooks.delete().filter_by(id=key))
    audit.record(connection, "deleted", "webhook", key)


def log(
    connection: sa.Connection, webhook_id: str, status: DeliveryStatus | None, limit: int, offset: int
) -> Page[Delivery]:
    query = sa.select(deliveries).filter_by(webhook_id=describe(connection, webhook_id).id)
    query = query.filter_by(status=status) if status else query
    found, total = rows.page(connection, rows.newest(query, deliveries, None), limit, offset)
    return Page[Delivery](items=[_delivery(row) for row in found], total=total)


def retry(connection: sa.Connection, webhook_id: str, delivery_id: str) -> Delivery:
    key = _hold_enabled(connection, webhook_id)
    query = sa.select(deliveries).filter_by(webhook_id=key).with_for_update()
    row = rows.by_id(connection, query, "delivery", delivery_id, f"webhooks/{key}/deliveries")
    again = deliveries.update().filter_by(id=row.id).returning(deliveries)
    anew = again.values(status="pending", failures=0, next_attempt_at=sa.func.now(), finished_at=None)
    audit.record(connection, "changed", "webhook", key, detail=f"The delivery {row.id} is to be sent again.")
    return _delivery(connection.execute(anew).one())


def queue_test(connection: sa.Connection, webhook_id: str) -> Delivery:
    key = _hold_enabled(connection, webhook_id)
    queued = queueing("webhook.test", {"webhook_id": key}, webhooks.c.id == key)
    audit.record(connection, "changed", "webhook", key, detail="A test is to be sent.")
    return _delivery(connection.execute(queued.returning(deliveries)).one())


def _hold_enabled(connection: sa.Connection, webhook_id: str) -> UUID:
    webhook = Webhook.of(rows.by_id(connection, _HELD, "webhook", webhook_id)._mapping)
    if webhook.disabled_at:
        raise ConflictError(
            "webhook_disabled", "The receiver answered 410, so this webhook sends nothing. Make a new one."
        )
    return webhook.id


def _delivery(row: rows.Row) -> Delivery:
    body = json.loads(row.body)
    return Delivery.of(row._mapping, event=body["type"], data=body["data"])
