"""Teams, who made each thing, and the audit log. All that is stored already is the default team's."""

from alembic import op

revision = "0010"
down_revision = "0009"

NAMED = ("mortality_tables", "curves", "bases", "books", "valuations")
MADE = ("datasets", "fits", *NAMED)

REST = """
ALTER TABLE statements ADD COLUMN created_by text;
ALTER TABLE jobs ADD COLUMN key_id text;

CREATE TABLE audit_log (
    number bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    at timestamptz NOT NULL DEFAULT clock_timestamp(),
    team text NOT NULL,
    by text NOT NULL,
    key_id text,
    action text NOT NULL,
    kind text NOT NULL,
    id text NOT NULL,
    name text,
    detail text,
    via text NOT NULL
);
CREATE INDEX ix_audit_log_team ON audit_log (team, number);
CREATE INDEX ix_audit_log_id ON audit_log (id);
CREATE TRIGGER immutable BEFORE UPDATE OR DELETE OR TRUNCATE ON audit_log
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE audit_log ENABLE ALWAYS TRIGGER immutable;
"""


def upgrade() -> None:
    for table in (*MADE, "api_keys", "indexes", "jobs", "webhooks"):
        op.execute(f"ALTER TABLE {table} ADD COLUMN team text NOT NULL DEFAULT 'default'")
    for table in MADE:
        op.execute(f"ALTER TABLE {table} ADD COLUMN created_by text")
    # A list is then found and counted without reading its rows, or any of another team's.
    for table in ("datasets", *NAMED):
        also = " INCLUDE (format_version)" if table in NAMED else ""
        op.execute(f"DROP INDEX ix_{table}_created_at")
        op.execute(f"CREATE INDEX ix_{table}_team ON {table} (team, created_at){also}")
    op.execute(REST)
