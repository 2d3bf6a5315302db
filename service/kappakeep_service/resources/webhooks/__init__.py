"""Webhooks, and the log of their deliveries. `platform/webhooks` queues and sends them."""
