"""Finding and paging rows, the same way for every resource. Another team's are not there to be found."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any
from uuid import UUID

import sqlalchemy as sa

from kappakeep_service.platform.database.teams import visible
from kappakeep_service.platform.errors import NotFoundError

Row = sa.Row[*tuple[Any, ...]]
Query = sa.Select[*tuple[Any, ...]]


def by_id(
    connection: sa.Connection, query: Query, noun: str, identifier: str | UUID, plural: str = ""
) -> Row:
    """The row of `query` whose `id` is the given one. Text that is no id finds nothing."""
    key = None
    with suppress(ValueError):
        key = UUID(str(identifier))
    row = connection.execute(_visible(query).where(query.selected_columns.id == key)).first() if key else None
    if row is None:
        raise NotFoundError(
            f"{noun}_not_found",
            f"There is no {noun} with the id {str(identifier)[:80]!r}. GET /v1/{plural or noun + 's'} lists "
            "those stored.",
        )
    return row


def newest(query: Query, table: sa.Table, name: str | None) -> Query:
    """Newest first, and with a `name` only those that have it."""
    named = query if name is None else query.where(table.c.name == name)
    return named.order_by(table.c.created_at.desc(), table.c.id)


def page(connection: sa.Connection, query: Query, limit: int, offset: int) -> tuple[Sequence[Row], int]:
    """Some of the rows of an ordered query, and the count of them all."""
    query = _visible(query)
    total = connection.execute(sa.select(sa.func.count()).select_from(query.order_by(None).subquery()))
    return connection.execute(query.limit(limit).offset(offset)).all(), total.scalar_one()


def _visible(query: Query) -> Query:
    """The table that gives a query its `id` is the one whose rows are being looked for."""
    identifier = query.selected_columns.get("id")
    return query if identifier is None else query.where(visible(identifier.table))
