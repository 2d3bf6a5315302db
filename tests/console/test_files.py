"""How the console's files are served. These tests need no browser and no database."""

import pytest
from fastapi.testclient import TestClient

from kappakeep_service.app import create_app
from kappakeep_service.platform.settings import Settings
from tests.console import remedies


@pytest.fixture(scope="module")
def client():
    with TestClient(create_app(Settings(database_url="postgresql:///never_used"))) as client:
        yield client


@pytest.mark.parametrize(("path", "kind"), [("/", "text/html"), ("/console/js/main.js", "javascript")])
def test_files_need_no_key_and_come_with_a_strict_policy(client, path, kind):
    response = client.get(path)
    assert response.status_code == 200
    assert kind in response.headers["content-type"]
    directives = dict(
        part.split(maxsplit=1) for part in response.headers["content-security-policy"].split(";")
    )
    assert directives["default-src"] == directives["frame-ancestors"] == "'none'"
    assert set(directives.values()) == {"'none'", "'self'"}


def test_an_unchanged_file_is_not_sent_again(client):
    tag = client.get("/").headers["etag"]
    assert client.get("/", headers={"If-None-Match": tag}).status_code == 304


@pytest.mark.parametrize(
    "path", ["missing.js", "js", "%2e%2e/routes.py", "a%00b", "x" * 5000], ids=lambda p: p[:16]
)
def test_nothing_else_is_served(client, path):
    response = client.get(f"/console/{path}")
    assert (response.status_code, response.json()["code"]) == (404, "route_not_found")


def test_the_console_is_not_in_the_description_of_the_api(client):
    paths = client.get("/openapi.json").json()["paths"]
    assert [path for path in paths if path == "/" or path.startswith("/console")] == []


def test_the_advice_on_warnings_is_that_of_the_manual():
    """After a change to docs/notices.md, run `python -m tests.console.remedies`."""
    assert remedies.MODULE.read_text(encoding="utf-8") == remedies.module()
    advice = remedies.advice()
    assert "shock_years" in advice["possible_shock_year"]
    assert advice["rates_flatten"] == advice["implausible_change"]
