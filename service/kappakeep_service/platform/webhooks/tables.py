"""Webhooks and their deliveries. Whoever changes a delivery first locks its webhook's row."""

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from kappakeep_service.platform.database.tables import TIME, metadata, required, stamp, team

webhooks = sa.Table(
    "webhooks",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    required("url", sa.Text),
    required("events", ARRAY(sa.Text)),
    sa.Column("index_name", sa.Text),
    required("secret", sa.Text),
    required("created_by", sa.Text),
    team(),
    stamp("created_at"),
    sa.Column("disabled_at", TIME),
    # No call starts before this, because one is under way or the receiver has asked for a pause.
    stamp("free_at"),
)

deliveries = sa.Table(
    "webhook_deliveries",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True, server_default=sa.func.gen_random_uuid()),
    required("webhook_id", sa.Uuid, sa.ForeignKey("webhooks.id", ondelete="CASCADE")),
    required("body", sa.Text),
    required("status", sa.Text, server_default="pending"),
    required("attempts", sa.JSON),
    # How far along the back-off it is. A call that lost its worker does not count.
    required("failures", sa.Integer, server_default="0"),
    stamp("created_at"),
    sa.Column("next_attempt_at", TIME, server_default=sa.func.clock_timestamp()),
    sa.Column("finished_at", TIME),
    sa.Index("ix_webhook_deliveries_log", "webhook_id", "created_at"),
    sa.Index("ix_webhook_deliveries_due", "webhook_id", "next_attempt_at"),
    sa.Index("ix_webhook_deliveries_finished_at", "finished_at"),
)
"""One event for one webhook. Only a pending one has `next_attempt_at`, and only the others `finished_at`."""
