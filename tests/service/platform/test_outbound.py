"""Every address here is a mock's that the test starts, or is only checked and never called."""

import gzip
import socket
import traceback
import zlib
from contextlib import contextmanager

import pytest

from kappakeep.core.errors import InputError, KappakeepError
from kappakeep_service.platform import outbound
from kappakeep_service.platform.outbound import OutboundError, call, check
from kappakeep_service.platform.settings import Settings
from tests.support.mock_server import MockServer, Reply, redirect

KEY = {"authorization": "Bearer hush"}
GZIP = {"Content-Encoding": "gzip"}

pytestmark = pytest.mark.usefixtures("plain_environment")


@pytest.fixture
def server():
    with MockServer() as started:
        yield started


@pytest.fixture
def other():
    with MockServer(Reply(body=b"other")) as started:
        yield started


def get(server, *others, path="/hush?token=hush", **options):
    hosts = [each.host for each in (server, *others)]
    return call(
        "GET", server.url(path), hosts, **{"headers": KEY, "most_bytes": 1000, "seconds": 20} | options
    )


@contextmanager
def fails(code):
    with pytest.raises(OutboundError) as caught:
        yield caught
    assert caught.value.code == code
    assert "hush" not in "".join(traceback.format_exception(caught.value, limit=0))


def test_the_setting_is_empty_by_default_and_is_a_list(monkeypatch):
    assert Settings().outbound_hosts == ()
    monkeypatch.setenv("KAPPAKEEP_OUTBOUND_HOSTS", "A.example, b.example:8443 [::1]:80")
    assert Settings().outbound_hosts == ("a.example", "b.example:8443", "[::1]:80")


@pytest.mark.parametrize(
    "entry",
    ["*", "*.example", ".example", "https://me:hush@a.example", "a.example/x", "a:0", "a:65536", "::1"],
)
def test_an_entry_that_would_match_nothing_is_refused(entry):
    with pytest.raises(KappakeepError, match="KAPPAKEEP_OUTBOUND_HOSTS: Entry 2 ") as caught:
        Settings(outbound_hosts=f"a.example,{entry}")
    assert "hush" not in str(caught.value)


def test_addresses_are_compared_by_host_and_port():
    hosts = ["a.example", "b.example:443", "[::1]:8080", "xn--bcher-kva.example"]
    good = (
        "HTTP://A.Example:81/x https://b.example http://b.example:443 http://[::1]:8080 http://bücher.example"
    )
    for url in good.split():
        check(url, hosts)
    refused = {
        "host_not_listed": "http://b.example https://b.example:444 http://x.a.example http://[::1] "
        "http://a.example.c.example http://c.example/a.example http://c.example#@a.example "
        "http://c.example?hush@a.example http://a.example\\.c.example",
        "invalid_url": "ftp://a.example file:///hush a.example //a.example http:// http:a.example "
        "http://me:hush@a.example http://a.example@c.example http://a.example\\@c.example http://xn--0 "
        "http://a.example:0 http://a.example:65536 http://a.example:hush http://[::1 http://a.example/\0 "
        "http://a.example/\ud800",
    }
    for code, urls in refused.items():
        for url in urls.split():
            with pytest.raises(InputError, match="KAPPAKEEP_OUTBOUND_HOSTS") as caught:
                check(url, hosts)
            assert (caught.value.code, "hush" in caught.value.detail) == (code, False), url


def test_an_unlisted_port_gets_no_request_directly_or_by_a_redirect(server, other):
    for hosts in ([], [server.host]):
        with fails("host_not_listed"):
            call("GET", other.url("/hush"), hosts, most_bytes=10, seconds=20)
    server.script("/hush", redirect("/next"))
    for location in (other.url("/hush"), f"//{other.host}/hush"):
        server.script("/next", redirect(location))
        with fails("host_not_listed") as caught:
            get(server)
        assert other.host in caught.value.detail
    for location in (f"http://me:hush@{other.host}/", f"ftp://{other.host}/", f"http://{other.host}hush"):
        server.script("/next", redirect(location))
        with fails("invalid_url"):
            get(server, other)
    assert other.requests == []


def test_credentials_stay_with_their_origin(server, other):
    server.script("/hush", redirect("next", 301))
    server.script("/next", redirect(other.url(), 307))
    other.script("/", redirect(server.url("/back")))
    server.script("/back", Reply(body=b"data", headers={"etag": "1"}))
    answer = get(server, other)
    assert (answer.ok, answer.content, answer.headers["ETag"]) == (True, b"data", "1")
    assert [each.headers["Authorization"] for each in server.requests] == ["Bearer hush"] * 2 + [None]
    assert [each.headers["Authorization"] for each in other.requests] == [None]


def test_redirects_end_and_a_post_follows_none(server):
    server.script("/hush", redirect("/hush", 307))
    assert (
        call("POST", server.url("/hush"), [server.host], content=b"x", most_bytes=9, seconds=20).status == 307
    )
    assert [each.body for each in server.requests] == [b"x"]
    with fails("too_many_redirects"):
        get(server)


@pytest.mark.parametrize(
    ("encoding", "encode"),
    [
        ("identity", bytes),
        ("gzip", gzip.compress),
        ("gzip", lambda body: gzip.compress(body[:600]) + gzip.compress(body[600:])),
        ("deflate", zlib.compress),
    ],
)
def test_the_size_limit_is_on_the_decoded_body(server, encoding, encode):
    sizes = (1000, 1001, 2_000_000)
    server.script(
        "/hush", *(Reply(200, encode(b"x" * size), {"Content-Encoding": encoding}) for size in sizes)
    )
    assert get(server).content == b"x" * 1000
    for _ in sizes[1:]:
        with fails("answer_too_large"):
            get(server)


def test_a_body_that_is_not_wanted_is_not_read(server):
    server.script("/hush", Reply(404, b"x" * 5000, drip="body"), Reply(200, b"x" * 5000, drip="body"))
    answers = [get(server), get(server, most_bytes=0)]
    assert [(each.status, each.ok, each.content) for each in answers] == [(404, False, b""), (200, True, b"")]


def test_part_of_an_answer_is_never_taken_for_the_whole(server):
    for reply in [
        Reply(200, b"half", {"Content-Length": 8}),
        Reply(200, gzip.compress(b"whole")[:-4], GZIP),
        Reply(200, b"not gzip", GZIP),
        Reply(200, b"brotli", {"Content-Encoding": "br"}),
    ]:
        server.script("/hush", reply)
        with fails("answer_unreadable"):
            get(server)


@pytest.mark.parametrize("slowness", [{"delay": 600}, {"drip": "headers"}, {"drip": "body"}])
def test_the_time_limit_is_on_the_whole_call(server, slowness):
    server.script("/hush", Reply(200, b"x" * 1000, {"Padding": "x" * 1000}, **slowness))
    with fails("timed_out"):
        get(server, seconds=0.1)


def test_faults_quote_no_path_or_credential(server):
    for value in ("Bearer hush\n", "Bearer hush€"):
        with fails("invalid_header"):
            get(server, headers={"Authorization": value})
    with socket.socket() as deaf, fails("unreachable"):
        deaf.bind(("127.0.0.1", 0))  # The port is ours, and nothing listens on it.
        call("GET", f"http://127.0.0.1:{deaf.getsockname()[1]}/hush", ["127.0.0.1"], most_bytes=9, seconds=20)


def test_a_proxy_is_used_but_never_for_loopback(server, other, monkeypatch):
    monkeypatch.setenv("HTTP_PROXY", other.url())
    assert get(server).content == b""
    assert other.requests == []
    assert all(map(outbound._is_loopback, ["localhost", "a.localhost.", "127.0.0.2", "::1", "::ffff:7f00:1"]))
    assert not any(map(outbound._is_loopback, ["localhost.example", "notlocalhost", "192.0.2.1"]))

    monkeypatch.setattr(outbound, "_is_loopback", lambda host: False)  # The mock now stands for a far host.
    assert get(server, path="/far").content == b"other"
    assert [each.path for each in other.requests] == [server.url("/far")]
    monkeypatch.setenv("HTTP_PROXY", f"ftp://me:hush@{other.host}")
    with fails("proxy_failed"):
        get(server)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    assert get(server).content == b""


def test_https_trusts_the_operators_authority_and_keeps_credentials_from_http(
    secure, server, tmp_path, monkeypatch
):
    with fails("tls_failed") as caught:
        get(secure)
    assert "not trusted" in caught.value.detail
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "missing.pem"))
    with fails("tls_failed"):
        get(secure)
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "mock.pem"))
    secure.script("/hush", redirect(server.url()))
    assert get(secure, server).ok
    assert [each.headers["Authorization"] for each in secure.requests + server.requests] == [
        "Bearer hush",
        None,
    ]


def test_https_goes_through_a_proxy_in_a_tunnel(secure, other, monkeypatch):
    monkeypatch.setattr(outbound, "_is_loopback", lambda host: False)
    monkeypatch.setenv("HTTPS_PROXY", f"http://me:hush@{other.host}")
    other.script(secure.host, Reply(407))
    with fails("proxy_failed"):
        get(secure)
    [request] = other.requests
    assert (request.method, request.path, request.headers["Authorization"]) == ("CONNECT", secure.host, None)
    assert request.headers["Proxy-Authorization"] == "Basic bWU6aHVzaA=="
