"""Signatures and their public keys. No row is changed."""

from alembic import op

revision = "0009"
down_revision = "0008"

TABLES = """
CREATE TABLE public_keys (
    kid text PRIMARY KEY,
    x text NOT NULL,
    made_at timestamptz NOT NULL DEFAULT clock_timestamp()
);

CREATE TABLE withdrawn_keys (
    kid text PRIMARY KEY REFERENCES public_keys,
    made_at timestamptz NOT NULL DEFAULT clock_timestamp()
);

CREATE TABLE signatures (
    subject text,
    kid text REFERENCES public_keys,
    jws text NOT NULL,
    made_at timestamptz NOT NULL DEFAULT clock_timestamp(),
    PRIMARY KEY (subject, kid)
);
"""

IMMUTABLE = """
CREATE TRIGGER immutable BEFORE UPDATE OR DELETE OR TRUNCATE ON {table}
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE {table} ENABLE ALWAYS TRIGGER immutable;
"""


def upgrade() -> None:
    op.execute(TABLES)
    for table in ("public_keys", "withdrawn_keys", "signatures"):
        op.execute(IMMUTABLE.format(table=table))
