"""Restoring a backup, in one transaction."""

from collections.abc import Iterator
from contextlib import contextmanager
from zipfile import ZipFile

from psycopg import sql

from kappakeep_service.platform.backups import catalogue
from kappakeep_service.platform.backups.archive import BackupError, Manifest, Table, member
from kappakeep_service.platform.backups.catalogue import Driver
from kappakeep_service.platform.database.connection import known_revisions, lock, transaction, upgrade

# Each row has a statement that lifts a trigger or a foreign key, and one that puts it back as it was.
_RULES = """
SELECT format('ALTER TABLE %%s DISABLE TRIGGER %%I', tgrelid::regclass, tgname),
    format('ALTER TABLE %%s ENABLE %%s TRIGGER %%I', tgrelid::regclass,
        CASE tgenabled WHEN 'A' THEN 'ALWAYS' WHEN 'R' THEN 'REPLICA' END, tgname)
FROM pg_trigger WHERE NOT tgisinternal AND tgenabled <> 'D' AND tgrelid = ANY (%(tables)s::regclass[])
UNION ALL
SELECT format('ALTER TABLE %%s DROP CONSTRAINT %%I', conrelid::regclass, conname),
    format('ALTER TABLE %%s ADD CONSTRAINT %%I %%s', conrelid::regclass, conname, pg_get_constraintdef(oid))
FROM pg_constraint WHERE contype = 'f' AND conrelid = ANY (%(tables)s::regclass[])
"""
_CHUNK_BYTES = 2**20


def load(database_url: str, archive: ZipFile, manifest: Manifest) -> list[str]:
    """Build the backup's schema, fill it, and bring it up to date. Returns the tables that were left out."""
    _check_revision(manifest.revision)
    with transaction(database_url) as connection:
        driver = catalogue.prepared(connection)
        lock(connection, "migrations")
        _check_empty(driver)
        upgrade(connection, manifest.revision)
        tables = catalogue.tables(driver)
        with _rules_lifted(driver, list(tables)):
            for name, columns in tables.items():
                _fill(driver, name, columns, archive, manifest.tables.get(name))
        for name in catalogue.sequences(driver).keys() & manifest.sequences.keys():
            driver.execute("SELECT setval(%s, %s)", (name, manifest.sequences[name]))
        upgrade(connection)
    return sorted(manifest.tables.keys() - tables.keys())


def _check_revision(revision: str) -> None:
    if revision not in (known := known_revisions()):
        raise BackupError(
            "backup_too_new",
            f"The backup has schema revision {revision}, but this version of kappakeep knows only up to "
            f"{known[-1]}. Upgrade kappakeep; nothing was changed.",
        )


def _check_empty(driver: Driver) -> None:
    if catalogue.tables(driver):
        raise BackupError(
            "database_not_empty",
            "The database is not empty, and a restore never overwrites. Give a new --data-dir or a new "
            "database, and restore before the service first starts on it.",
        )


@contextmanager
def _rules_lifted(driver: Driver, tables: list[str]) -> Iterator[None]:
    """Triggers would add rows that the backup already has. Foreign keys are checked as they are put back."""
    rules = driver.execute(_RULES, {"tables": tables}).fetchall()
    for lift, _ in rules:
        driver.execute(lift)
    yield
    for _, put_back in rules:
        driver.execute(put_back)


def _fill(driver: Driver, name: str, columns: list[str], archive: ZipFile, saved: Table | None) -> None:
    if saved is None or sorted(saved.columns) != sorted(columns):
        raise _incomplete(name)
    # A migration may have put rows in.
    driver.execute(sql.SQL("DELETE FROM {}").format(sql.Identifier(name)))
    statement = sql.SQL("COPY {} FROM STDIN").format(catalogue.copy_target(name, saved.columns))
    cursor = driver.cursor()
    with archive.open(member(name)) as file, cursor.copy(statement) as copy:
        while chunk := file.read(_CHUNK_BYTES):
            copy.write(chunk)
    if cursor.rowcount != saved.rows:
        raise _incomplete(name)


def _incomplete(table: str) -> BackupError:
    return BackupError(
        "backup_damaged", f"The backup's table {table} is not whole. Nothing was changed; use another copy."
    )
