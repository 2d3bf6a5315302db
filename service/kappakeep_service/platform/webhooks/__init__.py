"""Webhooks, by the Standard Webhooks scheme: `emit` queues an event, and workers `deliver` it."""

from kappakeep_service.platform.webhooks.events import emit
from kappakeep_service.platform.webhooks.sending import deliver

__all__ = ["deliver", "emit"]
