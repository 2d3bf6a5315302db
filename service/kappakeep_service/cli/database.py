"""How a command reaches its database, external or embedded, and how it reports failing to."""

import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psycopg
from sqlalchemy.exc import DBAPIError

from kappakeep_service.platform.database.connection import DatabaseError, reason
from kappakeep_service.platform.database.poolers import bare_connection, keeps_its_session
from kappakeep_service.platform.settings import Settings

_OLDEST_POSTGRES = 15
# The rest of such a password would be taken for the host name, and quoted in the error.
_AT_SIGN_IN_PASSWORD = re.compile(r"://[^:/]*:[^@]*@.*@")


@contextmanager
def open_database(
    settings: Settings, data_dir: Path, *, sole_server: bool = False, existing: bool = False
) -> Iterator[str]:
    """Give the URL of a database that answers, and turn its failures into one-line errors."""
    with ExitStack() as stack:
        url = settings.database_url
        if url is None:
            url = _enter_embedded(stack, data_dir, sole_server, existing)
        else:
            _check_external(url)
        try:
            yield url
        except (DBAPIError, psycopg.Error) as error:
            raise DatabaseError("database_failed", f"The database failed: {reason(error)}.") from None


@contextmanager
def open_for_publishing(
    settings: Settings, data_dir: Path, *, sole_server: bool = False, existing: bool = False
) -> Iterator[tuple[str, Path | None]]:
    """`open_database`, and the file of the signing key. The embedded set-up makes its own if none is set."""
    from kappakeep_service.platform.signing import key_files

    if key_file := settings.signing_key_file:
        key_files.load(key_file)
    with open_database(settings, data_dir, sole_server=sole_server, existing=existing) as url:
        if key_file is None and settings.database_url is None:
            from kappakeep_service.platform.embedded import DataFolder

            key_file = DataFolder(data_dir).signing_key
            if not existing:
                key_files.create(key_file)
            key_files.load(key_file)
        yield url, key_file


def _enter_embedded(stack: ExitStack, data_dir: Path, sole_server: bool, existing: bool) -> str:
    if sys.platform == "win32":
        raise DatabaseError(
            "no_embedded_postgres", "The embedded Postgres needs Linux or macOS. Set KAPPAKEEP_DATABASE_URL."
        )
    from kappakeep_service.platform.embedded import EmbeddedPostgres

    postgres = EmbeddedPostgres(data_dir)
    try:
        if existing and not postgres.folder.cluster.exists():
            raise DatabaseError(
                "no_database", f"There is no database in {postgres.folder.path}. Check --data-dir."
            )
        if sole_server:
            stack.enter_context(postgres.folder.sole_server())
        return stack.enter_context(postgres).url
    except OSError as error:
        raise DatabaseError(
            "unusable_folder",
            f"Cannot keep a database in {postgres.folder.path} ({error}). "
            "Choose another --data-dir, or set KAPPAKEEP_DATABASE_URL.",
        ) from None


def _check_external(url: str) -> None:
    if _AT_SIGN_IN_PASSWORD.search(url):
        raise DatabaseError(
            "invalid_database_url",
            "The password in KAPPAKEEP_DATABASE_URL holds an @. Write it as %40, or leave the password out "
            "and set PGPASSWORD.",
        )
    try:
        with bare_connection(url) as connection:
            version, is_ours = connection.info.server_version // 10_000, keeps_its_session(connection, url)
    except psycopg.Error as error:
        raise DatabaseError(
            "database_unreachable",
            f"Cannot reach the database: {reason(error)}. Check KAPPAKEEP_DATABASE_URL.",
        ) from None
    if not is_ours:
        raise DatabaseError(
            "unsupported_pooler",
            "KAPPAKEEP_DATABASE_URL names a pooler in transaction or statement mode, where jobs would lose "
            "the locks that they hold on their sessions. Name Postgres itself, or a pool in session mode "
            "(pool_mode=session in PgBouncer).",
        )
    if version < _OLDEST_POSTGRES:
        raise DatabaseError(
            "unsupported_postgres",
            f"KAPPAKEEP_DATABASE_URL names Postgres {version}. Use version {_OLDEST_POSTGRES} or later.",
        )
