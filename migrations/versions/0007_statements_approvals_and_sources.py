"""Statements, approval by a second publisher, schedules' sources, and surprises. No row is changed."""

from alembic import op

revision = "0007"
down_revision = "0006"

TABLES = """
CREATE TABLE statements (
    index_name text,
    number integer,
    kind text NOT NULL,
    vintage integer NOT NULL,
    document bytea NOT NULL,
    made_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (index_name, number),
    FOREIGN KEY (index_name, vintage) REFERENCES vintages
);

CREATE TABLE approval_rules (
    index_name text PRIMARY KEY REFERENCES indexes
);

ALTER TABLE vintages ADD COLUMN surprise json;

ALTER TABLE staged_years
    ADD COLUMN held boolean NOT NULL DEFAULT false,
    ADD COLUMN approved_by text,
    ADD COLUMN approved_at timestamptz;

ALTER TABLE schedules
    ADD COLUMN source json,
    ADD COLUMN source_by text,
    ADD COLUMN fetch_at timestamptz,
    ADD COLUMN fetch_attempts integer NOT NULL DEFAULT 0,
    ADD COLUMN fetch_failure json,
    ADD COLUMN withdrawn_sha256 text,
    ADD COLUMN announced text;
"""

IMMUTABLE = """
CREATE TRIGGER immutable BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE {table} ENABLE ALWAYS TRIGGER immutable;
"""


def upgrade() -> None:
    op.execute(TABLES)
    for table in ("statements", "approval_rules"):
        op.execute(IMMUTABLE.format(table=table))
