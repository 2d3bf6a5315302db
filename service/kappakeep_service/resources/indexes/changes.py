"""The permanent record of who changed an index."""

import sqlalchemy as sa

from kappakeep_service.platform.database import audit, rows, teams
from kappakeep_service.platform.documents import Page
from kappakeep_service.resources.indexes.schemas import Action, Change
from kappakeep_service.resources.indexes.tables import index_changes

_OF_STAGED_DATA: tuple[Action, ...] = ("staged", "fetched", "approved", "unstaged")


def record(connection: sa.Connection, name: str, by: str, action: Action, detail: str) -> None:
    connection.execute(
        index_changes.insert(), {"index_name": name, "action": action, "detail": detail, "made_by": by}
    )
    what: audit.Action = "created" if action in ("created", "forked") else "changed"
    audit.record(connection, what, "index", name, name, f"{action.replace('_', ' ').capitalize()}: {detail}")


def page(connection: sa.Connection, name: str, limit: int, offset: int) -> Page[Change]:
    query = sa.select(index_changes).filter_by(index_name=name).order_by(index_changes.c.id)
    if teams.is_others_index(connection, name):
        query = query.where(index_changes.c.action.not_in(_OF_STAGED_DATA))
    found, total = rows.page(connection, query, limit, offset)
    return Page[Change](items=[Change.of(row._mapping) for row in found], total=total)
