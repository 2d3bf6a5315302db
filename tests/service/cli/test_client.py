"""The commands' client behind proxies and private authorities. Only the test's own mocks are called."""

import pytest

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
        ("ALL_PROXY", "socks5://user:hush@proxy.example.com:1080"),
        ("HTTPS_PROXY", "socks4://user:hush@proxy.example.com:1080"),
    ],
)
def test_an_unusable_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    with pytest.raises(CommandError, match=name) as caught:
        Client("https://kappakeep.example.com", None)
    assert caught.value.status == Exit.USAGE
    assert "hush" not in str(caught.value)


def test_a_proxys_body_limit_is_named():
    with (
        MockServer(Reply(413, body=b"<html>413 Request Entity Too Large</html>")) as proxy,
        pytest.raises(CommandError, match="client_max_body_size") as caught,
    ):
        Client(proxy.url("/"), None).call("POST", "datasets", json={})
    assert caught.value.status == Exit.REFUSED
