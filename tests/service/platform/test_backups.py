import json
import stat
import zipfile
from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from kappakeep_service.platform.backups import catalogue, saving
from kappakeep_service.platform.backups.archive import BackupError, member, opened
from kappakeep_service.platform.backups.restoring import load
from kappakeep_service.platform.database.connection import (
    known_revisions,
    migrate,
    revision,
    transaction,
    upgrade,
)
from tests.service.resources.test_valuations import store
from tests.service.support import Api, bearer, checked, inline, start
from tests.support.processes import wait_until

FIT = {"data": inline((2000, 2010)), "model": {"type": "cbd"}}
RULES = """
SELECT pg_get_triggerdef(oid) || tgenabled::text FROM pg_trigger WHERE NOT tgisinternal
UNION ALL SELECT conname || pg_get_constraintdef(oid) FROM pg_constraint ORDER BY 1
"""
SEQUENCES = "SELECT sequencename, last_value FROM pg_sequences ORDER BY 1"


def restore(path, url):
    with opened(path) as (archive, manifest):
        return load(url, archive, manifest)


def contents(url, sequences=True):
    """Every row as Postgres itself writes it, every sequence, and every trigger and constraint."""
    with psycopg.connect(url) as connection:
        names = connection.execute("SELECT tablename FROM pg_tables WHERE schemaname = 'public'").fetchall()
        queries = [f"SELECT row::text FROM {name} row ORDER BY 1" for (name,) in names]
        queries += [RULES, SEQUENCES] if sequences else [RULES]
        return {query: connection.execute(query).fetchall() for query in queries}


@pytest.fixture(scope="module")
def source(postgres):
    url = postgres.create_database()
    with start(url) as client:
        client.headers.update(bearer(url, "publisher", "a \\N name ø"))
        Api(client).post("/v1/indexes", FIT | {"name": "kept"}, 201)
        Api(client).post("/v1/valuations", store(Api(client)), 201)
        queued = {"Prefer": "respond-async", "Idempotency-Key": "queued"}
        checked(client.post("/v1/fits", json=FIT, headers=queued), 202)
        yield url, client


@pytest.fixture
def backup(source, tmp_path):
    saving.save(source[0], tmp_path / "backup")
    return tmp_path / "backup"


def test_a_restored_database_is_the_same_in_every_row_and_rule(postgres, source, tmp_path):
    url, target = source[0], postgres.create_database()
    saving.save(f"{url}&options=-c%20extra_float_digits=-5%20-c%20DateStyle=German", tmp_path / "backup")
    assert restore(tmp_path / "backup", target) == []
    assert contents(target) == contents(url)
    assert [stat.S_IMODE(path.stat().st_mode) for path in tmp_path.iterdir()] == [0o600]
    with psycopg.connect(target) as connection, pytest.raises(psycopg.errors.RestrictViolation):
        connection.execute("UPDATE index_values SET value = 0")


def test_a_backup_shows_one_moment_while_requests_go_on(postgres, source, tmp_path, monkeypatch):
    (url, client), target, copy_target = source, postgres.create_database(), catalogue.copy_target
    # Sequences stand outside transactions, and one that is ahead does no harm.
    before = contents(url, sequences=False)

    def write_meanwhile(table, columns):
        if table == "index_values":
            Api(client).post("/v1/indexes/kept/years", {"data": inline((2011, 2011))}, 201)
        return copy_target(table, columns)

    with monkeypatch.context() as patch:
        patch.setattr(catalogue, "copy_target", write_meanwhile)
        saving.save(url, tmp_path / "backup")
    restore(tmp_path / "backup", target)
    assert contents(target, sequences=False) == before != contents(url, sequences=False)


def test_a_role_that_can_only_read_takes_the_same_backup(source, backup):
    def members(path):
        with opened(path) as (archive, manifest):
            return manifest.sequences, {name: archive.read(member(name)) for name in manifest.tables}

    with psycopg.connect(source[0]) as connection:
        connection.execute("CREATE ROLE archivist LOGIN IN ROLE pg_read_all_data")
        connection.execute("ALTER ROLE archivist SET default_transaction_read_only = on")
    saving.save(source[0].replace("kappakeep@", "archivist@"), backup.with_name("theirs"))
    assert members(backup.with_name("theirs")) == members(backup)
    assert members(backup)[0]


@pytest.mark.sweep
def test_a_migration_waits_for_a_backup(postgres, tmp_path, monkeypatch):
    url, tables, started = postgres.create_database(), catalogue.tables, []
    with transaction(url) as connection:
        upgrade(connection, "0001")

    def migrate_meanwhile(driver):
        started.append(pool.submit(migrate, url))
        waits = "SELECT FROM pg_locks WHERE NOT granted AND relation = 'alembic_version'::regclass"
        wait_until(lambda: started[0].done() or driver.execute(waits).rowcount, "it waits")
        assert not started[0].done()
        return tables(driver)

    monkeypatch.setattr(catalogue, "tables", migrate_meanwhile)
    with ThreadPoolExecutor() as pool:
        assert saving.save(url, tmp_path / "backup").revision == "0001"
        started[0].result()


def test_a_backup_of_an_older_schema_is_migrated_and_other_tables_are_named(postgres, tmp_path):
    old, target = postgres.create_database(), postgres.create_database()
    with transaction(old) as connection:
        upgrade(connection, "0001")
        connection.exec_driver_sql(
            "INSERT INTO snapshots VALUES ('a', '{}', 'b'); CREATE TABLE theirs (a int)"
        )
    assert saving.save(old, tmp_path / "backup").revision == "0001"
    assert restore(tmp_path / "backup", target) == ["theirs"]
    with transaction(target) as connection:
        assert revision(connection) == known_revisions()[-1]
        assert connection.exec_driver_sql("TABLE snapshots").all() == [("a", {}, b"b")]


def test_nothing_is_overwritten(postgres, source, backup):
    before = contents(source[0]), backup.read_bytes()
    with pytest.raises(BackupError, match="not empty"):
        restore(backup, source[0])
    with pytest.raises(BackupError, match="never overwritten"):
        saving.save(source[0], backup)
    with pytest.raises(BackupError, match="Cannot write"):
        saving.save(source[0], backup.with_name("absent") / "backup")
    with pytest.raises(BackupError, match="never used this database"):
        saving.save(postgres.create_database(), backup.with_name("empty"))
    assert (contents(source[0]), backup.read_bytes()) == before


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {each: archive.read(each) for each in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for each, content in members.items():
            archive.writestr(each, change(content) if each == name else content)


def test_a_damaged_backup_restores_nothing(postgres, backup):
    target, whole = postgres.create_database(), backup.read_bytes()
    empty, middle = contents(target), whole.index(b"tables/snapshots.copy") + 500
    for damaged in (b"", whole[:middle], whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]):
        backup.write_bytes(damaged)
        with pytest.raises(BackupError, match="is damaged"):
            restore(backup, target)
    for name, change, message in [
        ("tables/vintages.copy", lambda _: b"", "vintages is not whole"),
        (
            "manifest.json",
            lambda text: json.dumps(json.loads(text) | {"revision": "9999"}),
            "Upgrade kappakeep",
        ),
    ]:
        backup.write_bytes(whole)
        rewrite(backup, name, change)
        with pytest.raises(BackupError, match=message):
            restore(backup, target)
    assert contents(target) == empty
