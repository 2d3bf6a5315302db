"""Making a backup."""

from datetime import UTC, datetime
from pathlib import Path
from zipfile import ZipFile

from psycopg import sql

from kappakeep_service.platform.backups import catalogue
from kappakeep_service.platform.backups.archive import MANIFEST, BackupError, Manifest, Table, created, member
from kappakeep_service.platform.database.connection import revision, transaction


def save(database_url: str, path: Path) -> Manifest:
    """Every table is read from one snapshot, which holds up no request. The schema is not migrated first."""
    with transaction(database_url) as connection:
        if revision(connection) is None:
            raise BackupError(
                "nothing_to_back_up", "kappakeep has never used this database. Check which one is meant."
            )
    with created(path) as archive, transaction(database_url) as connection:
        connection.exec_driver_sql("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        driver = catalogue.prepared(connection)
        # A migration can rewrite a table under a snapshot. This holds one back, and any reader may take it.
        driver.execute("LOCK TABLE alembic_version IN ACCESS SHARE MODE")
        manifest = Manifest(
            format="kappakeep-backup-1",
            revision=str(revision(connection)),
            created_at=datetime.now(UTC),
            tables={
                name: _copy(driver, name, columns, archive)
                for name, columns in catalogue.tables(driver).items()
            },
            sequences={name: last for name, last in catalogue.sequences(driver).items() if last is not None},
        )
        archive.writestr(MANIFEST, manifest.model_dump_json(indent=2))
    return manifest


def _copy(driver: catalogue.Driver, table: str, columns: list[str], archive: ZipFile) -> Table:
    statement = sql.SQL("COPY {} TO STDOUT").format(catalogue.copy_target(table, columns))
    cursor = driver.cursor()
    with archive.open(member(table), "w", force_zip64=True) as file, cursor.copy(statement) as rows:
        for row in rows:
            file.write(row)
    return Table(columns=columns, rows=cursor.rowcount)
