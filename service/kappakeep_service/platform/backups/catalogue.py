"""What Postgres says that the schema holds. Asking it covers the job queue's tables as well as our own."""

from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg import sql

from kappakeep_service.platform.database.connection import driver_of, lift_time_limits

Driver = psycopg.Connection[Any]

_COLUMNS = """
SELECT relname, array_agg(attname::text ORDER BY attnum)
FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid JOIN pg_namespace n ON n.oid = relnamespace
WHERE nspname = current_schema() AND relkind = 'r' AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = attrelid AND deptype = 'e')
GROUP BY relname ORDER BY relname
"""

# Whatever the server's defaults, values are written in full and in one way. A role from which a
# policy hides rows gets an error, and not a backup without them.
_SETTINGS = """
SET LOCAL extra_float_digits = 3; SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres;
SET LOCAL row_security = off
"""


def prepared(connection: sa.Connection) -> Driver:
    """The driver's own connection, ready for COPY."""
    lift_time_limits(connection)
    driver = driver_of(connection)
    driver.execute(_SETTINGS)
    return driver


def tables(driver: Driver) -> dict[str, list[str]]:
    """Each table's columns. Those of extensions, which hosts install, and Alembic's are left out."""
    return {name: columns for name, columns in driver.execute(_COLUMNS) if name != "alembic_version"}


def sequences(driver: Driver) -> dict[str, int | None]:
    """Each is read itself, since `pg_sequences` shows one that the role may not read as never used."""
    names = driver.execute("SELECT sequencename FROM pg_sequences WHERE schemaname = current_schema()")
    last = sql.SQL("SELECT CASE WHEN is_called THEN last_value END FROM {}")
    return {name: driver.execute(last.format(sql.Identifier(name))).fetchall()[0][0] for (name,) in names}


def copy_target(table: str, columns: list[str]) -> sql.Composed:
    return sql.SQL("{} ({})").format(sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, columns)))
