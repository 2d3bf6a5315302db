"""Webhooks and deliveries as requests give them and responses show them."""

from typing import Any, Literal
from uuid import UUID

from pydantic import Field

from kappakeep.core.options import Options
from kappakeep_service.platform.documents import Document, Timestamp
from kappakeep_service.platform.webhooks.events import Event
from kappakeep_service.resources.index_lookup import NAME_PATTERN

DeliveryStatus = Literal["pending", "succeeded", "failed"]


class NewWebhook(Options):
    url: str = Field(max_length=2000)
    """Where events are posted. Its host must be in KAPPAKEEP_OUTBOUND_HOSTS."""
    events: list[Event] | None = Field(None, min_length=1, max_length=50)
    """By default all of them, or with `index` all but `job.finished`."""
    index: str | None = Field(None, pattern=NAME_PATTERN)
    """Leave out the events of every other index."""


class Webhook(Document):
    id: UUID
    url: str
    events: list[str]
    index: str | None
    created_by: str
    team: str
    created_at: Timestamp
    disabled_at: Timestamp | None
    """When the receiver answered 410. Nothing is sent after that."""


class WebhookWithSecret(Webhook):
    secret: str
    """The receiver checks signatures with it. It is never shown again."""


class AttemptError(Document):
    code: str
    detail: str


class DeliveryAttempt(Document):
    at: Timestamp
    status: int | None
    """The receiver's HTTP status, if it answered."""
    error: AttemptError | None


class Delivery(Document):
    """One event for one webhook."""

    id: UUID
    """The `webhook-id` header of every attempt."""
    event: str
    data: dict[str, Any]
    status: DeliveryStatus
    attempts: list[DeliveryAttempt]
    """Oldest first."""
    created_at: Timestamp
    next_attempt_at: Timestamp | None
    finished_at: Timestamp | None
