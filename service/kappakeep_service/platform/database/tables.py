"""The tables. Data, fits and indexes are only inserted or, where no index uses them, deleted.

Documents are `json`, never `jsonb`, which would reorder keys and rewrite numbers.
"""

from datetime import datetime
from typing import Any

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from kappakeep_service.platform.acting import DEFAULT_TEAM, actor

metadata = sa.MetaData()


TIME = sa.DateTime(timezone=True)


def required(name: str, *details: Any, **options: Any) -> sa.Column[Any]:
    return sa.Column(name, *details, nullable=False, **options)


def stamp(name: str) -> sa.Column[datetime]:
    """When the row was inserted."""
    return required(name, TIME, server_default=sa.func.clock_timestamp())


def notices(name: str = "notices") -> sa.Column[Any]:
    """Null in the rows that release 0.1.0 stored."""
    return sa.Column(name, sa.JSON(none_as_null=True))


def team() -> sa.Column[str]:
    """That of whoever inserts the row."""
    return required("team", sa.Text, default=lambda: actor().team, server_default=DEFAULT_TEAM)


def maker() -> sa.Column[str]:
    """Null in the rows that release 0.1.0 stored."""
    return sa.Column("created_by", sa.Text, default=lambda: actor().name)


def made() -> tuple[sa.Column[Any], ...]:
    """When, by whom and for which team."""
    return stamp("created_at"), maker(), team()


def _snapshot() -> sa.Column[str]:
    return required("data_sha256", sa.Text, sa.ForeignKey("snapshots.sha256"), index=True)


snapshots = sa.Table(
    "snapshots",
    metadata,
    sa.Column("sha256", sa.Text, primary_key=True),
    required("layout", sa.JSON),
    required("arrays", sa.LargeBinary),
)
"""Deaths and exposures under their hash, shared by every dataset, fit and vintage with the same numbers."""

datasets = sa.Table(
    "datasets",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    _snapshot(),
    required("notes", sa.JSON),
    notices(),
    *made(),
    sa.Column("name", sa.Text),
    sa.Index("ix_datasets_team", "team", "created_at"),
)

fits = sa.Table(
    "fits",
    metadata,
    sa.Column("id", sa.Uuid, primary_key=True),
    _snapshot(),
    required("dataset_ids", ARRAY(sa.Uuid)),
    required("model", sa.JSON),
    required("shock_years", sa.JSON),
    required("diagnostics", sa.JSON),
    required("notes", sa.JSON),
    notices(),
    required("engine_version", sa.Text),
    required("state_version", sa.Integer),
    required("state_names", sa.JSON),
    required("state", sa.LargeBinary),
    *made(),
    sa.Column("name", sa.Text),
    sa.Index("ix_fits_created_at", "created_at"),
)

indexes = sa.Table(
    "indexes",
    metadata,
    sa.Column("name", sa.Text, primary_key=True),
    required("series", sa.JSON),
    required("keep", sa.JSON),
    sa.Column("window_years", sa.Integer),
    sa.Column("forked_from", sa.JSON(none_as_null=True)),
    stamp("created_at"),
    team(),
)

vintages = sa.Table(
    "vintages",
    metadata,
    sa.Column("index_name", sa.Text, sa.ForeignKey("indexes.name"), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True),
    required("last_year", sa.Integer),
    required("fit_id", sa.Uuid, sa.ForeignKey("fits.id"), index=True),
    _snapshot(),
    required("dataset_ids", ARRAY(sa.Uuid)),
    # A full refit's diagnostics, and its years, period series and notices. Both are null if it failed.
    sa.Column("full_refit", sa.JSON(none_as_null=True)),
    sa.Column("refit_series", sa.JSON(none_as_null=True)),
    required("notes", sa.JSON),
    notices(),
    notices("data_notices"),
    stamp("created_at"),
    notices("surprise"),
    sa.UniqueConstraint("index_name", "last_year"),
)

index_values = sa.Table(
    "index_values",
    metadata,
    sa.Column("index_name", sa.Text, primary_key=True),
    sa.Column("series", sa.Text, primary_key=True),
    sa.Column("year", sa.Integer, primary_key=True),
    required("value", sa.Double),
    required("vintage", sa.Integer),
    sa.ForeignKeyConstraint(["index_name", "vintage"], ["vintages.index_name", "vintages.number"]),
    # Postgres sorts NaN above infinity, so this refuses it too.
    sa.CheckConstraint("value > '-Infinity' AND value < 'Infinity'", name="index_values_finite"),
)
"""One row for each published value, with the vintage that first held it."""

api_keys = sa.Table(
    "api_keys",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    required("name", sa.Text),
    required("role", sa.Text),
    required("sha256", sa.Text, unique=True),
    stamp("created_at"),
    sa.Column("revoked_at", TIME),
    team(),
    sa.CheckConstraint("role IN ('reader', 'analyst', 'publisher')", name="api_keys_role"),
)
"""Every key ever made. A row is never deleted, and the key itself is never stored."""

audit_log = sa.Table(
    "audit_log",
    metadata,
    sa.Column("number", sa.BigInteger, sa.Identity(always=True), primary_key=True),
    stamp("at"),
    required("team", sa.Text),
    required("by", sa.Text),
    sa.Column("key_id", sa.Text),
    required("action", sa.Text),
    required("kind", sa.Text),
    required("id", sa.Text, index=True),
    sa.Column("name", sa.Text),
    sa.Column("detail", sa.Text),
    required("via", sa.Text),
    sa.Index("ix_audit_log_team", "team", "number"),
)

idempotent_requests = sa.Table(
    "idempotent_requests",
    metadata,
    sa.Column("caller", sa.Text, primary_key=True),
    sa.Column("key", sa.Text, primary_key=True),
    required("fingerprint", sa.Text),
    required("status", sa.Integer),
    required("headers", sa.JSON),
    sa.Column("body", sa.LargeBinary),
    stamp("created_at"),
    sa.Index("ix_idempotent_requests_created_at", "created_at"),
)
"""The answer to each request that came with an `Idempotency-Key`, until it expires."""
