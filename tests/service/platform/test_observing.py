import asyncio
import io
import json
import logging
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import anyio
import pytest
from prometheus_client.parser import text_string_to_metric_families

from kappakeep_service.platform.database.connection import MOST_CONNECTIONS
from kappakeep_service.platform.logs import JsonFormatter
from kappakeep_service.platform.metrics import Metrics
from kappakeep_service.platform.web.observing import Observing
from kappakeep_service.resources.datasets import storage
from kappakeep_service.resources.health import checkup
from tests.service.support import checked, inline
from tests.support.processes import PATIENCE

SMALL = inline((2000, 2001), (60, 61))


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "kappakeep_service")
    handler = logging.StreamHandler(io.StringIO())
    handler.setFormatter(JsonFormatter())
    logging.getLogger().addHandler(handler)
    yield lambda: [json.loads(line) for line in handler.stream.getvalue().splitlines()]
    logging.getLogger().removeHandler(handler)


def test_a_request_keeps_a_usable_id_and_is_given_one_otherwise(api):
    def echoed(given):
        return api.client.get("/absent", headers={"X-Request-ID": given}).headers["X-Request-ID"]

    assert echoed("trace-1") == "trace-1"
    made = {echoed(given) for given in ("", "", 'a" b', "x" * 200)}
    assert [len(each) for each in made] == [32] * 4


def test_a_failure_is_logged_under_its_request_id_without_the_key_or_the_data(
    keyed, key_of, log, monkeypatch
):
    def fail(connection, data, name):
        raise RuntimeError(f"deaths are {data.surface().deaths[0, 0]}")

    monkeypatch.setattr(storage, "save", fail)
    body = SMALL | {"deaths": [[987.625] * 2] * 2}
    response = keyed.post("/v1/datasets", json=body, headers=key_of["analyst"])
    assert checked(response, 500)["code"] == "internal_error"
    key = key_of["analyst"]["Authorization"].split()[1]
    keyed.get(f"/v1/fits/{key}?key={key}")

    failure, request, _ = log()
    assert failure["request_id"] == request["request_id"] == response.headers["X-Request-ID"]
    assert failure["exceptions"][0]["type"] == "builtins.RuntimeError"
    assert failure["exceptions"][0]["stack"][-1].endswith(" fail")
    assert (request["route"], request["status"], request["key_id"]) == (
        "/v1/datasets",
        500,
        key.split("_")[1],
    )
    for secret in (key[-32:], "987.625"):
        assert secret not in json.dumps(log()) + response.text


def samples(client):
    families = text_string_to_metric_families(client.get("/metrics").text)
    return {
        (each.name, *sorted(each.labels.values())): each.value
        for family in families
        for each in family.samples
    }


def test_metrics_count_by_route_so_that_callers_cannot_add_labels(keyed, key_of):
    def wander(number):
        keyed.get(f"/v1/fits/{number}", headers=key_of["reader"])
        keyed.get(f"/absent-{number}")
        keyed.request(f"ODD{number}", "/v1/fits")
        return samples(keyed)

    _, before, after = wander(1), wander(2), wander(3)
    assert after.keys() == before.keys()
    counted = ("kappakeep_requests_total", "/v1/fits/{fit_id}", "404", "GET")
    assert after[counted] == before[counted] + 1
    assert after["kappakeep_database_up",] == 1


def test_metrics_show_waiting_jobs_and_missed_dates(api, index):
    before = samples(api.client)
    fit = {"data": inline((2000, 2010)), "model": {"type": "cbd"}}
    job = checked(api.client.post("/v1/fits", json=fit, headers={"Prefer": "respond-async"}), 202)
    checked(api.client.put(f"{index}/schedule", json={"month": 1, "day": 1, "first_year": 2020}), 200)
    after = samples(api.client)
    api.post(f"/v1/jobs/{job['id']}/cancel", None)
    api.delete(f"{index}/schedule")
    for name in [("kappakeep_jobs", "queued"), ("kappakeep_indexes_overdue",)]:
        assert after[name] == before[name] + 1


def test_health_and_metrics_need_neither_a_requests_thread_nor_its_connection(api, monkeypatch):
    state, portal = api.client.app.state, api.client.portal
    threads = portal.call(anyio.to_thread.current_default_thread_limiter)
    monkeypatch.setattr(checkup, "SECONDS_BETWEEN_TRIALS", 0)
    state.metrics.overdue.set(-1)
    with ThreadPoolExecutor() as pool, ExitStack() as held:
        for _ in range(MOST_CONNECTIONS):
            held.enter_context(state.database.connect())
        for borrower in range(1, threads.available_tokens + 1):
            portal.call(threads.acquire_on_behalf_of, borrower)
            held.callback(portal.call, threads.release_on_behalf_of, borrower)
        for path in ("/health/live", "/health/ready"):
            checked(pool.submit(api.client.get, path).result(PATIENCE), 200)
        metrics = pool.submit(samples, api.client).result(PATIENCE)
    assert (metrics["kappakeep_database_up",], metrics["kappakeep_database_full",]) == (1, 0)
    assert metrics["kappakeep_indexes_overdue",] >= 0


def test_a_request_abandoned_at_shutdown_gets_a_problem():
    sent = []

    async def stuck(*_):
        asyncio.current_task().cancel()
        await asyncio.Event().wait()

    async def send(message):
        sent.append(message)

    with pytest.raises(asyncio.CancelledError):
        asyncio.run(Observing(stuck, Metrics())({"type": "http", "method": "GET", "headers": []}, None, send))
    assert (sent[0]["status"], json.loads(sent[1]["body"])["code"]) == (503, "shutting_down")
