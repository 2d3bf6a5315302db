"""One index from its first fetch to an outsider's check, with a process killed in the middle of each step."""

import json
import threading
from base64 import urlsafe_b64encode
from contextlib import ExitStack, suppress

import httpx
import jwt
import psutil
import psycopg
import pytest
from standardwebhooks import Webhook

from tests.service.support import Api, bearer, start, years
from tests.service.verifying import download, run
from tests.support.mock_server import MockServer, Reply
from tests.support.processes import KAPPAKEEP, Running, Service, wait_until
from tests.support.schedules import dated, put, release
from tests.system.jobs import INDEX, kill, obstructing, rows

pytestmark = pytest.mark.sweep


class Publisher:
    """A worker, and a web process with two spares, which start while other things happen."""

    def __init__(self, stack, url, environment):
        self.stack, self.url, self.environment = stack, url, environment
        self.webs = [stack.enter_context(Service(environment=environment)) for _ in range(3)]
        self.worker = self._worker()
        self.api = Api(self.webs[0].ready())
        self.keys = {name: bearer(url, "publisher", name) for name in ("first", "second")}
        self.become("first")

    def become(self, name):
        self.api.client.headers.update(self.keys[name])

    def kill_worker(self):
        kill([psutil.Process(self.worker.process.pid)])
        self.worker = self._worker()

    def kill_web_during(self, path, body, table):
        def send():
            with suppress(httpx.TransportError):
                self.api.client.post(path, json=body)

        with obstructing(self.url, table) as blocked:
            (sending := threading.Thread(target=send)).start()
            blocked()
            kill([psutil.Process(self.webs.pop(0).process.pid)])
            sending.join()
        headers, self.api = self.api.client.headers, Api(self.webs[0].ready())
        self.api.client.headers.update(headers)

    def skip_wait(self, table, column):
        """A dead worker's lease would run out after half a minute."""
        with psycopg.connect(self.url) as connection:
            connection.execute(f"UPDATE {table} SET {column} = now()")

    def _worker(self):
        return self.stack.enter_context(Running(KAPPAKEEP, "worker", environment=self.environment))


def test_it_is_fetched_approved_published_signed_delivered_corrected_restored_and_verified(
    postgres, tmp_path
):
    url, key_file = postgres.create_database(), tmp_path / "key.pem"
    pinned = run("signing-key", "create", key_file).split()[0]
    with ExitStack() as stack:
        outside = stack.enter_context(MockServer())
        settings = {"DATABASE_URL": url, "SIGNING_KEY_FILE": str(key_file), "OUTBOUND_HOSTS": outside.host}
        environment = {f"KAPPAKEEP_{name}": value for name, value in settings.items()}
        house = Publisher(stack, url, environment)
        request = years(1981, 2000, name="men", model={"type": "lee-carter"}, requires_approval=True)
        house.api.post("/v1/indexes", request, 201)
        secret = house.api.post("/v1/webhooks", {"url": outside.url("/hook"), "index": "men"}, 201)["secret"]

        staged = fetch(house, outside)
        approve(house, staged)
        document = publish_and_deliver(house, outside, staged)
        statement = correct(house)
        events = wait_until(
            lambda: heard(outside, secret, until="index.statement"), "the statement is delivered"
        )
        assert [each["data"]["sha256"] for each in events if "sha256" in each["data"]] == [
            json.loads(document)["sha256"],
            statement["sha256"],
        ]
        assert [each["type"] for each in events].count("index.staged") == 1
        run("backup", tmp_path / "backup.zip", environment=environment)

    restored = postgres.create_database()
    run("restore", tmp_path / "backup.zip", environment={"KAPPAKEEP_DATABASE_URL": restored})
    with start(restored) as client:
        check_as_an_outsider(Api(client), bearer(restored, "reader"), pinned, document, tmp_path / "download")


def fetch(house, outside):
    outside.script("/data.csv", Reply(body=release(2001)))
    with obstructing(house.url, "fits") as blocked:
        source = {"file": outside.url("/data.csv"), "population": "male"}
        put(house.api, f"{INDEX}/schedule", dated(5) | {"source": source})
        blocked()
        house.kill_worker()
    assert not house.api.get(f"{INDEX}/schedule")["staged"]
    house.skip_wait("schedules", "fetch_at")
    wait_until(lambda: house.api.get(f"{INDEX}/schedule")["staged"], "the data is fetched again")
    return house.api.get(f"{INDEX}/staged")


def approve(house, staged):
    path, seen = f"{INDEX}/staged/approve", {"sha256": staged["sha256"]}
    house.api.post(path, seen, 403)
    house.become("second")
    house.kill_web_during(path, seen, "index_changes")
    assert house.api.get(f"{INDEX}/staged")["awaiting_approval"]
    house.api.post(path, seen)


def publish_and_deliver(house, outside, staged):
    def calls():
        return [each for each in outside.requests if b"index.published" in each.body]

    wait_until(
        lambda: rows(house.url, "SELECT FROM webhook_deliveries WHERE status = 'succeeded'"),
        "it is announced",
    )
    outside.script("/hook", Reply(until=threading.Event()), Reply())
    with obstructing(house.url, "signatures") as blocked:
        put(house.api, f"{INDEX}/schedule", dated(-1))
        blocked()
        house.kill_worker()
        assert (house.api.get(INDEX)["vintage"], calls()) == (1, [])

    wait_until(calls, "the publication is being delivered")
    house.kill_worker()
    house.skip_wait("webhooks", "free_at")
    wait_until(lambda: len(calls()) == 2, "it is delivered again")
    assert len({each.headers["webhook-id"] for each in calls()}) == 1
    assert house.api.get(INDEX)["period"] == staged["preview"]["period"]
    return house.api.client.get(f"{INDEX}/publications/2").content


def correct(house):
    successor = "/v1/indexes/men-2"
    house.api.post(f"{INDEX}/vintages/1/fork", {"name": "men-2"}, 201)
    seen = {"sha256": put(house.api, f"{successor}/staged", years(2001, shock_years=[2001]))["sha256"]}
    house.become("first")
    house.api.post(f"{successor}/staged/approve", seen)
    house.api.post(f"{successor}/staged/publish", None, 201)

    request = {"kind": "correction", "vintage": 2, "reason": "2001 was a shock year.", "successor": "men-2"}
    house.kill_web_during(f"{INDEX}/statements", request, "schedules")
    assert (house.api.get(INDEX)["statements"], "schedule" in house.api.get(INDEX)) == ([], True)
    statement = house.api.post(f"{INDEX}/statements", request, 201)
    assert house.api.get(f"{successor}/schedule")["data_year"] == 2002
    return statement


def heard(outside, secret, until):
    """Each event once, as its receiver would take it; or none, before that one has come."""
    posts = [each for each in outside.requests if each.path == "/hook"]
    events = {
        each.headers["webhook-id"]: Webhook(secret).verify(each.body, dict(each.headers)) for each in posts
    }
    return list(events.values()) if any(each["type"] == until for each in events.values()) else []


def check_as_an_outsider(api, key, pinned, document, folder):
    """The restored service has no private key."""
    [public] = api.get("/.well-known/jwks.json")["keys"]
    api.client.headers.update(key)
    header, _, signature = api.get(f"{INDEX}/publications/2/signature")["jws"].split(".")
    whole = f"{header}.{urlsafe_b64encode(document).decode().rstrip('=')}.{signature}"
    assert jwt.PyJWS().decode(whole, jwt.PyJWK(public).key, ["EdDSA"]) == document
    checks = "--key", pinned, "--sha256", json.loads(document)["sha256"], "--recompute"
    assert "2001 was a shock year." in run("verify", download(api, "men", folder), *checks)
