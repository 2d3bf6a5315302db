"""Writes to an index as jobs, and writers that have to wait."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import pytest

import kappakeep as kk
from kappakeep_service.platform.database.connection import MOST_CONNECTIONS, lock, transaction
from kappakeep_service.platform.jobs import Quick
from kappakeep_service.resources.fits import effort
from tests.service.support import bearer, checked, inline, run_job, start, synthetic, years
from tests.support.processes import wait_until

LATER = {"Prefer": "respond-async"}
MEN = years(1981, 2000, model={"type": "lee-carter"})
UNSTORED = {"fit_id": None, "created_at": None}


def test_every_write_can_be_a_job_in_the_name_of_whoever_asked(keyed, keyed_url, key_of, name):
    index, asker = f"/v1/indexes/{name}", bearer(keyed_url, "publisher", "asker")

    def later(method, path, body=None):
        accepted = keyed.request(method, path, json=body, headers=asker | LATER)
        assert accepted.headers["Preference-Applied"] == "respond-async"
        return run_job(keyed, accepted, asker)

    created = later("POST", "/v1/indexes", MEN | {"name": name})
    dry = later("POST", f"{index}/years", years(2001, dry_run=True))
    appended = later("POST", f"{index}/years", years(2001))
    staged = later("PUT", f"{index}/staged", years(2002))
    refused = later("PUT", f"{index}/staged", years(2002, population="female"))
    published = later("POST", f"{index}/staged/publish")

    for number, job in enumerate([created, appended, published], 1):
        assert job["result"] == keyed.get(f"{index}/vintages/{number}", headers=asker).json()
        assert job["result"]["published_by"] == job["created_by"] == "asker"
        assert checked(keyed.get(f"/v1/jobs/{job['id']}", headers=key_of["reader"]), 200) == job
    assert dry["result"] == appended["result"] | UNSTORED
    assert staged["result"]["preview"] == published["result"] | UNSTORED
    assert refused["error"]["code"] == "implausible_year"
    for job in (dry, staged, refused):
        for path in ("", "/result", "/result?format=csv"):
            checked(keyed.get(f"/v1/jobs/{job['id']}{path}", headers=key_of["analyst"]), 403)
    assert "kappa" in keyed.get(f"/v1/jobs/{staged['id']}/result?format=csv", headers=asker).text
    assert "implausible" not in keyed.get("/v1/jobs?status=failed", headers=key_of["analyst"]).text


def test_only_a_publisher_cancels_a_write(keyed, key_of, name):
    accepted = keyed.post("/v1/indexes", json=MEN | {"name": name}, headers=key_of["publisher"] | LATER)
    checked(keyed.delete(accepted.headers["Location"], headers=key_of["analyst"]), 403)
    checked(keyed.delete(accepted.headers["Location"], headers=key_of["publisher"]), 200)
    assert run_job(keyed, accepted, key_of["reader"])["status"] == "cancelled"
    checked(keyed.get(f"/v1/indexes/{name}", headers=key_of["reader"]), 404)


@pytest.mark.parametrize(
    ("rival", "outcome"),
    [(years(2001), "succeeded"), (years(2001, population="female", confirm=True), "failed")],
)
def test_a_draft_that_another_writer_overtook_is_not_stored(api, index, monkeypatch, rival, outcome):
    def overtaken(vintage):
        monkeypatch.undo()
        api.post(f"{index}/years", rival, 201)
        return kk.full_refit(vintage)

    accepted = api.client.post(f"{index}/years", json=years(2001, 2002), headers=LATER)
    monkeypatch.setattr(kk, "full_refit", overtaken)
    job = run_job(api.client, accepted)
    second = api.get(f"{index}/vintages/2")["period"]["kappa"]
    assert job["status"] == outcome
    if job["result"]:
        assert (job["result"]["vintage"], job["result"]["period"]["kappa"][:-1]) == (3, second)
    else:
        assert (job["error"]["code"], api.get(index)["vintage"]) == ("revised_history", 2)


def test_only_work_far_above_ordinary_size_is_a_job_unasked(api, index, name, monkeypatch):
    sweden = synthetic().select("male"), 268 - 60
    assert isinstance(effort.by_size(list, kk.RenshawHaberman(), *sweden), Quick)
    assert not isinstance(effort.by_size(list, kk.RenshawHaberman(starts=64), *sweden), Quick)

    monkeypatch.setattr(effort, "MOST_DIRECT_CELLS", 20 * 20)
    api.post("/v1/fits", MEN, 201)
    larger = MEN | {"data": inline((1980, 2000), (65, 84))}
    for path, body in [
        ("/v1/fits", larger),
        ("/v1/indexes", larger | {"name": f"{name}.b"}),
        (f"{index}/years", years(2001)),
    ]:
        assert run_job(api.client, api.client.post(path, json=body))["status"] == "succeeded"
    assert api.post(f"{index}/years", years(2001))["vintage"] == 2


def test_writers_that_wait_for_one_index_hold_up_nothing_else(api, index, name, database_url, sql):
    api.post(f"{index}/vintages/1/fork", {"name": f"{name}.b"}, 201)
    state, count = api.client.app.state, MOST_CONNECTIONS + 2

    def append(number):
        headers = {"Idempotency-Key": f"{name} {number}"} if number % 2 else {}
        return api.client.post(f"{index}/years", json=years(2001), headers=headers).status_code

    def all_wait():
        arrived = state.metrics.registry.get_sample_value("kappakeep_requests_in_progress") == count
        return arrived and sql.execute("SELECT FROM pg_locks WHERE NOT granted").rowcount

    with ThreadPoolExecutor(count) as pool, transaction(database_url) as holder:
        lock(holder, f"index {name}")
        statuses = pool.map(append, range(count))
        wait_until(all_wait, "the writers wait")
        api.post(f"{index}.b/years", years(2001), 201)
        assert api.get(index)["vintage"] == 1
        assert state.database.pool.checkedout() == 1
    assert sorted(statuses) == [200] * (count - 1) + [201]


def test_a_full_pool_is_busy_and_not_an_outage(api, database_url):
    with start(database_url) as client, ExitStack() as held:
        database = client.app.state.database
        for _ in range(MOST_CONNECTIONS):
            held.enter_context(database.connect())
        database.pool._timeout = 0.01
        response = client.get("/v1/indexes")
        assert "kappakeep_database_up 1.0" in client.get("/metrics").text
    assert (checked(response, 429)["code"], response.headers["Retry-After"]) == ("service_busy", "5")
