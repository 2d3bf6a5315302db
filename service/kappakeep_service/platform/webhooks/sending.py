"""A worker's chore: sending the deliveries that are due."""

import logging
import threading
import time
from uuid import UUID

import sqlalchemy as sa

from kappakeep_service.platform import outbound
from kappakeep_service.platform.database.failures import explained, is_outage
from kappakeep_service.platform.settings import Settings
from kappakeep_service.platform.webhooks.outbox import Claim, Outcome, claim, expire, ready, record
from kappakeep_service.platform.webhooks.scheme import answered, headers, unanswered

CALL_SECONDS = 15.0
"""Well within a lease, so a call has ended before another worker can make it again."""

_TURN_SECONDS = 3

_log = logging.getLogger(__name__)


def deliver(settings: Settings, database: sa.Engine) -> None:
    """Start a thread for each webhook that has something due, and wait for none.

    So a slow receiver holds up neither the others nor a stop. A call that a stop cuts off is made again.
    """
    with database.begin() as connection:
        waiting = ready(connection)
    for webhook_id in waiting:
        threading.Thread(target=send_due, args=(settings, database, webhook_id), daemon=True).start()
    with database.begin() as connection:
        expire(connection)


def send_due(settings: Settings, database: sa.Engine, webhook_id: UUID) -> None:
    """One webhook's deliveries in turn, for a few seconds. The chore carries on, unless it has stopped."""
    last_start = time.monotonic() + _TURN_SECONDS
    try:
        while (started := time.monotonic()) < last_start:
            with database.begin() as connection:
                claimed = claim(connection, webhook_id)
            # A process that has stalled for so long might still be calling when its lease runs out.
            if claimed is None or (seconds := started + CALL_SECONDS - time.monotonic()) <= 0:
                return
            outcome = _attempt(settings, claimed, seconds)
            _report(claimed, outcome)
            with database.begin() as connection:
                record(connection, claimed, outcome)
    except Exception as error:
        if not is_outage(error):
            explained(error, "A webhook's delivery, which will be tried again,")


def _attempt(settings: Settings, claimed: Claim, seconds: float) -> Outcome:
    body = claimed.body.encode()
    try:
        answer = outbound.call(
            "POST",
            claimed.url,
            settings.outbound_hosts,
            headers=headers(claimed.secret, str(claimed.delivery_id), body),
            content=body,
            most_bytes=0,
            seconds=seconds,
        )
    except outbound.OutboundError as error:
        return unanswered(error.code, error.detail, claimed.failures)
    return answered(answer, claimed.failures)


def _report(claimed: Claim, outcome: Outcome) -> None:
    fields = {"webhook_id": claimed.webhook_id, "delivery_id": claimed.delivery_id, "status": outcome.status}
    if outcome.error is None:
        _log.info("A webhook was delivered.", extra=fields)
    elif outcome.retry_in is None:
        _log.error("A webhook's delivery failed for good.", extra=fields | outcome.error)
    else:
        _log.warning("A webhook's delivery failed, and will be tried again.", extra=fields | outcome.error)
