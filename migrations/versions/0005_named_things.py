"""Tables, curves, bases, books and valuations; and names for datasets and fits. No row is changed."""

from alembic import op

revision = "0005"
down_revision = "0004"

NAMED = """
CREATE TABLE {table} (
    id uuid PRIMARY KEY,
    name text,
    sha256 text NOT NULL,
    document json NOT NULL,
    notices json NOT NULL,
    array_names json NOT NULL,
    arrays bytea NOT NULL,
    engine_version text NOT NULL,
    format_version integer NOT NULL,
    created_at timestamptz NOT NULL DEFAULT clock_timestamp()
);
CREATE INDEX ix_{table}_created_at ON {table} (created_at);
ALTER TABLE {table} ALTER arrays SET STORAGE EXTERNAL;
"""

REST = """
ALTER TABLE datasets ADD COLUMN name text;
ALTER TABLE fits ADD COLUMN name text;

CREATE TABLE basis_sources (
    basis_id uuid NOT NULL REFERENCES bases ON DELETE CASCADE,
    table_id uuid REFERENCES mortality_tables,
    fit_id uuid REFERENCES fits,
    other_basis_id uuid REFERENCES bases
);
CREATE INDEX ix_basis_sources_basis_id ON basis_sources (basis_id);

CREATE TABLE book_rows (
    book_id uuid PRIMARY KEY REFERENCES books ON DELETE CASCADE
);

CREATE TABLE book_columns (
    book_id uuid REFERENCES book_rows ON DELETE CASCADE,
    position integer,
    contents bytea NOT NULL,
    PRIMARY KEY (book_id, position)
);
ALTER TABLE book_columns ALTER contents SET STORAGE EXTERNAL;

CREATE TABLE job_files (
    job_id uuid REFERENCES jobs ON DELETE CASCADE DEFERRABLE INITIALLY DEFERRED,
    position integer,
    contents bytea NOT NULL,
    PRIMARY KEY (job_id, position)
);
ALTER TABLE job_files ALTER contents SET STORAGE EXTERNAL;

ALTER TABLE valuations
    ADD COLUMN book_id uuid NOT NULL REFERENCES books,
    ADD COLUMN basis_id uuid NOT NULL REFERENCES bases,
    ADD COLUMN curve_id uuid REFERENCES curves;

CREATE TABLE valuation_members (
    valuation_id uuid PRIMARY KEY REFERENCES valuations ON DELETE CASCADE,
    book_id uuid NOT NULL REFERENCES book_rows ON DELETE CASCADE,
    contents bytea NOT NULL,
    all_groups json
);
ALTER TABLE valuation_members ALTER contents SET STORAGE EXTERNAL;
"""

# A job's result and the answer kept for a retry are copies of a valuation, with its small groups.
FORGET_COPIES = """
CREATE FUNCTION forget_copies() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    DELETE FROM jobs WHERE kind = 'valuation' AND strpos(result, OLD.valuation_id::text) > 0;
    DELETE FROM idempotent_requests WHERE strpos(headers::text, OLD.valuation_id::text) > 0;
    RETURN OLD;
END $$;
CREATE TRIGGER forget_copies AFTER DELETE ON valuation_members
    FOR EACH ROW WHEN (OLD.all_groups IS NOT NULL) EXECUTE FUNCTION forget_copies();
"""

IMMUTABLE = """
CREATE TRIGGER immutable BEFORE UPDATE OR TRUNCATE ON {table}
    FOR EACH STATEMENT EXECUTE FUNCTION refuse_change();
ALTER TABLE {table} ENABLE ALWAYS TRIGGER immutable;
"""


def upgrade() -> None:
    named = ("mortality_tables", "curves", "bases", "books", "valuations")
    for table in named:
        op.execute(NAMED.format(table=table))
    op.execute(REST)
    op.execute(FORGET_COPIES)
    for table in (*named, "basis_sources", "book_rows", "book_columns", "valuation_members"):
        op.execute(IMMUTABLE.format(table=table))
