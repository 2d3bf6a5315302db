"""What can be checked of the container files without a Docker engine."""

import json
import re
import shutil
import signal
import socket
import subprocess
from pathlib import Path
from urllib.parse import quote

import psycopg
import pytest
import yaml
from psycopg import sql

from kappakeep_service.platform.embedded import DataFolder, EmbeddedPostgres
from kappakeep_service.platform.embedded.programs import Programs
from kappakeep_service.platform.settings import Settings
from tests.support.processes import KAPPAKEEP, Service, wait_until
from tests.system.jobs import do_the_main_job

ROOT = Path(__file__).parents[2]
COMPOSE = yaml.safe_load((ROOT / "docker-compose.yml").read_text())
SERVICE, POSTGRES = COMPOSE["services"]["kappakeep"], COMPOSE["services"]["postgres"]
PASSWORD = "p@ss:w/rd %41#?&$x'\"\\ø"


def instructions(name):
    return re.findall(rf"^{name} (.*)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)


def test_compose_has_no_default_password_keeps_its_data_and_publishes_only_on_loopback():
    for password in (POSTGRES["environment"]["POSTGRES_PASSWORD"], SERVICE["environment"]["PGPASSWORD"]):
        assert password.startswith("${POSTGRES_PASSWORD:?")
    assert "ports" not in POSTGRES
    assert SERVICE["ports"] == [f"127.0.0.1:8000:{instructions('EXPOSE')[0]}"]
    assert POSTGRES["volumes"][0].partition(":")[0] in COMPOSE["volumes"]


def test_compose_runs_a_worker_on_the_same_database():
    worker = COMPOSE["services"]["worker"]
    assert (worker["command"], worker["environment"]) == (["kappakeep", "worker"], SERVICE["environment"])
    assert "ports" not in worker
    assert worker["volumes"] == SERVICE["volumes"] != POSTGRES["volumes"]


def test_compose_is_told_to_pass_on_env():
    for name in ("kappakeep", "worker"):
        assert COMPOSE["services"][name]["env_file"] == [{"path": ".env", "required": False}]


@pytest.mark.sweep
@pytest.mark.skipif(not shutil.which("docker-compose"), reason="It needs docker-compose, but no engine.")
def test_compose_passes_every_setting_in_env_but_the_database(tmp_path):
    given = {f"KAPPAKEEP_{name.upper()}": f"{name} #1" for name in [*Settings.model_fields, "source_hmd"]}
    lines = [f"{name}='{value}'\n" for name, value in (given | {"POSTGRES_PASSWORD": "hush"}).items()]
    (tmp_path / ".env").write_text("".join(lines))
    shutil.copy(ROOT / "docker-compose.yml", tmp_path)
    services = yaml.safe_load(subprocess.check_output(["docker-compose", "config"], cwd=tmp_path))["services"]
    given["KAPPAKEEP_DATABASE_URL"] = SERVICE["environment"]["KAPPAKEEP_DATABASE_URL"]
    for name in ("kappakeep", "worker"):
        assert services[name]["environment"].items() >= given.items()


def test_the_image_is_not_root_and_copies_only_what_its_context_holds():
    assert int(instructions("USER")[-1]) > 0
    sources = {name for line in instructions("COPY") if "--from" not in line for name in line.split()[:-1]}
    assert sources == set(re.findall(r"^!(.*)", (ROOT / ".dockerignore").read_text(), re.MULTILINE))
    assert all((ROOT / name).exists() for name in sources)


def test_the_image_and_the_scripts_pin_the_same_uv():
    version = re.search(r"UV_VERSION=(\S+)", (ROOT / "scripts" / "setup").read_text())[1]
    assert instructions("RUN")[0].endswith(f"uv=={version}")


@pytest.fixture
def tcp_postgres(data_dir):
    """The address of a Postgres like the one in docker-compose.yml, which insists on a password."""
    with EmbeddedPostgres(data_dir) as postgres, psycopg.connect(postgres.url, autocommit=True) as connection:
        connection.execute(sql.SQL("ALTER ROLE kappakeep PASSWORD {}").format(PASSWORD))
        connection.execute(f"CREATE DATABASE {POSTGRES['environment']['POSTGRES_DB']}")
    folder = DataFolder(data_dir)
    (folder.cluster / "pg_hba.conf").write_text("host all all 127.0.0.1/32 scram-sha-256\n")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    options = ["-h", "127.0.0.1", "-p", str(port), "-k", ""]
    with Programs.for_folder(folder).launch("postgres", folder.cluster, *options) as server:
        try:
            address = f"host=127.0.0.1 port={port}".encode()
            wait_until(lambda: psycopg.pq.PGconn.ping(address) == psycopg.pq.Ping.OK, "Postgres answers")
            yield f"127.0.0.1:{port}"
        finally:
            server.send_signal(signal.SIGINT)


@pytest.mark.sweep
def test_the_containers_command_does_the_main_job_over_tcp_with_an_odd_password(tcp_postgres, tmp_path):
    program, *arguments = json.loads(instructions("CMD")[-1])
    command = [KAPPAKEEP.with_name(program), *arguments, "--host", "127.0.0.1"]
    url = SERVICE["environment"]["KAPPAKEEP_DATABASE_URL"].replace("postgres:5432", tcp_postgres)
    environment = {"KAPPAKEEP_DATABASE_URL": url, "HOME": str(tmp_path / "home"), "XDG_DATA_HOME": ""}

    with Service(command=command, environment=environment | {"PGPASSWORD": "mistaken"}) as service:
        assert "password authentication failed" in service.refusal()
        assert "mistaken" not in service.output
    with Service(command=command, environment=environment | {"PGPASSWORD": PASSWORD}) as service:
        do_the_main_job(service.ready_with_key(f"{url}?password={quote(PASSWORD, safe='')}"))
        assert service.descendants() == []
        assert PASSWORD not in service.output
    assert not (tmp_path / "home").exists()
