"""What is a team's own, and what it may see of the others'.

A row gets its team from `tables.team`. `rows.by_id` and `rows.page`, which find whatever a request names or
lists, show only what is `visible`. Every change to an index passes `check_own_index`.
"""

from collections.abc import Iterator
from contextlib import contextmanager

import sqlalchemy as sa

from kappakeep_service.platform.acting import Actor, acting_as, actor
from kappakeep_service.platform.database.tables import fits, indexes, vintages
from kappakeep_service.platform.errors import ForbiddenError

_PUBLISHED = sa.exists().where(vintages.alias("backed").c.fit_id == fits.c.id)


def own(table: sa.FromClause) -> sa.ColumnElement[bool]:
    return table.c.team == actor().team


def visible(table: sa.FromClause) -> sa.ColumnElement[bool]:
    """A table with no team of its own is public, or is reached through one that has."""
    if table is fits:
        return own(fits) | _PUBLISHED
    return own(table) if "team" in table.c else sa.true()


def team_of_index(name: sa.ColumnElement[str] | str) -> sa.Select[str]:
    return sa.select(indexes.c.team).where(indexes.c.name == name)


def is_others_index(connection: sa.Connection, name: str) -> bool:
    return connection.scalar(team_of_index(name)) not in (None, actor().team)


def check_own_index(connection: sa.Connection, name: str) -> None:
    if is_others_index(connection, name):
        raise ForbiddenError(
            "index_of_another_team",
            f"'{name}' belongs to another team, which alone may change it. Fork it, to have one of your own.",
        )


@contextmanager
def on_schedule(connection: sa.Connection, name: str, by: str = "schedule") -> Iterator[None]:
    """Act for the team of an index, as a worker does when a date comes."""
    team = connection.execute(team_of_index(name)).scalar_one()
    with acting_as(Actor(by, team, via="schedule")):
        yield
