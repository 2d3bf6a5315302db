"""/v1/webhooks"""

from typing import Annotated

from fastapi import Body, Response
from fastapi.openapi.models import Example

from kappakeep_service.platform import outbound
from kappakeep_service.platform.access.roles import Caller, needs
from kappakeep_service.platform.documents import Page
from kappakeep_service.platform.web.problems import documented
from kappakeep_service.platform.web.routing import (
    PAGE_SIZE,
    AppSettings,
    Database,
    Limit,
    Offset,
    make_router,
    respond,
)
from kappakeep_service.resources.webhooks import storage
from kappakeep_service.resources.webhooks.schemas import (
    Delivery,
    DeliveryStatus,
    NewWebhook,
    Webhook,
    WebhookWithSecret,
)

router = make_router("/v1/webhooks", "Webhooks")

# An address can hold a token, and the log tells of years that are not yet published.
_READING = [needs("publisher")]
_EXAMPLES = {
    "publications": Example(
        summary="Hear of each publication. The operator must first list the host",
        value={"url": "https://hooks.example.com/kappakeep", "events": ["index.published"]},
    )
}


@router.post("", status_code=201, response_model=WebhookWithSecret, responses=documented(400, 404, 415))
def create_webhook(
    body: Annotated[NewWebhook, Body(openapi_examples=_EXAMPLES)],
    database: Database,
    settings: AppSettings,
    caller: Caller,
) -> Response:
    """Have events posted to an address, signed by the Standard Webhooks scheme. Keep the `secret`."""
    outbound.check(body.url, settings.outbound_hosts)
    with database.begin() as connection:
        webhook = storage.add(connection, body, caller.name)
    return respond(webhook, 201, f"/v1/webhooks/{webhook.id}")


@router.get("", response_model=Page[Webhook], dependencies=_READING)
def list_webhooks(database: Database, limit: Limit = PAGE_SIZE, offset: Offset = 0) -> Response:
    """Newest first."""
    with database.begin() as connection:
        return respond(storage.page(connection, limit, offset))


@router.get("/{webhook_id}", response_model=Webhook, responses=documented(404), dependencies=_READING)
def get_webhook(webhook_id: str, database: Database) -> Response:
    """Without its secret."""
    with database.begin() as connection:
        return respond(storage.describe(connection, webhook_id))


@router.delete("/{webhook_id}", status_code=204, responses=documented(404))
def delete_webhook(webhook_id: str, database: Database) -> Response:
    """Its log goes with it, and what is pending is not sent."""
    with database.begin() as connection:
        storage.delete(connection, webhook_id)
    return Response(status_code=204)


@router.post("/{webhook_id}/test", status_code=201, response_model=Delivery, responses=documented(404))
def test_webhook(webhook_id: str, database: Database) -> Response:
    """Queue a `webhook.test` event for this webhook alone."""
    with database.begin() as connection:
        return respond(storage.queue_test(connection, webhook_id), 201)


@router.get(
    "/{webhook_id}/deliveries",
    response_model=Page[Delivery],
    responses=documented(404),
    dependencies=_READING,
)
def list_deliveries(
    webhook_id: str,
    database: Database,
    status: DeliveryStatus | None = None,
    limit: Limit = PAGE_SIZE,
    offset: Offset = 0,
) -> Response:
    """Newest first, each with its attempts. A delivery is kept for 30 days after it ends."""
    with database.begin() as connection:
        return respond(storage.log(connection, webhook_id, status, limit, offset))


@router.post(
    "/{webhook_id}/deliveries/{delivery_id}/retry", response_model=Delivery, responses=documented(404)
)
def retry_delivery(webhook_id: str, delivery_id: str, database: Database) -> Response:
    """Send a delivery again now, under the same `webhook-id`, and start its back-off afresh."""
    with database.begin() as connection:
        return respond(storage.retry(connection, webhook_id, delivery_id))
