"""The commands' client behind proxies and private authorities. Only the test's own mocks are called."""

import socket
from concurrent.futures import ThreadPoolExecutor

import pytest

from kappakeep_service.cli import client
from kappakeep_service.cli.client import Client, CommandError, Exit
from tests.support.mock_server import MockServer, Reply

pytestmark = pytest.mark.usefixtures("plain_environment")


def test_a_private_authority_is_trusted_on_this_machine_too(secure, tmp_path, monkeypatch):
    with pytest.raises(CommandError, match="CERTIFICATE_VERIFY_FAILED"):
        Client(secure.url("/"), None).call("GET", "fits")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "mock.pem"))
    with pytest.raises(CommandError, match="answered 200"):
        Client(secure.url("/"), None).call("GET", "fits")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SSL_CERT_FILE", "absent.pem"),
        ("HTTPS_PROXY", "socks4://user:hush@proxy.example.com:1080"),
    ],
)
def test_an_unusable_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(CommandError, match=name) as caught:
        Client("https://kappakeep.example.com", None)
    assert caught.value.status == Exit.USAGE
    assert "hush" not in str(caught.value)


def through_socks(monkeypatch, scheme, replies):
    """What a call gives, and what it said to a proxy that has these replies and passes nothing on."""

    def converse():
        with proxy.accept()[0] as connection:
            return [(connection.recv(4096), connection.sendall(reply))[0] for reply in replies]

    with socket.create_server(("127.0.0.1", 0)) as proxy, ThreadPoolExecutor() as pool:
        proxy.settimeout(60)
        place = f"127.0.0.1:{proxy.getsockname()[1]}"
        monkeypatch.setenv("ALL_PROXY", f"{scheme}://user:hush@{place}")
        monkeypatch.setattr(client, "_LOOPBACK", ())
        heard = pool.submit(converse)
        return Client(f"http://{place}", None).call("GET", "fits"), heard.result()


@pytest.mark.parametrize("scheme", ["socks5", "socks5h", "socks"])
def test_a_socks_proxy_is_used(monkeypatch, scheme):
    # The exchange of RFC 1928 and RFC 1929, and then the service's answer.
    replies = [b"\5\2", b"\1\0", b"\5\0\0\1" + bytes(6), b'HTTP/1.1 200 OK\r\n\r\n{"total": 0}']
    answer, heard = through_socks(monkeypatch, scheme, replies)
    assert answer == {"total": 0}
    assert (heard[1], heard[2][:8]) == (b"\1\4user\4hush", b"\5\1\0\1" + bytes([127, 0, 0, 1]))
    assert heard[3].startswith(b"GET /v1/fits ")


def test_a_proxy_that_does_not_speak_socks_is_named(monkeypatch):
    with pytest.raises(CommandError, match="does not speak SOCKS5"):
        through_socks(monkeypatch, "socks5", [b"HTTP/1.1 400 Bad Request\r\n\r\n"])


def test_a_proxys_body_limit_is_named():
    with (
        MockServer(Reply(413, body=b"<html>413 Request Entity Too Large</html>")) as proxy,
        pytest.raises(CommandError, match="client_max_body_size") as caught,
    ):
        Client(proxy.url("/"), None).call("POST", "datasets", json={})
    assert caught.value.status == Exit.REFUSED
