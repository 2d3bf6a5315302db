"""Postgres on a small disk that really fills. Only root can make one."""

import errno
import os
import shutil
import subprocess

import psycopg
import pytest

from kappakeep_service.platform.database import room
from kappakeep_service.platform.embedded import EmbeddedPostgres
from kappakeep_service.resources.health import checkup
from tests.service.platform.test_observing import samples
from tests.service.support import checked, inline, start
from tests.support.processes import wait_until

pytestmark = pytest.mark.sweep


@pytest.fixture
def disk(tmp_path):
    (path := tmp_path / "disk").mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=100m", "tmpfs", path]
    if os.geteuid() or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("This account cannot mount a tmpfs.")
    yield path
    subprocess.run(["umount", "--lazy", path], check=True)


def fill(disk, but=0):
    with (disk / "filler").open("ab") as file:
        os.posix_fallocate(file.fileno(), 0, shutil.disk_usage(disk).free - but)


def assert_full(client, up):
    assert checked(client.get("/health/ready"), 503)["code"] == "database_full"
    assert checked(client.post("/v1/datasets", json=inline()), 503)["code"] == "database_full"
    metrics = samples(client)
    assert (metrics["kappakeep_database_full",], metrics["kappakeep_database_up",]) == (1, up)
    checked(client.get("/health/live"), 200)


def assert_well(client):
    checked(client.get("/health/ready"), 200)
    assert samples(client)["kappakeep_database_full",] == 0
    checked(client.post("/v1/datasets", json=inline((2000, 2001))), 201)


def test_a_server_elsewhere_shows_its_full_disk_before_any_write_fails(disk, monkeypatch):
    monkeypatch.setattr(room, "free_bytes", lambda _: None)
    monkeypatch.setattr(checkup, "SECONDS_BETWEEN_TRIALS", 0)
    with EmbeddedPostgres(disk) as postgres, start(postgres.url) as client:
        assert_well(client)
        fill(disk)
        assert_full(client, up=1)
        checked(client.get("/v1/datasets"), 200)
        (disk / "filler").unlink()
        assert_well(client)


def test_the_embedded_server_is_known_to_have_stopped_for_want_of_room(disk, monkeypatch):
    monkeypatch.setattr(checkup, "SECONDS_BETWEEN_TRIALS", 0)
    with EmbeddedPostgres(disk) as postgres, start(postgres.url) as client:
        assert_well(client)
        fill(disk, but=2**23)
        assert 0 < samples(client)["kappakeep_database_free_bytes",] <= 2**23
        with psycopg.connect(postgres.url, autocommit=True) as sql, pytest.raises(psycopg.OperationalError):
            sql.execute("SELECT pg_logical_emit_message(true, '', repeat('x', 40000000))")
        wait_until(lambda: not postgres._is_alive(), "Postgres has given up")
        assert os.strerror(errno.ENOSPC) in postgres.folder.log.read_text()
        assert_full(client, up=0)
        (disk / "filler").unlink()
        postgres.ensure_running()
        assert_well(client)
