"""The service behind a real PgBouncer."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

from kappakeep_service.cli.database import open_database
from kappakeep_service.platform.backups.saving import save
from kappakeep_service.platform.database.connection import DatabaseError
from kappakeep_service.platform.settings import Settings
from tests.service.support import checked, inline, start
from tests.support.processes import KAPPAKEEP, Running, wait_until
from tests.support.proxies import pgbouncer
from tests.support.workers import finished, working

FIT = {"data": inline((2000, 2010), (65, 74)), "model": {"type": "cbd"}}


def open_sessions(url, count):
    """Leave so many idle in the pool."""
    clients = [psycopg.connect(url) for _ in range(count)]
    for client in clients:
        client.execute("SELECT 1")
    for client in clients:
        with client:
            pass


@pytest.mark.parametrize(
    ("settings", "idle"),
    [
        ({"pool_mode": "transaction"}, 0),
        ({"pool_mode": "transaction", "server_round_robin": 1}, 2),
        pytest.param({"pool_mode": "transaction"}, 5, marks=pytest.mark.sweep),
        pytest.param({"pool_mode": "transaction", "server_round_robin": 1}, 5, marks=pytest.mark.sweep),
        pytest.param({"pool_mode": "transaction", "default_pool_size": 1}, 1, marks=pytest.mark.sweep),
        pytest.param({"pool_mode": "statement"}, 0, marks=pytest.mark.sweep),
    ],
)
def test_a_pool_that_shares_sessions_is_refused_and_left_as_it_was(postgres, tmp_path, settings, idle):
    with pgbouncer(tmp_path, postgres.url, **settings) as url:
        open_sessions(url, idle)
        refused = pytest.raises(DatabaseError, match="pool_mode=session")
        with refused, open_database(Settings(database_url=url), tmp_path):
            pass
        with psycopg.connect(url, autocommit=True) as other:
            left = "SELECT FROM pg_prepared_statements UNION SELECT FROM pg_settings WHERE source = 'session'"
            assert other.execute(left + " AND name LIKE '%timeout'").rowcount == 0


@pytest.mark.sweep
@pytest.mark.parametrize("command", [["serve", "--port", "0"], ["worker"], ["backup", "backup.zip"]])
def test_commands_refuse_transaction_mode_in_one_line(postgres, tmp_path, command):
    with (
        pgbouncer(tmp_path, postgres.url, pool_mode="transaction") as url,
        Running(KAPPAKEEP, *command, environment={"KAPPAKEEP_DATABASE_URL": url}, cwd=tmp_path) as running,
    ):
        assert "pooler in transaction or statement mode" in running.refusal()


@pytest.mark.sweep
def test_in_session_mode_reads_jobs_and_backups_work_and_leave_no_lock(postgres, tmp_path):
    direct = postgres.create_database()
    with (
        pgbouncer(tmp_path, direct, pool_mode="session", default_pool_size=30) as pooled,
        open_database(Settings(database_url=pooled), tmp_path) as url,
        start(url) as client,
        working(url),
        ThreadPoolExecutor(8) as pool,
        psycopg.connect(direct, autocommit=True) as sql,
    ):
        accepted = [client.post("/v1/fits", json=FIT, headers={"Prefer": "respond-async"}) for _ in range(17)]
        for answer in pool.map(client.get, ["/v1/fits"] * 40):
            checked(answer, 200)
        assert {finished(client, each)["status"] for each in accepted} == {"succeeded"}
        assert save(url, tmp_path / "backup").tables["fits"].rows == 17
        locks = "SELECT FROM pg_locks JOIN pg_database d ON d.oid = database WHERE locktype = 'advisory'"
        wait_until(
            lambda: not sql.execute(f"{locks} AND datname = current_database()").rowcount, "all is free"
        )
