"""Publications and statements, as the very bytes that are served."""

import sqlalchemy as sa

from kappakeep_service.platform.database.tables import maker, metadata, required, stamp

publications = sa.Table(
    "publications",
    metadata,
    sa.Column("index_name", sa.Text, primary_key=True),
    sa.Column("vintage", sa.Integer, primary_key=True),
    required("sha256", sa.Text),
    required("document", sa.LargeBinary),
    required("published_by", sa.Text),
    sa.ForeignKeyConstraint(["index_name", "vintage"], ["vintages.index_name", "vintages.number"]),
)

statements = sa.Table(
    "statements",
    metadata,
    sa.Column("index_name", sa.Text, primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    required("kind", sa.Text),
    required("vintage", sa.Integer),
    required("document", sa.LargeBinary),
    stamp("made_at"),
    maker(),
    sa.ForeignKeyConstraint(["index_name", "vintage"], ["vintages.index_name", "vintages.number"]),
)

public_keys = sa.Table(
    "public_keys",
    metadata,
    sa.Column("kid", sa.Text, primary_key=True),
    required("x", sa.Text),
    stamp("made_at"),
)
"""Every key that has signed here. Private keys are never in the database."""

withdrawn_keys = sa.Table(
    "withdrawn_keys",
    metadata,
    sa.Column("kid", sa.Text, sa.ForeignKey("public_keys.kid"), primary_key=True),
    stamp("made_at"),
)

signatures = sa.Table(
    "signatures",
    metadata,
    sa.Column("subject", sa.Text, primary_key=True),
    sa.Column("kid", sa.Text, sa.ForeignKey("public_keys.kid"), primary_key=True),
    required("jws", sa.Text),
    stamp("made_at"),
)
"""A `subject` is a document's path under /v1/indexes/, as in `men/publications/3`."""
