"""Outages, shutdown, keys and backups, with real processes."""

import json
import signal
import socket
import subprocess
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import psycopg
import pytest

from kappakeep_service.cli.backup import backup, restore
from kappakeep_service.platform.database.connection import DatabaseError
from kappakeep_service.platform.embedded import EmbeddedPostgres
from tests.service.support import bearer, checked, inline, start
from tests.support.processes import KAPPAKEEP, Service, postmaster, suspended, wait_until

pytestmark = pytest.mark.sweep

INDEX = {"name": "kept", "data": inline((2000, 2010)), "model": {"type": "cbd"}}
NEXT_YEAR = {"data": inline((2011, 2011))}


def kappakeep(*arguments):
    result = subprocess.run([KAPPAKEEP, *arguments], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


@contextmanager
def frozen(data_dir):
    main = postmaster(data_dir)
    with suspended([main]), suspended(main.children()):
        yield


@contextmanager
def held_up_append(url, http, pool):
    """A request that is inside its transaction, and stays there until the block ends."""
    with psycopg.connect(url) as blocker:
        blocker.execute("LOCK TABLE vintages")
        request = pool.submit(http.post, "/v1/indexes/kept/years", json=NEXT_YEAR)
        wait_until(lambda: blocker.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount, "it waits")
        yield request


def assert_unavailable(http, pool):
    paths = ["/health/ready", "/v1/indexes/kept", "/metrics", "/health/live"]
    ready, index, metrics, live = pool.map(http.get, paths)
    for response in (ready, index):
        assert checked(response, 503)["code"] == "database_unavailable"
        assert response.headers["Retry-After"]
    assert "kappakeep_database_up 0.0" in metrics.text
    checked(live, 200)


def is_closed(address):
    with socket.socket() as probe:
        return probe.connect_ex((address.host, address.port)) != 0


def test_the_service_outlasts_a_frozen_and_a_killed_database_and_then_stops_gracefully(data_dir):
    with (
        EmbeddedPostgres(data_dir) as postgres,
        Service(environment={"KAPPAKEEP_DATABASE_URL": postgres.url}) as service,
        ThreadPoolExecutor(5) as pool,
    ):
        http = service.ready()
        checked(http.get("/v1/indexes"), 401)
        http.headers.update(bearer(postgres.url, "publisher") | {"X-Request-ID": "outage"})
        first = checked(http.post("/v1/indexes", json=INDEX), 201)

        with held_up_append(postgres.url, http, pool) as append, frozen(data_dir):
            assert_unavailable(http, pool)
            checked(append.result(), 503)
        wait_until(lambda: http.get("/health/ready").is_success, "it has thawed")
        assert checked(http.get("/v1/indexes/kept"), 200) == first

        postmaster(data_dir).kill()
        wait_until(lambda: http.get("/v1/indexes").status_code == 503, "its connections have ended")
        assert_unavailable(http, pool)
        postgres.ensure_running()
        assert checked(http.get("/v1/indexes/kept"), 200) == first

        with held_up_append(postgres.url, http, pool) as append:
            service.process.send_signal(signal.SIGTERM)
            wait_until(lambda: is_closed(http.base_url), "it takes no more connections")
        assert checked(append.result(), 201)["vintage"] == 2
        assert service.process.wait() == 0

        log = [json.loads(line) for line in service.output.splitlines() if line.startswith("{")]
        assert {
            line["status"] for line in log if line.get("request_id") == "outage" and "status" in line
        } == {200, 201, 503}
        assert http.headers["Authorization"][-32:] not in service.output


def test_a_backup_taken_while_serving_is_restored_with_its_keys_and_verifies(
    data_dir, postgres, tmp_path, monkeypatch
):
    def publications(client):
        return [client.get(f"/v1/indexes/kept/publications/{number}").content for number in (1, 2)]

    with Service("--data-dir", data_dir) as service:
        http = service.ready()
        checked(http.post("/v1/indexes", json=INDEX), 201)
        [key] = kappakeep(
            "keys", "create", "--role", "publisher", "--name", "Ops", "--data-dir", data_dir
        ).splitlines()
        checked(http.get("/v1/indexes"), 401)
        http.headers["Authorization"] = f"Bearer {key}"
        checked(http.post("/v1/indexes/kept/years", json=NEXT_YEAR), 201)
        published = publications(http)
        kappakeep("backup", tmp_path / "backup", "--data-dir", data_dir)

    external = postgres.create_database()
    monkeypatch.setenv("KAPPAKEEP_DATABASE_URL", external)
    restore(tmp_path / "backup", tmp_path / "unused")
    with start(external) as restored:
        restored.headers["Authorization"] = f"Bearer {key}"
        assert publications(restored) == published
        checked(restored.post("/v1/indexes/kept/years", json={"data": inline((2012, 2012))}), 201)
        published.append(restored.get("/v1/indexes/kept/publications/3").content)
    files = [tmp_path / f"{number}.json" for number in (1, 2, 3)]
    for file, content in zip(files, published, strict=True):
        file.write_bytes(content)
    kappakeep("verify", *files)


def test_a_mistyped_data_folder_is_not_backed_up_as_an_empty_database(tmp_path):
    with pytest.raises(DatabaseError, match="There is no database in"):
        backup(tmp_path / "backup", tmp_path / "absent")
    assert list(tmp_path.iterdir()) == []
