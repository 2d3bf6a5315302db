"""What Postgres says that the schema holds. Asking it covers the job queue's tables as well as our own."""

from typing import Any

import psycopg
import sqlalchemy as sa
from psycopg import sql

from kappakeep_service.platform.database.connection import driver_of

Driver = psycopg.Connection[Any]

_COLUMNS = """
SELECT relname, array_agg(attname::text ORDER BY attnum)
FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid JOIN pg_namespace n ON n.oid = relnamespace
WHERE nspname = current_schema() AND relkind = 'r' AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    AND NOT EXISTS (SELECT FROM pg_depend WHERE objid = attrelid AND deptype = 'e')
GROUP BY relname ORDER BY relname
"""

# Whatever the server's defaults, values are written in full and in one way, and time is not limited.
_SETTINGS = """
SET LOCAL extra_float_digits = 3; SET LOCAL DateStyle = ISO; SET LOCAL IntervalStyle = postgres;
SET LOCAL statement_timeout = 0; SET LOCAL idle_in_transaction_session_timeout = 0
"""


def prepared(connection: sa.Connection) -> Driver:
    """The driver's own connection, ready for COPY."""
    driver = driver_of(connection)
    driver.execute(_SETTINGS)
    return driver


def tables(driver: Driver) -> dict[str, list[str]]:
    """Each table's columns. Those of extensions, which hosts install, and Alembic's are left out."""
    return {name: columns for name, columns in driver.execute(_COLUMNS) if name != "alembic_version"}


def sequences(driver: Driver) -> dict[str, int | None]:
    query = "SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = current_schema()"
    return dict(driver.execute(query).fetchall())


def copy_target(table: str, columns: list[str]) -> sql.Composed:
    return sql.SQL("{} ({})").format(sql.Identifier(table), sql.SQL(", ").join(map(sql.Identifier, columns)))
