"""From the name and the number in a path to a stored vintage, for indexes and their publications alike."""

import re
from typing import Annotated

import sqlalchemy as sa
from fastapi import Path, Query

from kappakeep_service.platform.database import rows
from kappakeep_service.platform.database.tables import vintages
from kappakeep_service.platform.errors import NotFoundError

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,63}$"

Name = Annotated[str, Path(examples=["demo"])]
Number = Annotated[int, Path(ge=0, lt=2**31, examples=[1], description="Vintages count from 1.")]
IndexFilter = Annotated[
    str | None, Query(pattern=NAME_PATTERN, description="Only those that the index of this name uses.")
]


def number_of(connection: sa.Connection, name: str, number: int | None = None) -> int:
    """The number of a vintage, by default the latest, once it is known to exist."""
    return int(find(connection, sa.select(vintages.c.number), name, number).number)


def find(connection: sa.Connection, query: rows.Query, name: str, number: int | None) -> rows.Row:
    query = query.where(vintages.c.index_name == name).order_by(vintages.c.number.desc()).limit(1)
    wanted = query if number is None else query.where(vintages.c.number == number)
    if is_name(name) and (row := connection.execute(wanted).first()):
        return row
    if number is None:
        raise _no_index(name)
    latest = number_of(connection, name)
    raise NotFoundError("vintage_not_found", f"'{name}' has no vintage {number}; its latest is {latest}.")


def is_name(text: str) -> bool:
    return re.fullmatch(NAME_PATTERN, text) is not None


def _no_index(name: str) -> NotFoundError:
    return NotFoundError(
        "index_not_found", f"There is no index named {name[:80]!r}. GET /v1/indexes lists those stored."
    )
