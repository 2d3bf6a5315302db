"""Publications, as the very bytes that are served."""

import sqlalchemy as sa

from kappakeep_service.platform.database.tables import metadata, required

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
