"""What lies beside an index: its yearly date, the data that waits for it, and who changed what."""

import sqlalchemy as sa

from kappakeep_service.platform.database.tables import TIME, metadata, notices, required, stamp

schedules = sa.Table(
    "schedules",
    metadata,
    sa.Column("index_name", sa.Text, sa.ForeignKey("indexes.name"), primary_key=True),
    required("month", sa.Integer),
    required("day", sa.Integer),
    required("time", sa.Time),
    required("first_year", sa.Integer),
    required("due_at", TIME),
    sa.Column("refusal", sa.JSON(none_as_null=True)),
    sa.Column("source", sa.JSON(none_as_null=True)),
    sa.Column("source_by", sa.Text),
    sa.Column("fetch_at", TIME),
    required("fetch_attempts", sa.Integer, server_default="0"),
    sa.Column("fetch_failure", sa.JSON(none_as_null=True)),
    sa.Column("withdrawn_sha256", sa.Text),
    sa.Column("announced", sa.Text),
)
"""`due_at` is for the next year of data, and `refusal` says why the last that came late was refused.

The source is not tried again before `fetch_at`, and data that a publisher withdrew is not staged again.
`announced` is the date and the reason of the last overdue event.
"""

approval_rules = sa.Table(
    "approval_rules",
    metadata,
    sa.Column("index_name", sa.Text, sa.ForeignKey("indexes.name"), primary_key=True),
)

staged_years = sa.Table(
    "staged_years",
    metadata,
    sa.Column("index_name", sa.Text, sa.ForeignKey("indexes.name"), primary_key=True),
    required("layout", sa.JSON),
    required("arrays", sa.LargeBinary),
    notices("data_notices"),
    required("dataset_ids", sa.ARRAY(sa.Uuid)),
    required("options", sa.JSON),
    required("preview", sa.JSON),
    required("staged_by", sa.Text),
    stamp("staged_at"),
    sa.Column("failure", sa.JSON(none_as_null=True)),
    sa.Column("failed_at", TIME),
    required("held", sa.Boolean, server_default=sa.false()),
    sa.Column("approved_by", sa.Text),
    sa.Column("approved_at", TIME),
)
"""It has its own copy of the numbers, so that deleting a dataset cannot make an index late."""

index_changes = sa.Table(
    "index_changes",
    metadata,
    sa.Column("id", sa.BigInteger, sa.Identity(always=True), primary_key=True),
    required("index_name", sa.Text, sa.ForeignKey("indexes.name"), index=True),
    required("action", sa.Text),
    required("detail", sa.Text),
    required("made_by", sa.Text),
    stamp("made_at"),
)
