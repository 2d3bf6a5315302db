"""Real nginx and PgBouncer, each on a loopback port with its files in a test's folder."""

import os
import shutil
import socket
from contextlib import contextmanager
from pathlib import Path

import pytest
from psycopg.conninfo import conninfo_to_dict

from tests.support.processes import Running, wait_until


def program(name):
    path = shutil.which(name, path=f"{os.environ['PATH']}{os.pathsep}/usr/sbin")
    if path is None:
        (pytest.fail if os.environ.get("REQUIRE_PROXIES") else pytest.skip)(f"This test needs {name}.")
    return path


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@contextmanager
def listening(port, *command, cwd=None):
    with Running(*command, cwd=cwd) as server:

        def answers():
            assert server.process.poll() is None, server.output
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        wait_until(answers, f"{command[0]} listens")
        yield server


@contextmanager
def nginx(folder, locations):
    """The address of a server with these `location` blocks."""
    path, port = program("nginx"), free_port()
    temporary = [f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")]
    (folder / "nginx.conf").write_text(f"""
        daemon off; pid nginx.pid; error_log stderr; events {{}}
        http {{
            access_log off; {" ".join(temporary)}
            proxy_max_temp_file_size 0;  # Under root, nginx's workers cannot enter a test's folder.
            server {{ listen 127.0.0.1:{port}; {locations} }}
        }}""")
    with listening(port, path, "-e", "stderr", "-p", folder, "-c", folder / "nginx.conf"):
        yield f"http://127.0.0.1:{port}"


@contextmanager
def pgbouncer(folder, database_url, **settings):
    """The URL of a database through PgBouncer."""
    path, port, target = program("pgbouncer"), free_port(), conninfo_to_dict(database_url)
    cluster = Path(target["host"])
    settings |= {"listen_addr": "127.0.0.1", "listen_port": port, "unix_socket_dir": "", "auth_type": "any"}
    if os.geteuid() == 0:
        # Like Postgres, it gives up root, and can then reach the socket only from inside the socket's folder.
        settings["user"], target["host"] = cluster.owner(), "/proc/self/cwd"
    lines = [
        "[databases]",
        "pooled = host={host} port={port} user={user} dbname={dbname}".format(**target),
        "[pgbouncer]",
        *(f"{name} = {value}" for name, value in settings.items()),
    ]
    (folder / "pgbouncer.ini").write_text("\n".join([*lines, ""]))
    with listening(port, path, folder / "pgbouncer.ini", cwd=cluster):
        yield f"postgresql://{target['user']}@127.0.0.1:{port}/pooled"
