"""The tables of named things, and the foreign keys by which they use one another."""

from collections.abc import Iterator
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from kappakeep_service.platform.database.tables import made, metadata, required


def _named(table: str, noun: str, plural: str, *uses: sa.Column[Any]) -> sa.Table:
    return sa.Table(
        table,
        metadata,
        sa.Column("id", sa.Uuid, primary_key=True),
        sa.Column("name", sa.Text),
        required("sha256", sa.Text),
        required("document", sa.JSON),
        required("notices", sa.JSON),
        required("array_names", sa.JSON),
        required("arrays", sa.LargeBinary),
        required("engine_version", sa.Text),
        required("format_version", sa.Integer),
        *made(),
        *uses,
        sa.Index(f"ix_{table}_team", "team", "created_at", postgresql_include=["format_version"]),
        info={"noun": noun, "plural": plural},
    )


def _owner(name: str, key: str, **options: Any) -> sa.Column[Any]:
    """The row is part of another, and is deleted with it."""
    return required(name, sa.Uuid, sa.ForeignKey(key, ondelete="CASCADE"), **options)


mortality_tables = _named("mortality_tables", "table", "tables")
curves = _named("curves", "curve", "curves")
bases = _named("bases", "basis", "bases")
books = _named("books", "book", "books")
valuations = _named(
    "valuations",
    "valuation",
    "valuations",
    required("book_id", sa.Uuid, sa.ForeignKey("books.id")),
    required("basis_id", sa.Uuid, sa.ForeignKey("bases.id")),
    sa.Column("curve_id", sa.Uuid, sa.ForeignKey("curves.id")),
)

basis_sources = sa.Table(
    "basis_sources",
    metadata,
    _owner("basis_id", "bases.id", index=True),
    sa.Column("table_id", sa.Uuid, sa.ForeignKey("mortality_tables.id")),
    sa.Column("fit_id", sa.Uuid, sa.ForeignKey("fits.id")),
    sa.Column("other_basis_id", sa.Uuid, sa.ForeignKey("bases.id")),
)
"""A row for each table, fit or other basis that a basis uses."""

book_rows = sa.Table("book_rows", metadata, _owner("book_id", "books.id", primary_key=True))
"""The books that still have their rows. All personal data hangs from here, so one DELETE erases it."""

book_columns = sa.Table(
    "book_columns",
    metadata,
    _owner("book_id", "book_rows.book_id", primary_key=True),
    sa.Column("position", sa.Integer, primary_key=True),
    required("contents", sa.LargeBinary),
)

valuation_members = sa.Table(
    "valuation_members",
    metadata,
    _owner("valuation_id", "valuations.id", primary_key=True),
    _owner("book_id", "book_rows.book_id"),
    required("contents", sa.LargeBinary),
    sa.Column("all_groups", sa.JSON(none_as_null=True)),
)
"""A valuation's personal data: each row's value, and its groups if some could identify people."""


def users_of(table: sa.Table, identifier: UUID) -> Iterator[tuple[sa.Table, sa.ColumnElement[bool]]]:
    """Each kind that can use a row of the table, and the condition that one of that kind uses this row."""
    for holder in metadata.sorted_tables:
        owners = [key for key in holder.foreign_keys if key.ondelete and "noun" in key.column.table.info]
        for key in holder.foreign_keys:
            if key.ondelete or not key.references(table):
                continue
            if "noun" in holder.info:
                yield holder, key.parent == identifier
            for owner in owners:
                links = sa.select(owner.parent).where(key.parent == identifier)
                yield owner.column.table, owner.column.in_(links)
