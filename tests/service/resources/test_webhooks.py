"""Webhooks, from the routes to a mock receiver. No test waits for a back-off: it moves the due time."""

import json
import logging
import threading
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime
from types import SimpleNamespace
from uuid import UUID, uuid4

import pytest
from standardwebhooks import Webhook, WebhookVerificationError

from kappakeep.core.errors import ConflictError
from kappakeep_service.platform.jobs import storage as jobs
from kappakeep_service.platform.logs import JsonFormatter
from kappakeep_service.platform.outbound import Answer
from kappakeep_service.platform.settings import Settings
from kappakeep_service.platform.web.problems import problem_for
from kappakeep_service.platform.webhooks import deliver, emit, outbox, scheme, sending
from kappakeep_service.resources.webhooks import storage
from tests.service.support import checked
from tests.support.mock_server import MockServer, Reply, redirect
from tests.support.processes import wait_until

PUBLISHED = {"index": "uk", "vintage": 2, "note": "κ"}


class Bench:
    """The shared service, with one receiver listed, and a worker that runs only when it is told to."""

    def __init__(self, api, sql, server):
        self.api, self.sql, self.server = api, sql, server
        self.database = api.client.app.state.database
        self.settings = Settings(outbound_hosts=server.host)

    def subscribe(self, path="/", *replies, **options):
        if replies:
            self.server.script(path.partition("?")[0], *replies)
        return self.api.post("/v1/webhooks", {"url": self.server.url(path)} | options, 201)

    def emit(self, event="index.published", data=PUBLISHED):
        with self.database.begin() as connection:
            emit(connection, event, data)

    def send(self, hook):
        sending.send_due(self.settings, self.database, UUID(hook["id"]))
        return self.log(hook)

    def log(self, hook, query=""):
        return self.api.get(f"/v1/webhooks/{hook['id']}/deliveries{query}")["items"]

    def pass_time(self, seconds):
        span = [timedelta(seconds=seconds)]
        self.sql.execute("UPDATE webhooks SET free_at = free_at - %s", span)
        for column in ("next_attempt_at", "finished_at"):
            self.sql.execute(f"UPDATE webhook_deliveries SET {column} = {column} - %s", span)

    def sessions(self, condition):
        query = f"SELECT count(*) FROM pg_stat_activity WHERE datname = current_database() AND {condition}"
        return self.sql.execute(query).fetchone()[0]


@pytest.fixture
def bench(api, sql):
    state = api.client.app.state
    usual = state.settings
    with MockServer() as server:
        state.settings = usual.model_copy(update={"outbound_hosts": (server.host,)})
        yield Bench(api, sql, server)
    state.settings = usual
    sql.execute("DELETE FROM webhooks")


def wait_of(bench, delivery):
    """The seconds from the end of the last attempt, which freed the webhook, to the next."""
    due = datetime.fromisoformat(delivery["next_attempt_at"])
    [free] = bench.sql.execute("SELECT free_at FROM webhooks").fetchone()
    return (due - free).total_seconds()


def test_an_event_passes_the_reference_verifier(bench):
    hook, other = bench.subscribe("/in?token=1", Reply(204)), bench.subscribe()
    bench.emit()
    [delivery] = bench.send(hook)
    [request] = bench.server.requests
    body = Webhook(hook["secret"]).verify(request.body, dict(request.headers))
    assert body == {"type": "index.published", "timestamp": body["timestamp"], "data": PUBLISHED}
    assert datetime.fromisoformat(body["timestamp"]).utcoffset() == timedelta(0)
    assert (request.method, request.path) == ("POST", "/in?token=1")
    assert request.headers["Content-Type"] == "application/json"
    with pytest.raises(WebhookVerificationError):
        Webhook(other["secret"]).verify(request.body, dict(request.headers))

    assert delivery["id"] == request.headers["webhook-id"]
    assert (delivery["event"], delivery["data"], delivery["status"]) == (body["type"], PUBLISHED, "succeeded")
    assert [(each["status"], each["error"]) for each in delivery["attempts"]] == [(204, None)]
    bench.pass_time(86_400)
    bench.send(hook)
    assert len(bench.server.requests) == 1


def test_a_webhook_is_listed_without_its_secret_and_deleted(bench, api):
    hook = bench.subscribe()
    path = f"/v1/webhooks/{hook['id']}"
    assert hook.pop("secret").startswith("whsec_")
    assert len(hook["events"]) == 5
    assert api.get(path) == hook
    assert api.get("/v1/webhooks") == {"items": [hook], "total": 1}
    tests = [api.post(f"{path}/test", None, 201) for _ in range(3)]
    assert bench.log(hook, "?limit=1&offset=2") == tests[:1]
    assert bench.log(hook, "?status=failed") == []
    assert api.post(f"{path}/deliveries/{uuid4()}/retry", None, 404)["code"] == "delivery_not_found"
    api.delete(path)
    sending.send_due(bench.settings, bench.database, UUID(hook["id"]))
    assert bench.server.requests == []
    for gone in (path, f"{path}/deliveries", "/v1/webhooks/nonsense"):
        assert api.get(gone, 404)["code"] == "webhook_not_found"


def test_bad_requests_are_refused(bench, api, monkeypatch):
    good = {"url": bench.server.url()}
    for change in (
        {"events": []},
        {"events": ["index.publish"]},
        {"secret": "x"},
        {"url": good["url"] + "\0"},
    ):
        api.post("/v1/webhooks", good | change, 422)
    assert api.post("/v1/webhooks", good | {"index": "misspelt"}, 404)["code"] == "index_not_found"
    monkeypatch.setattr(storage, "MOST_WEBHOOKS", 1)
    bench.subscribe()
    assert api.post("/v1/webhooks", good, 409)["code"] == "too_many_webhooks"


def test_every_route_needs_a_publisher(keyed, key_of):
    routes = "GET ; POST ; GET /1; DELETE /1; POST /1/test; GET /1/deliveries; POST /1/deliveries/1/retry"
    for method, path in (route.split(" ") for route in routes.split("; ")):
        checked(keyed.request(method, f"/v1/webhooks{path}", headers=key_of["analyst"]), 403)


def test_an_unlisted_address_is_refused_when_made_and_when_called(bench, api):
    with MockServer() as unlisted:
        refusal = api.post("/v1/webhooks", {"url": unlisted.url()}, 422)
        assert refusal["code"] == "host_not_listed"
        assert "KAPPAKEEP_OUTBOUND_HOSTS" in refusal["detail"]
        hook = bench.subscribe("/", redirect(unlisted.url(), 307))
        bench.emit()
        bench.send(hook)
        bench.settings = Settings()
        bench.pass_time(6)
        [delivery] = bench.send(hook)
    assert [each["error"]["code"] for each in delivery["attempts"]] == ["redirected", "host_not_listed"]
    assert (len(bench.server.requests), unlisted.requests) == (1, [])


def test_a_webhook_gets_only_the_committed_events_that_it_chose(bench, index, name):
    every, staged = bench.subscribe(), bench.subscribe(events=["index.staged"])
    ours = bench.subscribe(index=name)
    with_jobs = bench.subscribe(index=name, events=["job.finished", "index.staged"])
    with bench.database.connect() as connection:
        emit(connection, "index.staged", {"index": name})
        connection.rollback()
    bench.emit("index.staged", {"index": "another"})
    bench.emit("index.overdue", {"index": name})
    bench.emit("job.finished", {})
    assert [[each["event"] for each in bench.log(hook)] for hook in (every, staged, ours, with_jobs)] == [
        ["job.finished", "index.overdue", "index.staged"],
        ["index.staged"],
        ["index.overdue"],
        ["job.finished"],
    ]


@pytest.mark.parametrize("status", ["succeeded", "failed", "cancelled"])
def test_a_job_is_announced_once_without_its_outcome(bench, status):
    hook, job_id = bench.subscribe(), uuid4()
    bench.sql.execute(
        "INSERT INTO jobs (id, kind, status, created_by, private) VALUES (%s, 'Fit', 'running', 'me', true)",
        [job_id],
    )
    problem = problem_for(ConflictError("hush", "Hush."))
    ends = {
        "succeeded": lambda connection: jobs.succeed(connection, job_id, problem),
        "failed": lambda connection: jobs.fail(connection, job_id, problem),
        "cancelled": lambda _: bench.api.post(f"/v1/jobs/{job_id}/cancel", None),
    }
    for end in (status, status, "failed"):
        with bench.database.begin() as connection:
            ends[end](connection)
    bench.sql.execute("DELETE FROM jobs WHERE id = %s", [job_id])
    assert [each["data"] for each in bench.log(hook)] == [
        {"id": str(job_id), "kind": "Fit", "status": status}
    ]


def test_a_delivery_backs_off_for_days_then_fails_and_can_be_sent_again(bench, api, caplog, monkeypatch):
    clock = iter(range(1_800_000_000, 1_800_000_100))
    monkeypatch.setattr(scheme, "time", SimpleNamespace(time=lambda: next(clock)))
    caplog.set_level(logging.WARNING)
    hook = bench.subscribe("/hush?hush", Reply(500, b"hush"))
    bench.emit()
    for seconds in [5, 30, 300, 1800, *(3600 * hours for hours in (2, 5, 10, 14, 20, 24))]:
        [delivery] = bench.send(hook)
        assert seconds <= wait_of(bench, delivery) <= seconds * 1.1
        bench.pass_time(seconds * 1.1)
    [delivery] = bench.send(hook)
    assert (delivery["status"], delivery["next_attempt_at"]) == ("failed", None)

    lines = [json.loads(JsonFormatter().format(record)) for record in caplog.records]
    assert [line["level"] for line in lines] == ["warning"] * 10 + ["error"]
    assert {(line["delivery_id"], line["status"]) for line in lines} == {(delivery["id"], 500)}
    assert not any(word in json.dumps([lines, delivery]) for word in ("hush", hook["secret"][6:]))

    api.post(f"/v1/webhooks/{hook['id']}/deliveries/{delivery['id']}/retry", None)
    assert wait_of(bench, *bench.send(hook)) <= 5.5
    bench.server.script("/hush", Reply(200))
    bench.pass_time(6)
    [delivery] = bench.send(hook)
    assert delivery["status"] == "succeeded"
    assert [each["status"] for each in delivery["attempts"]] == [500] * 12 + [200]
    requests = bench.server.requests
    assert {(each.headers["webhook-id"], each.body) for each in requests} == {
        (delivery["id"], requests[0].body)
    }
    for second, request in enumerate(requests, 1_800_000_000):
        signed = Webhook(hook["secret"]).sign(
            delivery["id"], datetime.fromtimestamp(second, UTC), request.body.decode()
        )
        assert request.headers["webhook-timestamp"] == str(second)
        assert request.headers["webhook-signature"] == signed


@pytest.mark.parametrize(
    ("header", "least", "most"),
    [
        ("600", 600, 600),
        ("date", 3000, 3600),
        ("9" * 400, 86_400, 86_400),
        ("1", 5, 5.5),
        ("-9 soon", 5, 5.5),
    ],
    ids=lambda value: str(value)[:9],
)
def test_retry_after_is_obeyed_within_reason(header, least, most):
    header = header.replace("date", format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True))
    outcome = scheme.answered(Answer(503, {"Retry-After": header}, b""), 0)
    assert least <= outcome.retry_in.total_seconds() <= most


def test_an_overloaded_receiver_gets_a_pause(bench):
    hook = bench.subscribe("/", Reply(429, headers={"retry-after": "3600"}), Reply(200))
    bench.emit()
    bench.emit()
    assert [len(each["attempts"]) for each in bench.send(hook)] == [0, 1]
    bench.pass_time(60)
    assert [each["status"] for each in bench.send(hook)] == ["succeeded", "pending"]
    bench.pass_time(3540)
    assert [each["status"] for each in bench.send(hook)] == ["succeeded", "succeeded"]


def test_a_410_disables_the_webhook(bench, api):
    hook = bench.subscribe("/", Reply(410))
    bench.emit()
    bench.emit()
    with bench.database.begin() as connection:
        emit(connection, "index.published", PUBLISHED)  # It is committed only after the 410.
        assert [each["status"] for each in bench.send(hook)] == ["failed"] * 2
    bench.emit()
    assert [each["status"] for each in bench.send(hook)] == ["failed"] * 3
    assert len(bench.server.requests) == 1
    assert api.get(f"/v1/webhooks/{hook['id']}")["disabled_at"]
    assert api.post(f"/v1/webhooks/{hook['id']}/test", None, 409)["code"] == "webhook_disabled"


def test_a_receiver_that_hangs_holds_up_nothing_else_and_gets_one_call(bench):
    release = threading.Event()
    slow, quick = bench.subscribe("/slow", Reply(until=release)), bench.subscribe("/quick")

    def has_had(hook, count):
        deliver(bench.settings, bench.database)
        return len(bench.log(hook, "?status=succeeded")) == count

    for count in (1, 2):
        bench.emit()
        wait_until(lambda count=count: has_had(quick, count), "the quick receiver has the event")
    wait_until(lambda: len(bench.server.requests) == 3, "the slow receiver is called")
    assert [len(each["attempts"]) for each in bench.send(slow)] == [0, 1]
    wait_until(lambda: not bench.sessions("state LIKE 'idle in%'"), "no transaction is open")
    assert bench.log(slow, "?status=succeeded") == []
    release.set()
    wait_until(lambda: has_had(slow, 2), "the slow receiver catches up")
    assert len(bench.server.requests) == 4


def test_racing_workers_send_each_delivery_once(bench):
    hook = bench.subscribe()
    for _ in range(12):
        bench.emit()
    with ThreadPoolExecutor(4) as pool:
        wait_until(
            lambda: list(pool.map(bench.send, [hook] * 4)) and not bench.log(hook, "?status=pending"),
            "all are sent",
        )
    sent = [each.headers["webhook-id"] for each in bench.server.requests]
    assert sent == [each["id"] for each in reversed(bench.log(hook))]


def test_a_call_that_lost_its_worker_is_made_again_when_the_lease_ends(bench):
    hook = bench.subscribe()
    bench.emit()
    with bench.database.begin() as connection:
        lost = outbox.claim(connection, UUID(hook["id"]))
    bench.pass_time(sending.CALL_SECONDS)
    assert bench.send(hook)[0]["status"] == "pending"
    bench.pass_time(10)
    [delivery] = bench.send(hook)
    assert delivery["status"] == "succeeded"
    assert [each["error"] and each["error"]["code"] for each in delivery["attempts"]] == ["no_outcome", None]
    with bench.database.begin() as connection:  # Its worker was only frozen, and wakes.
        outbox.record(connection, lost, scheme.unanswered("timed_out", "Too slow.", 0))
    assert bench.log(hook) == [delivery]


def test_a_deletion_fails_no_event_whichever_comes_first(bench, api):
    first, second, kept = (bench.subscribe() for _ in range(3))

    def wait_for_a_lock():
        wait_until(lambda: bench.sessions("wait_event_type = 'Lock'"), "the later one waits")

    with ThreadPoolExecutor(1) as pool:
        with bench.database.begin() as connection:
            storage.delete(connection, first["id"])
            emitting = pool.submit(bench.emit)
            wait_for_a_lock()
        emitting.result()
        with bench.database.begin() as connection:
            emit(connection, "index.staged", PUBLISHED)
            deleting = pool.submit(api.delete, f"/v1/webhooks/{second['id']}")
            wait_for_a_lock()
            bench.emit()  # Nor does it queue behind the deletion.
        deleting.result()
    assert len(bench.log(kept)) == 3
    assert bench.sql.execute("SELECT count(*) FROM webhook_deliveries").fetchone() == (3,)


def test_the_log_expires_but_nothing_pending_does(bench):
    hook = bench.subscribe("/", Reply(200), Reply(500))
    bench.emit()
    bench.emit()
    bench.send(hook)
    for days, left in ((29, ["pending", "succeeded"]), (2, ["pending"])):
        bench.pass_time(days * 86_400)
        bench.sql.execute("UPDATE webhooks SET free_at = now() + '1 hour'")
        deliver(bench.settings, bench.database)
        assert [each["status"] for each in bench.log(hook)] == left
