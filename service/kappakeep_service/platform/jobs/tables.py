"""Jobs as clients see them. procrastinate's own tables only say which part runs next."""

import sqlalchemy as sa

from kappakeep_service.platform.database.tables import TIME, metadata, required, stamp, team

jobs = sa.Table(
    "jobs",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    required("kind", sa.Text),
    required("status", sa.Text),
    # These two are JSON, kept as the very text that was written. The request goes when the job ends.
    sa.Column("request", sa.Text),
    sa.Column("result", sa.Text),
    sa.Column("error", sa.JSON(none_as_null=True)),
    required("created_by", sa.Text),
    sa.Column("key_id", sa.Text),
    team(),
    required("private", sa.Boolean),
    stamp("created_at"),
    sa.Column("started_at", TIME),
    sa.Column("finished_at", TIME),
    sa.Index("ix_jobs_created_at", "created_at"),
    sa.Index("ix_jobs_finished_at", "finished_at"),
)

job_files = sa.Table(
    "job_files",
    metadata,
    sa.Column(
        "job_id",
        sa.Uuid,
        sa.ForeignKey("jobs.id", ondelete="CASCADE", deferrable=True, initially="DEFERRED"),
        primary_key=True,
    ),
    sa.Column("position", sa.Integer, primary_key=True),
    required("contents", sa.LargeBinary),
)
"""The pieces of a file that an unfinished job is to read."""

job_parts = sa.Table(
    "job_parts",
    metadata,
    sa.Column("job_id", sa.Uuid, sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    required("progress", sa.Double, server_default="0"),
    required("attempts", sa.Integer, server_default="0"),
    sa.Column("contents", sa.Text),
    sa.Column("arrays", sa.LargeBinary),
)
"""The parts of unfinished jobs. One that is done has `contents`: its facts, and the names of its `arrays`."""
