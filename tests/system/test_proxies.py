"""The service behind a real nginx."""

import http.client
import re
import socket
import sys
import threading
import urllib.request
from contextlib import contextmanager

import httpx
import pytest
import uvicorn

from kappakeep.core.errors import KappakeepError
from kappakeep_service.cli.client import Client, CommandError
from kappakeep_service.cli.listener import listen, url_of
from kappakeep_service.platform.access import proxies
from kappakeep_service.platform.embedded import EmbeddedPostgres
from kappakeep_service.platform.settings import Settings
from tests.service.support import bearer, checked, inline, start
from tests.support.processes import PATIENCE, Service
from tests.support.proxies import nginx
from tests.system.test_manual import ROOT, blocks

[BLOCK] = blocks(ROOT / "docs" / "proxies.md", "nginx")
INDEX = {"name": "outside", "data": inline((2000, 2010), (65, 74)), "model": {"type": "cbd"}}
DISGUISED = 'proxy_http_version 1.1; proxy_set_header Connection "";'

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="Only Linux says who holds a connection.")


@contextmanager
def served(database_url, **settings):
    """The address of a service in this process, which starts sooner than the command."""
    config = uvicorn.Config(start(database_url, **settings).app, log_config=None, access_log=False)
    with listen("127.0.0.1", 0) as listener:
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],))
        thread.start()
        try:
            yield url_of(listener)
        finally:
            server.should_exit = True
            thread.join()


@pytest.fixture(scope="module")
def web():
    with httpx.Client(trust_env=False, timeout=PATIENCE, verify=False) as client:
        yield client


@pytest.fixture(scope="module")
def keyless(postgres, tmp_path_factory):
    """The service's own address, and that of an nginx before it."""
    with served(postgres.create_database()) as url:
        locations = (
            f"location / {{ proxy_pass {url}; }} location /quiet/ {{ proxy_pass {url}/; {DISGUISED} }}"
        )
        with nginx(tmp_path_factory.mktemp("nginx"), locations) as proxy:
            yield url, proxy


def test_a_bare_proxy_pass_is_refused_with_no_help_from_the_system(keyless, web, monkeypatch):
    url, proxy = keyless
    monkeypatch.setattr(proxies, "_SILENT_PROGRAMS", set())
    assert checked(web.post(f"{proxy}/v1/indexes", json=INDEX), 403)["code"] == "host_not_allowed"
    assert web.get(f"{url}/v1/indexes").json()["total"] == 0
    assert web.head(f"{proxy}/health/ready").status_code == 200


@on_linux
def test_nginx_is_refused_even_when_its_requests_are_like_a_local_programs(keyless, web):
    assert checked(web.post(f"{keyless[1]}/quiet/v1/indexes", json=INDEX), 403)["code"] == "host_not_allowed"


@on_linux
def test_a_caller_that_has_hung_up_is_not_taken_for_a_local_one(keyless):
    with socket.create_server(("127.0.0.1", 0)) as server:
        address = server.getsockname()
        with socket.create_connection(address):
            accepted, client = server.accept()
            assert not proxies._held_by_proxy(client, address[1])
        with accepted:
            assert proxies._held_by_proxy(client, address[1])


def test_local_programs_are_let_in_while_nginx_runs(keyless, web):
    url, port = f"{keyless[0]}/v1/fits", httpx.URL(keyless[0]).port
    checked(web.get(url), 200)
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url) as answer:
        assert answer.status == 200
    # ApacheBench speaks HTTP/1.0, and Java reaches IPv4 from an IPv6 socket.
    for host in ["127.0.0.1", *["::ffff:127.0.0.1"] * socket.has_dualstack_ipv6()]:
        with socket.create_connection((host, port)) as connection:
            connection.sendall(b"GET /v1/fits HTTP/1.0\r\nHost: localhost\r\n\r\n")
            with http.client.HTTPResponse(connection) as answer:
                answer.begin()
                assert answer.status == 200


def test_the_command_line_names_the_body_limit_of_nginx(keyless):
    with pytest.raises(CommandError, match="client_max_body_size"):
        Client(keyless[1], None).call("POST", "datasets", content=b" " * (2**20 + 1))


@pytest.fixture(scope="module")
def prefixed(postgres, tmp_path_factory):
    """The manual's block: its address, and a key."""
    database_url = postgres.create_database()
    with (
        served(database_url, root_path="/kappakeep/") as url,
        nginx(tmp_path_factory.mktemp("nginx"), BLOCK.replace("http://127.0.0.1:8000", url)) as proxy,
    ):
        with httpx.Client(trust_env=False, verify=False) as direct:
            assert checked(direct.get(f"{url}/v1/fits"), 401)["code"] == "key_required"
        yield f"{proxy}/kappakeep", bearer(database_url, "publisher")


def test_locations_and_redirects_stay_under_the_prefix(prefixed, web):
    base, key = prefixed
    for _ in ("first", "replayed"):
        made = web.post(f"{base}/v1/indexes", json=INDEX, headers=key | {"Idempotency-Key": "once"})
        assert made.headers["Location"].startswith("/kappakeep/v1/indexes/outside")
        assert checked(web.get(made.url.join(made.headers["Location"]), headers=key), 200) == made.json()
        assert made.headers["Publication-Signing"] == "unsigned"
    moved = web.get(f"{base}/v1/indexes/?limit=1", headers=key)
    assert (moved.status_code, moved.headers["Location"]) == (307, "/kappakeep/v1/indexes?limit=1")
    assert web.put(f"{base}/v1/indexes", headers=key).headers["Allow"] == "GET, POST"
    assert Client(base, key["Authorization"].split()[1]).call("GET", "indexes")["total"] == 1


@pytest.mark.sweep
@pytest.mark.parametrize("path", ["", "/docs", "/docs/"])
def test_all_that_a_page_loads_is_under_the_prefix(prefixed, web, path):
    page = web.get(prefixed[0] + path, follow_redirects=True)
    links = re.findall(r"""(?:href=|src=|url: )["']([^#"']+)""", page.text)
    assert len(links) >= 4
    for link in links:
        assert web.get(page.url.join(link)).status_code == 200, link
    assert web.get(f"{prefixed[0]}/openapi.json").json()["servers"] == [{"url": "/kappakeep"}]


def test_the_manuals_block_passes_a_body_as_large_as_a_book_may_be_and_no_larger(prefixed):
    def answer_to(size):
        address = httpx.URL(prefixed[0])
        connection = http.client.HTTPConnection(address.host, address.port, timeout=PATIENCE)
        connection.request("POST", "/kappakeep/v1/books", b"x", {"Content-Length": str(size)})
        with connection.sock, connection.getresponse() as answer:
            return answer.status

    largest = Settings().max_book_bytes
    assert [answer_to(largest), answer_to(largest + 1)] == [401, 413]


@pytest.mark.sweep
def test_a_refusal_in_the_middle_of_an_upload_arrives_whole(postgres, tmp_path):
    """nginx loses about half of them if it asks the service to close the connection."""
    with Service(environment={"KAPPAKEEP_DATABASE_URL": postgres.create_database()}) as service:
        url = str(service.ready().base_url).rstrip("/")
        with nginx(tmp_path, BLOCK.replace("http://127.0.0.1:8000", url)) as proxy:
            client = Client(f"{proxy}/kappakeep", None)
            for _ in range(40):
                with pytest.raises(CommandError, match="key_required"):
                    client.call("POST", "books", "upload", content=bytes(2**24))


@pytest.mark.parametrize("path", ["kappakeep", "//example.com", "/a/../b", "/a b", "https://example.com/a"])
def test_a_prefix_that_is_not_a_plain_path_is_refused(path):
    with pytest.raises(KappakeepError, match="Correct KAPPAKEEP_ROOT_PATH"):
        Settings(root_path=path)


@pytest.mark.sweep
def test_the_command_warns_until_there_is_a_key(data_dir):
    for warns in (True, False):
        with Service("--data-dir", data_dir) as service:
            service.ready()
            assert ("Before you put a proxy" in service.output) == warns
            with EmbeddedPostgres(data_dir) as postgres:
                bearer(postgres.url, "reader")
