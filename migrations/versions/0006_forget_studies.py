"""Erasing a book also removes the copies of its studies of experience. No row is changed."""

from alembic import op

revision = "0006"
down_revision = "0005"

# A job's result and the answer kept for a retry hold the study's groups, however small.
FORGET_STUDIES = """
CREATE FUNCTION forget_studies() RETURNS trigger LANGUAGE plpgsql SET search_path FROM CURRENT AS $$
BEGIN
    DELETE FROM jobs WHERE kind = 'experience' AND strpos(result, OLD.book_id::text) > 0;
    DELETE FROM idempotent_requests
    WHERE position('"by_group"'::bytea IN body) > 0 AND position(OLD.book_id::text::bytea IN body) > 0;
    RETURN OLD;
END $$;
CREATE TRIGGER forget_studies AFTER DELETE ON book_rows FOR EACH ROW EXECUTE FUNCTION forget_studies();
"""


def upgrade() -> None:
    op.execute(FORGET_STUDIES)
