"""/v1/audit"""

from typing import Annotated

import sqlalchemy as sa
from fastapi import Query, Response
from pydantic import AwareDatetime

from kappakeep_service.platform.access.roles import needs
from kappakeep_service.platform.database import rows
from kappakeep_service.platform.database.audit import Action
from kappakeep_service.platform.database.tables import audit_log
from kappakeep_service.platform.documents import Document, Page, Timestamp
from kappakeep_service.platform.named.schemas import Line
from kappakeep_service.platform.web.routing import PAGE_SIZE, Database, Limit, Offset, make_router, respond

router = make_router("/v1/audit", "Audit")


class AuditEntry(Document):
    at: Timestamp
    by: str
    """The name of the key. On schedule, it is that of whoever staged the data or named its source."""
    key_id: str | None
    """Null if no key was used: on schedule, on the command line, or before the first key was made."""
    team: str
    action: Action
    """`read` is of a book's rows, whether they were shown or used in a calculation."""
    kind: str
    """Such as `dataset`, `book`, `index` or `key`."""
    id: str
    """Of the thing concerned. For an index it is the name."""
    name: str | None
    detail: str | None
    via: str
    """The request's method and path, or `job` and its id, `schedule` or `command line`."""


@router.get("", response_model=Page[AuditEntry], dependencies=[needs("analyst")])
def list_audit_entries(
    database: Database,
    action: Action | None = None,
    kind: Line | None = None,
    identifier: Annotated[Line | None, Query(alias="id")] = None,
    by: Line | None = None,
    since: Annotated[AwareDatetime | None, Query(description="As in 2027-01-31T00:00:00Z.")] = None,
    limit: Limit = PAGE_SIZE,
    offset: Offset = 0,
) -> Response:
    """What the caller's team changed, deleted and read of its books, newest first."""
    given = {"action": action, "kind": kind, "id": identifier, "by": by}
    query = sa.select(audit_log).filter_by(**{name: each for name, each in given.items() if each})
    query = query.where(audit_log.c.at >= since) if since else query
    with database.begin() as connection:
        found, total = rows.page(connection, query.order_by(audit_log.c.number.desc()), limit, offset)
    return respond(Page[AuditEntry](items=[AuditEntry.of(row._mapping) for row in found], total=total))
