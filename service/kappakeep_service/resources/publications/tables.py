"""Publications and statements, as the very bytes that are served."""

import sqlalchemy as sa

from kappakeep_service.platform.database.tables import metadata, required, stamp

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
    sa.ForeignKeyConstraint(["index_name", "vintage"], ["vintages.index_name", "vintages.number"]),
)
