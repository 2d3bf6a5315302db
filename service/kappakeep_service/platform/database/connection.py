"""Connections to Postgres, and keeping its schema in step with the code."""

import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Protocol, cast

import psycopg
import sqlalchemy as sa
from psycopg.conninfo import conninfo_to_dict

from kappakeep.core.errors import KappakeepError
from kappakeep_service.platform.database.hangs import give_up_on_hangs

MOST_CONNECTIONS = 20

_IDLE_CONNECTIONS = 5
_SCHEMES = ("postgres", "postgresql", "postgresql+psycopg")
# Keep-alives notice a machine that has gone without closing its connections, as in a failover.
_TIMEOUTS = {
    "connect_timeout": "3",
    "keepalives_idle": "5",
    "keepalives_interval": "2",
    "keepalives_count": "3",
    "tcp_user_timeout": "11000",
}
# A request or a job calculates for minutes inside a transaction, or while its idle connection holds a lock,
# and these limits would end the session. The server's keep-alives then free the locks of a machine that has
# gone. They are set once connected, as a pooler refuses `options`. Postgres 17 added `transaction_timeout`.
_SESSION = """
SELECT set_config(name, value, false) FROM (VALUES
    ('idle_in_transaction_session_timeout', '0'), ('idle_session_timeout', '0'), ('transaction_timeout', '0'),
    ('tcp_keepalives_idle', '60'), ('tcp_keepalives_interval', '10'), ('tcp_keepalives_count', '6')
) AS wanted (name, value) WHERE current_setting(name, true) IS NOT NULL
"""


class DatabaseError(KappakeepError):
    """The database cannot be used as it is."""


class Transactions(Protocol):
    """An engine, or a stand-in for one whose transactions are parts of a larger one."""

    def begin(self) -> AbstractContextManager[sa.Connection]: ...


def connect(database_url: str, signing_key_file: Path | None = None) -> sa.Engine:
    """A pool that connects on first use, and again after an outage.

    Its connections carry the path of the key that signs what they publish. Postgres sees neither.
    """
    url = _psycopg_url(database_url)
    # psycopg reads times in no other style. This reaches the job queue's own connections too, and unlike
    # `options`, it passes through a pooler.
    if os.environ.get("PGDATESTYLE") != "ISO":
        os.environ["PGDATESTYLE"] = "ISO"
    engine = sa.create_engine(
        url.update_query_dict({name: value for name, value in _TIMEOUTS.items() if name not in url.query}),
        # Whoever waits for a lock must then see what its holder committed, whatever the server's default.
        isolation_level="READ COMMITTED",
        client_encoding="utf8",
        pool_pre_ping=True,
        pool_size=_IDLE_CONNECTIONS,
        max_overflow=MOST_CONNECTIONS - _IDLE_CONNECTIONS,
        # Users' data stays out of error messages, and so out of logs.
        hide_parameters=True,
        execution_options={"signing_key_file": signing_key_file},
    )
    give_up_on_hangs(engine)
    sa.event.listen(engine, "connect", _set_up_session)
    sa.event.listen(engine, "checkin", _renew_if_read_only)
    return engine


@contextmanager
def transaction(database_url: str, signing_key_file: Path | None = None) -> Iterator[sa.Connection]:
    """One transaction, on a connection that is then closed."""
    engine = connect(database_url, signing_key_file)
    try:
        with engine.begin() as connection:
            yield connection
    finally:
        engine.dispose()


def signing_key_file_of(connection: sa.Connection) -> Path | None:
    return cast(Path | None, connection.get_execution_options().get("signing_key_file"))


def driver_of(connection: sa.Connection) -> psycopg.Connection[Any]:
    return cast(psycopg.Connection[Any], connection.connection.driver_connection)


def lock(connection: sa.Connection, key: str, *, shared: bool = False) -> None:
    """Hold a lock on a name, across every process, until the transaction ends."""
    take = sa.func.pg_advisory_xact_lock_shared if shared else sa.func.pg_advisory_xact_lock
    connection.execute(sa.select(take(lock_number(key))))


def try_lock(connection: sa.Connection, key: str) -> bool:
    """Take the lock unless someone else holds it."""
    return bool(connection.scalar(sa.select(sa.func.pg_try_advisory_xact_lock(lock_number(key)))))


def lock_number(key: str) -> sa.ColumnElement[int]:
    return sa.func.hashtextextended(f"kappakeep {key}", 0)


def lift_time_limits(connection: sa.Connection) -> None:
    """For a transaction whose length grows with the database. Others keep the limits set on the role."""
    connection.exec_driver_sql("SET LOCAL statement_timeout = 0; SET LOCAL lock_timeout = 0")


def migrate(database_url: str) -> None:
    """Bring the schema up to date in one transaction. Any number of processes may do so at once."""
    with transaction(database_url) as connection:
        upgrade(connection)


def upgrade(connection: sa.Connection, target: str | None = None) -> None:
    """Bring the schema to a revision, by default the latest."""
    known = known_revisions()
    lift_time_limits(connection)
    lock(connection, "migrations")
    current = revision(connection)
    if current is not None and current not in known:
        raise DatabaseError(
            "database_too_new",
            f"The database has schema revision {current}, but this version of kappakeep knows only "
            f"up to {known[-1]}. Upgrade kappakeep; the database was not changed.",
        )
    if current != (target := target or known[-1]):
        if current is not None:
            # It waits for any backup, whose snapshot would see a rewritten table as empty.
            connection.exec_driver_sql("LOCK TABLE alembic_version IN ACCESS EXCLUSIVE MODE")
        _run_alembic(connection, target)


def known_revisions() -> list[str]:
    return sorted(path.name.partition("_")[0] for path in (_migrations() / "versions").glob("[0-9]*.py"))


def revision(connection: sa.Connection) -> str | None:
    if connection.scalar(sa.text("SELECT to_regclass('alembic_version')")) is None:
        return None
    current: str | None = connection.scalar(sa.text("SELECT version_num FROM alembic_version"))
    return current


def reason(error: BaseException) -> str:
    """The driver's own first line, which holds neither the password nor the statement's data."""
    return " ".join(str(getattr(error, "orig", error)).partition("\n")[0].split()).rstrip(".")


def _set_up_session(driver: psycopg.Connection[Any], _: object) -> None:
    driver.execute(_SESSION)
    driver.commit()


def _renew_if_read_only(driver: psycopg.Connection[Any] | None, entry: sa.pool.ConnectionPoolEntry) -> None:
    """A session keeps the setting that it began with, even once the database has been made writable.

    It stays open until its next use, since that is how a worker is seen to be running.
    """
    if driver and not driver.closed and driver.info.parameter_status("default_transaction_read_only") == "on":
        entry.invalidate(soft=True)


def _psycopg_url(database_url: str) -> sa.URL:
    try:
        url = _with_several_hosts(database_url) or sa.make_url(database_url)
    except (sa.exc.ArgumentError, psycopg.ProgrammingError, ValueError):
        url = None
    if url is None or url.drivername not in _SCHEMES:
        # The URL is not quoted, because it may hold a password.
        raise DatabaseError(
            "invalid_database_url",
            "The database URL is not a Postgres URL. Write it as postgresql://user:password@host:5432/name.",
        )
    return url.set(drivername="postgresql+psycopg")


def _with_several_hosts(database_url: str) -> sa.URL | None:
    """SQLAlchemy takes libpq's `one:5432,two:5432` only as parameters."""
    scheme, _, rest = database_url.partition("://")
    if "," not in rest.partition("?")[0].rpartition("@")[2].partition("/")[0]:
        return None
    given = {name: str(value) for name, value in conninfo_to_dict(f"postgresql://{rest}").items()}
    user, password, database = (given.pop(name, None) for name in ("user", "password", "dbname"))
    return sa.URL.create(scheme, user, password, database=database, query=given)


def _migrations() -> Path:
    package = Path(__file__).resolve().parents[2]
    in_wheel = package / "migrations"
    return in_wheel if in_wheel.is_dir() else package.parents[1] / "migrations"


def _run_alembic(connection: sa.Connection, target: str) -> None:
    # Alembic is slow to import, and most starts have nothing for it to do.
    from alembic import command
    from alembic.config import Config

    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_migrations()).replace("%", "%%"))
    command.upgrade(config, target)
