"""The rule that a second publisher approves what the first staged.

Once an index has it, it has it for good.
"""

import sqlalchemy as sa

from kappakeep.core.errors import ConflictError
from kappakeep_service.resources.indexes import changes
from kappakeep_service.resources.indexes.tables import approval_rules, staged_years


def applies_to(name: sa.ColumnElement[str] | str) -> sa.Exists:
    return sa.exists().where(approval_rules.c.index_name == name)


WAITING = (staged_years.c.held | applies_to(staged_years.c.index_name)) & staged_years.c.approved_by.is_(None)
"""Whether staged data may not yet be published on its date."""


def are_required(connection: sa.Connection, name: str) -> bool:
    return bool(connection.scalar(sa.select(applies_to(name))))


def require(connection: sa.Connection, name: str, by: str) -> None:
    """What is staged already needs an approval under the new rule."""
    if not are_required(connection, name):
        connection.execute(approval_rules.insert(), {"index_name": name})
        connection.execute(staged_years.update().filter_by(index_name=name).values(approved_by=None))
        changes.record(connection, name, by, "approval_required", "Each vintage now needs two publishers.")


def check_approved(connection: sa.Connection, name: str, approved_by: str | None) -> None:
    if approved_by is None and are_required(connection, name):
        raise ConflictError(
            "approval_required",
            f"'{name}' publishes only what a second publisher has approved. Stage the data, and have another "
            f"publisher send POST /v1/indexes/{name}/staged/approve.",
        )
