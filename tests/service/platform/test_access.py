import asyncio
import re
import time

import httpx
import psycopg
import pytest
import sqlalchemy as sa
from fastapi import APIRouter
from fastapi.routing import iter_route_contexts
from typer.testing import CliRunner

from kappakeep.core.errors import KappakeepError
from kappakeep_service import app as application
from kappakeep_service.cli import keys as command
from kappakeep_service.platform.access.keyring import TRUSTED_SECONDS
from kappakeep_service.platform.access.rates import RateLimit
from kappakeep_service.platform.errors import BusyError
from kappakeep_service.platform.settings import Settings
from kappakeep_service.platform.web.routing import make_router
from tests.service.support import bearer, checked, inline, start

ROLES = ["reader", "analyst", "publisher"]
SMALL = inline((2000, 2001), (60, 61))


def every_route():
    app = application.create_app(Settings(database_url="postgresql://"))
    found = [
        (method, route.path) for route in iter_route_contexts(app.routes) for method in route.methods or ()
    ]
    return sorted((method, path) for method, path in found if path.startswith("/v1"))


def role_in_the_manual(method, path):
    if path.startswith("/v1/webhooks"):
        return "publisher"
    if path.endswith("/quotes"):
        return "reader"
    if path.startswith(("/v1/books", "/v1/audit")) or path.endswith(("/members", "/change")):
        return "analyst"
    if method in ("GET", "HEAD") and not path.endswith("/staged"):
        return "reader"
    return "publisher" if path.startswith("/v1/indexes") else "analyst"


@pytest.mark.parametrize(("method", "path"), every_route())
def test_each_role_is_refused_what_it_may_not_do(keyed, key_of, method, path):
    def send(headers):
        return keyed.request(method, re.sub(r"{[^}]+}", "1", path), headers=headers)

    for headers, code in [({}, "key_required"), ({"Authorization": "Bearer kk_wrong"}, "invalid_key")]:
        refusal = send(headers)
        assert checked(refusal, 401)["code"] == code
        assert refusal.headers["WWW-Authenticate"].startswith("Bearer")
    least = ROLES.index(role_in_the_manual(method, path))
    for role in ROLES[:least]:
        assert checked(send(key_of[role]), 403)["code"] == "role_too_low"
    for role in ROLES[least:]:
        assert send(key_of[role]).status_code in (200, 404, 415, 422)


def test_the_description_gives_each_routes_role_and_the_scheme(keyed):
    description = keyed.get("/openapi.json").json()
    assert description["components"]["securitySchemes"]["key"]["scheme"] == "bearer"
    for method, path in every_route():
        operation = description["paths"][path][method.lower()]
        assert (operation["security"], operation["x-role"]) == (
            [{"key": []}],
            role_in_the_manual(method, path),
        )


def test_a_route_that_forgets_its_role_is_not_open(monkeypatch, keyed_url, key_of):
    strict, plain = make_router("/v1/new", "New"), APIRouter(prefix="/v1/new")
    for router in (strict, plain):
        router.put("")(lambda: None)
    monkeypatch.setattr(application, "resource_routers", lambda: [strict])
    with start(keyed_url) as client:
        assert [client.put("/v1/new", headers=key_of[role]).status_code for role in ROLES] == [403, 403, 200]
    monkeypatch.setattr(application, "resource_routers", lambda: [plain])
    with pytest.raises(TypeError, match="/v1/new would need no key"):
        start(keyed_url)


@pytest.mark.parametrize("path", ["/v1/datasets", "/v1/datasets/upload"])
def test_the_key_is_checked_before_the_body_is_read(keyed, key_of, path):
    async def body():
        pytest.fail("The body was read.")
        yield b""

    async def status(headers):
        media_type = "multipart/form-data; boundary=x" if "upload" in path else "application/json"
        async with httpx.AsyncClient(transport=httpx.ASGITransport(keyed.app), base_url="http://x") as client:
            response = await client.post(path, content=body(), headers=headers | {"Content-Type": media_type})
        return response.status_code

    assert [asyncio.run(status(headers)) for headers in ({}, key_of["reader"])] == [401, 403]


def test_a_known_key_seldom_costs_a_query(keyed, key_of):
    queries = []

    def note(*_):
        queries.append(1)

    sa.event.listen(sa.Engine, "before_cursor_execute", note)
    started = time.monotonic()
    for _ in range(30):
        assert keyed.get("/v1/jobs?unknown=1", headers=key_of["reader"]).status_code == 422
    sa.event.remove(sa.Engine, "before_cursor_execute", note)
    assert len(queries) <= 2 + (time.monotonic() - started) / TRUSTED_SECONDS


def keys(url, *arguments):
    return CliRunner().invoke(command.app, arguments, env={"KAPPAKEEP_DATABASE_URL": url})


def test_listing_keys_in_the_wrong_folder_makes_no_database(tmp_path):
    result = keys(None, "list", "--data-dir", str(tmp_path / "typo"))
    assert (result.exception.code, list(tmp_path.iterdir())) == ("no_database", [])


def test_the_first_key_ends_keyless_use_and_revoking_it_does_not_bring_that_back(postgres):
    url = postgres.create_database()
    first, second = keys(url, "list"), keys(url, "list")
    assert first.stdout.split() == ["ID", "ROLE", "CREATED", "REVOKED", "NAME"]
    assert ("a new database" in first.stderr, second.stderr) == (True, "")
    with start(url) as client:
        checked(client.get("/v1/fits"), 200)
        [key] = keys(url, "create", "--role", "reader", "--name", "Zoë's report").stdout.splitlines()
        header = {"Authorization": f"bearer {key}"}
        checked(client.get("/v1/fits"), 401)
        checked(client.get("/v1/fits", headers=header), 200)

        listing = keys(url, "list").stdout
        key_id, role, _, revoked, name = listing.splitlines()[1].split(maxsplit=4)
        assert (role, revoked, name) == ("reader", "-", "Zoë's report")
        with psycopg.connect(url) as connection:
            assert key[-32:] not in listing + str(connection.execute("TABLE api_keys").fetchall())

        assert keys(url, "revoke", key_id).exit_code == 0
        for headers in (header, {}):
            checked(client.get("/v1/fits", headers=headers), 401)
    with start(url) as restarted:
        checked(restarted.get("/v1/fits"), 401)


def test_a_key_is_revoked_by_itself_or_by_a_name_that_only_it_has(keyed, keyed_url):
    old, new = (bearer(keyed_url, "reader", "rotated") for _ in range(2))
    assert keys(keyed_url, "revoke", "rotated").exception.code == "ambiguous_key"
    assert keys(keyed_url, "revoke", "absent").exception.code == "key_not_found"
    for reference, statuses in [(old["Authorization"].split()[1], [401, 200]), ("rotated", [401, 401])]:
        assert keys(keyed_url, "revoke", reference).exit_code == 0
        assert [keyed.get("/v1/fits", headers=header).status_code for header in (old, new)] == statuses


@pytest.mark.parametrize("options", [["--role", "admin"], ["--role", "reader", "--name", "local"], []])
def test_a_bad_request_for_a_key_prints_none(keyed_url, options):
    result = keys(keyed_url, "create", *options)
    assert (result.exit_code > 0, result.stdout) == (True, "")


def test_the_environment_cannot_turn_keys_off(monkeypatch, api, database_url):
    monkeypatch.setenv("KAPPAKEEP_EMBEDDED_ON_LOOPBACK", "true")
    assert Settings().embedded_on_loopback is False
    with start(database_url, embedded_on_loopback=False) as client:
        checked(client.get("/v1/fits"), 401)


@pytest.mark.usefixtures("stores_nothing")
@pytest.mark.parametrize(
    ("headers", "code"),
    [
        ({"Host": "other.example:8000"}, "host_not_allowed"),
        ({"Host": "localhost.other.example"}, "host_not_allowed"),
        ({"Host": "127.0.0.1.other.example"}, "host_not_allowed"),
        ({"Host": "other.example", "Origin": "http://other.example"}, "host_not_allowed"),
        ({"X-Forwarded-For": "192.0.2.1"}, "host_not_allowed"),
        ({"Origin": "https://other.example"}, "origin_not_allowed"),
        ({"Origin": "http://localhost:3000"}, "origin_not_allowed"),
        ({"Origin": "null"}, "origin_not_allowed"),
    ],
)
def test_without_keys_another_site_cannot_drive_the_service(api, headers, code):
    assert checked(api.client.post("/v1/datasets", json=SMALL, headers=headers), 403)["code"] == code
    assert checked(api.client.get("/v1/datasets", headers=headers), 403)["code"] == code


@pytest.mark.parametrize("host", ["localhost:8000", "127.0.0.1:8000", "[::1]:8000"])
def test_without_keys_the_services_own_pages_can_drive_it(api, host):
    checked(
        api.client.post("/v1/datasets", json=SMALL, headers={"Host": host, "Origin": f"http://{host}"}), 201
    )


def test_only_the_listed_origins_may_read_answers(monkeypatch, api, database_url):
    monkeypatch.setenv("KAPPAKEEP_CORS_ORIGINS", "https://Risk.example:443/, http://localhost:3000")
    asking = {"Access-Control-Request-Method": "DELETE", "Access-Control-Request-Headers": "authorization"}
    with start(database_url) as client:
        for origin, allowed in [("https://risk.example", True), ("https://other.example", False)]:
            preflight = client.options("/v1/fits/1", headers=asking | {"Origin": origin})
            answer = client.get("/v1/fits", headers={"Origin": origin})
            for response in (preflight, answer):
                assert response.is_success == allowed
                assert response.headers.get("Access-Control-Allow-Origin") == (origin if allowed else None)


@pytest.mark.parametrize(
    ("name", "value"), [("CORS_ORIGINS", "*"), ("CORS_ORIGINS", "risk.example"), ("MAX_BODY_BYTES", "1 MB")]
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"KAPPAKEEP_{name}", value)
    with pytest.raises(KappakeepError, match=f"Correct KAPPAKEEP_{name}"):
        Settings()


def test_each_key_has_its_own_allowance(keyed_url, key_of):
    with start(keyed_url, requests_per_minute=2) as client:
        *allowed, refused = (client.get("/v1/fits", headers=key_of["reader"]) for _ in range(3))
        assert [response.status_code for response in allowed] == [200, 200]
        assert checked(refused, 429)["code"] == "too_many_requests"
        assert 0 < int(refused.headers["Retry-After"]) <= 30
        checked(client.get("/v1/fits", headers=key_of["analyst"]), 200)


def test_an_allowance_refills_evenly_and_never_past_a_minutes_worth():
    now = 0.0
    limit = RateLimit(30, clock=lambda: now)
    for pause, allowance in [(0, 30), (2, 1), (11, 5), (3600, 30)]:
        now += pause
        for _ in range(allowance):
            limit.spend("key")
        with pytest.raises(BusyError):
            limit.spend("key")
