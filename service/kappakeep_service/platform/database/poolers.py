"""Finding a pooler that shares sessions, on which locks, settings and prepared statements go astray."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

from kappakeep_service.platform.database.connection import connect

_ROUNDS = 10


@contextmanager
def bare_connection(database_url: str) -> Iterator[psycopg.Connection[Any]]:
    """One that sets and prepares nothing, and so leaves nothing behind in a pooler's shared sessions."""
    engine = connect(database_url)
    _, options = engine.dialect.create_connect_args(engine.url)
    with psycopg.connect(**options, autocommit=True, prepare_threshold=None) as connection:
        yield connection


def keeps_its_session(connection: psycopg.Connection[Any], database_url: str) -> bool:
    """False behind a pooler that lends a server's session for one transaction at a time.

    Even when idle, such a pooler either lends one session to two clients in turn, or two to one client.
    """

    def sessions(client: psycopg.Connection[Any]) -> set[Any]:
        return {client.execute("SELECT pg_backend_pid()").fetchall()[0][0] for _ in range(2)}

    # A pooler greets its client with a number of its own making.
    if (ours := sessions(connection)) == {connection.info.backend_pid}:
        return True
    with bare_connection(database_url) as other:
        theirs = sessions(other)
        for _ in range(_ROUNDS):
            ours |= sessions(connection)
            theirs |= sessions(other)
    return len(ours) == len(theirs) == 1 and ours != theirs
