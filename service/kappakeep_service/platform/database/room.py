"""Whether the database's disk has room. Postgres has no function that says."""

import shutil
from pathlib import Path

import psycopg
import sqlalchemy as sa

from kappakeep_service.platform.database.connection import DatabaseError

# A megabyte that does not fit in memory, and so passes through a temporary file beside the tables. That
# needs no privilege, and leaves nothing in the tables or the write-ahead log.
_TRIAL = """
SET LOCAL work_mem = 64; SET LOCAL temp_tablespaces = '';
SELECT count(*) FROM unnest(array_fill(repeat('x', 1000), ARRAY[1000]))
"""
_LOG_SEGMENT_BYTES = 16 * 2**20


def full_disk() -> DatabaseError:
    return DatabaseError("database_full", "The database's disk is full. Free some space on it.")


def refuses_a_trial(database: sa.Engine) -> bool:
    try:
        with database.begin() as connection:
            connection.exec_driver_sql(_TRIAL)
    except sa.exc.OperationalError as error:
        if isinstance(error.orig, psycopg.errors.DiskFull):
            return True
        raise
    return False


def free_bytes(database: sa.Engine) -> int | None:
    """Known for the embedded server, whose socket is among its files."""
    folder = Path(str(database.url.query.get("host", "")))
    try:
        return shutil.disk_usage(folder / "PG_VERSION").free if folder.is_absolute() else None
    except OSError:
        return None


def is_seen_to_be_full(database: sa.Engine) -> bool:
    """With no room for the next file of its log, Postgres stops, and cannot then be asked."""
    free = free_bytes(database)
    return free is not None and free < _LOG_SEGMENT_BYTES
