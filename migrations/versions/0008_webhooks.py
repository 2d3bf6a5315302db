"""Webhooks and their deliveries. No row is changed."""

from alembic import op

revision = "0008"
down_revision = "0007"

TABLES = """
CREATE TABLE webhooks (
    id uuid PRIMARY KEY,
    url text NOT NULL,
    events text[] NOT NULL,
    index_name text,
    secret text NOT NULL,
    created_by text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    disabled_at timestamptz,
    free_at timestamptz NOT NULL DEFAULT clock_timestamp()
);

CREATE TABLE webhook_deliveries (
    id uuid PRIMARY KEY DEFAULT gen_random_uuid(),
    webhook_id uuid NOT NULL REFERENCES webhooks ON DELETE CASCADE,
    body text NOT NULL,
    status text NOT NULL DEFAULT 'pending',
    attempts json NOT NULL,
    failures integer NOT NULL DEFAULT 0,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    next_attempt_at timestamptz DEFAULT clock_timestamp(),
    finished_at timestamptz
);
CREATE INDEX ix_webhook_deliveries_log ON webhook_deliveries (webhook_id, created_at);
CREATE INDEX ix_webhook_deliveries_due ON webhook_deliveries (webhook_id, next_attempt_at);
CREATE INDEX ix_webhook_deliveries_finished_at ON webhook_deliveries (finished_at);
"""


def upgrade() -> None:
    op.execute(TABLES)
