from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime
from urllib.parse import quote

import psycopg
import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from kappakeep_service.platform.database.connection import DatabaseError, connect, migrate, transaction
from kappakeep_service.platform.database.tables import metadata
from kappakeep_service.resources.discovery import resource_routers
from tests.service.support import Api, inline, start

PERMANENT = ["snapshots", "datasets", "fits", "indexes", "vintages", "index_values", "api_keys"]


def is_ours(name, kind, parents):
    return kind != "table" or not name.startswith("procrastinate_")


def test_racing_migrations_build_the_tables_that_the_code_declares(postgres):
    address = postgres.create_database().partition("://")[2]
    urls = [f"{scheme}://{address}" for scheme in ("postgres", "postgresql", "postgresql+psycopg")]
    with ThreadPoolExecutor(3) as pool:
        list(pool.map(migrate, urls))

    resource_routers()  # Resources declare tables of their own.
    engine = connect(urls[0])
    with engine.connect() as connection:
        options = {"compare_server_default": True, "include_name": is_ours}
        context = MigrationContext.configure(connection, opts=options)
        assert compare_metadata(context, metadata) == []
    engine.dispose()


def test_a_newer_database_is_refused(postgres):
    url = postgres.create_database()
    migrate(url)
    with psycopg.connect(url) as connection:
        connection.execute("UPDATE alembic_version SET version_num = '9999'")
    with pytest.raises(DatabaseError, match=r"revision 9999.*Upgrade kappakeep"):
        migrate(url)


@pytest.mark.parametrize("url", ["mysql://user:secret@host/name", "secret"])
def test_another_kind_of_url_is_refused_without_quoting_it(url):
    with pytest.raises(DatabaseError, match="not a Postgres URL") as error:
        migrate(url)
    assert "secret" not in str(error.value)


@pytest.mark.parametrize("role", ["origin", "replica"])
def test_sql_cannot_change_what_an_index_published(api, sql, index, role):
    before = api.get(index)
    # As a replica, a session skips foreign keys and ordinary triggers.
    sql.execute(f"SET session_replication_role = {role}")
    for statement in [
        "UPDATE index_values SET value = value + 1e-15",
        "INSERT INTO index_values SELECT * FROM index_values "
        "ON CONFLICT (index_name, series, year) DO UPDATE SET value = 0",
        "UPDATE vintages SET notes = '[]'",
        "UPDATE indexes SET keep = '[]'",
        "UPDATE fits SET state = ''",
        "UPDATE datasets SET notes = '[]'",
        "UPDATE snapshots SET arrays = ''",
        *(f"DELETE FROM {table}" for table in PERMANENT),
        *(f"TRUNCATE {table} CASCADE" for table in PERMANENT),
    ]:
        with pytest.raises(psycopg.errors.RestrictViolation, match="is refused"):
            sql.execute(statement)
    assert api.get(index) == before


def test_values_are_exact_on_a_server_that_rounds_floats_and_has_other_defaults(api, database_url, index):
    options = "-c%20extra_float_digits=-5%20-c%20TimeZone=Asia/Tokyo"
    with start(f"{database_url}&options={options}") as client:
        appended = Api(client).post(f"{index}/years", {"data": inline((2001, 2001), (65, 84))}, 201)
    assert appended == api.get(index)


def test_a_failed_commit_is_not_acknowledged(api, sql, stores_nothing):
    sql.execute("""
        CREATE FUNCTION fail() RETURNS trigger LANGUAGE plpgsql AS 'BEGIN RAISE disk_full; END';
        CREATE CONSTRAINT TRIGGER fail AFTER INSERT ON index_values INITIALLY DEFERRED
        FOR EACH ROW EXECUTE FUNCTION fail()""")
    try:
        api.post("/v1/indexes", {"name": "lost", "data": inline((1991, 1999)), "model": {"type": "cbd"}}, 503)
    finally:
        sql.execute("DROP FUNCTION fail CASCADE")


def test_the_service_recovers_from_lost_connections(api, sql):
    sql.execute(
        "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity "
        "WHERE datname = current_database() AND pid <> pg_backend_pid()"
    )
    assert api.get("/health/ready") == {"status": "ok"}


def test_times_are_read_whatever_the_databases_date_style(postgres, monkeypatch):
    monkeypatch.delenv("PGDATESTYLE", raising=False)
    url = postgres.create_database()
    with psycopg.connect(url) as connection:
        connection.execute(f"""ALTER DATABASE "{connection.info.dbname}" SET DateStyle = 'SQL, DMY'""")
    with transaction(url) as connection:
        read = connection.exec_driver_sql("SELECT timestamptz '2020-02-03 04:05Z'").scalar()
    assert read == datetime(2020, 2, 3, 4, 5, tzinfo=UTC)


@pytest.mark.parametrize("first_port", ["", ":5433"])
def test_the_first_of_several_hosts_that_answers_is_used(postgres, tmp_path, first_port):
    given = psycopg.conninfo.conninfo_to_dict(postgres.create_database())
    absent, present = (quote(str(each), safe="") for each in (tmp_path, given["host"]))
    hosts = f"{absent}{first_port},{present}:{given['port']}"
    url = f"postgres://{given['user']}:a,b@{hosts}/{given['dbname']}?target_session_attrs=read-write"
    with transaction(url) as connection:
        assert connection.exec_driver_sql("SELECT current_database()").scalar() == given["dbname"]
