import os
import signal
import socket
import subprocess
import sys

import psutil
import psycopg
import pytest

from kappakeep.core.errors import KappakeepError
from kappakeep_service.cli.database import open_database
from kappakeep_service.cli.listener import listen
from kappakeep_service.platform.settings import Settings
from tests.support.processes import Service, is_gone, wait_until
from tests.system.jobs import answer


def refusal(data_dir, database_url=None):
    settings = Settings(database_url=database_url)
    with pytest.raises(KappakeepError) as caught, open_database(settings, data_dir):
        pass
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_a_first_run_serves_the_demo_on_loopback_and_ctrl_c_stops_it_all(tmp_path):
    home = tmp_path / "my home"
    home.mkdir(mode=0o700)
    environment = {"HOME": str(home), "XDG_DATA_HOME": ""}
    with Service("--demo", environment=environment, workers="") as service:
        http = service.ready()
        assert http.base_url.host == "127.0.0.1"
        assert answer(http.get("/v1/indexes/demo"))["period"]["kappa"]

        [data_dir] = home.rglob("kappakeep")
        with Service("--data-dir", data_dir) as second:
            assert f"{data_dir} is in use" in second.refusal()
        assert http.get("/health/ready").status_code == 200

        assert len(wait_until(service.workers, "a worker starts")) <= min(psutil.cpu_count(), 4)
        started = service.descendants()
        assert started
        assert service.stop(signal.SIGINT) == 0
        assert all(map(is_gone, started))
        assert "Traceback" not in service.output


def test_closing_the_terminal_during_start_up_leaves_nothing_running(data_dir):
    previous = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests may be running under nohup.
    with Service("--data-dir", data_dir) as service:
        signal.signal(signal.SIGHUP, previous)
        wait_until(lambda: "Database:" in service.output, "Postgres is up")
        started = service.descendants()
        assert started
        assert service.stop(signal.SIGHUP) == 0
        assert all(map(is_gone, started))


def test_a_port_in_use_is_refused_before_anything_is_made(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        with Service("--port", port, "--data-dir", tmp_path / "data") as service:
            assert service.refusal().startswith(f"kappakeep: Port {port} on 127.0.0.1 is in use.")
    assert not (tmp_path / "data").exists()


def test_connections_are_marked_as_tcp_so_that_asyncio_sends_without_delay():
    with listen("localhost", 0) as listener, socket.create_connection(listener.getsockname()):
        assert listener.getsockname()[0] == "127.0.0.1"
        with listener.accept()[0] as accepted:
            assert accepted.proto == socket.IPPROTO_TCP


def test_a_data_folder_that_is_a_file_is_refused(tmp_path):
    (tmp_path / "file").touch()
    assert f"Cannot keep a database in {tmp_path / 'file'}" in refusal(tmp_path / "file")


@pytest.mark.parametrize(
    ("url", "message"),
    [
        ("postgresql://me:secret@127.0.0.1:{port}/db", "Cannot reach the database"),
        ("postgres://me:sec/ret@127.0.0.1:{port}/db", "Cannot reach the database"),
        ("postgresql://me@127.0.0.1:{port}/db?password=secret", "Cannot reach the database"),
        ("postgresql://me:secret@127.0.0.1:{port}/db?colour=red", "colour"),
        ("postgresql://me:my@secret@127.0.0.1:{port}/db", "%40"),
        ("postgresql://me:secret/db", "not a Postgres URL"),
        ("mysql://me:secret@127.0.0.1:{port}/db", "not a Postgres URL"),
    ],
)
def test_an_unusable_database_url_is_explained_without_its_password(tmp_path, url, message):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        line = refusal(tmp_path, url.format(port=deaf.getsockname()[1]))
    assert message in line
    assert "secret" not in line
    assert "sec/ret" not in line


def test_a_database_that_refuses_the_migrations_is_explained(postgres):
    url = postgres.create_database()
    with psycopg.connect(url) as connection:
        connection.execute("CREATE ROLE guest LOGIN")
    with Service(environment={"KAPPAKEEP_DATABASE_URL": url.replace("kappakeep@", "guest@")}) as service:
        assert service.process.wait() == 1
        assert service.output.endswith("The database failed: permission denied for schema public.\n")


def test_the_command_loads_nothing_heavy_until_it_has_limited_blas_to_one_thread():
    probe = """
import sys
from kappakeep_service.cli import main
try:
    main()
except SystemExit:
    assert not {"numpy", "sqlalchemy", "fastapi"} & set(sys.modules)
import numpy, threadpoolctl
assert all(pool["num_threads"] == 1 for pool in threadpoolctl.threadpool_info())
"""
    environment = os.environ | {"OPENBLAS_NUM_THREADS": str(psutil.cpu_count())}
    command = [sys.executable, "-c", probe, "serve", "--help"]
    assert b"--data-dir" in subprocess.check_output(command, env=environment)
