"""Notices beside notes. No row is changed: where they are null, they are worked out from the notes."""

from alembic import op

revision = "0004"
down_revision = "0003"

COLUMNS = """
ALTER TABLE datasets ADD COLUMN notices json;
ALTER TABLE fits ADD COLUMN notices json;
ALTER TABLE vintages ADD COLUMN notices json, ADD COLUMN data_notices json;
ALTER TABLE staged_years ADD COLUMN data_notices json;
"""


def upgrade() -> None:
    op.execute(COLUMNS)
