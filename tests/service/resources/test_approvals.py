"""An index that needs two publishers, and the ways round that which must not work."""

import psycopg
import pytest

from kappakeep_service.resources.indexes.yearly import publish_due
from tests.service.support import Api, bearer, run_job, years
from tests.support.schedules import dated, put, state

LEE_CARTER = {"model": {"type": "lee-carter"}}


@pytest.fixture
def become(keyed, keyed_url, monkeypatch):
    def become(name):
        monkeypatch.setattr(keyed, "headers", bearer(keyed_url, "publisher", name))
        return Api(keyed)

    return become


def test_only_what_a_second_publisher_saw_and_approved_is_published(become, name, keyed_url):
    api, index = become("first"), f"/v1/indexes/{name}"
    api.post("/v1/indexes", years(1981, 2000, name=name, requires_approval=True, **LEE_CARTER), 201)
    put(api, f"{index}/schedule", dated(-2))
    seen = {"sha256": put(api, f"{index}/staged", years(2001))["sha256"]}

    def is_blocked():
        publish_due(api.client.app.state.database)
        refusals = (
            api.post(f"{index}/years", years(2001), 409),
            api.post(f"{index}/staged/publish", None, 409),
        )
        assert {each["code"] for each in refusals} == {"approval_required"}
        return state(api.get(index)) == (1, "overdue", 2001, "awaiting_approval")

    api.post(f"{index}/years", years(2001, dry_run=True))
    assert become("First ").post(f"{index}/staged/approve", seen, 403)["code"] == "same_publisher"
    assert is_blocked()
    assert become("second").post(f"{index}/staged/approve", seen)["approved_by"] == "second"
    api.post(f"{index}/years", years(2001), 409)

    restaged = put(become("first"), f"{index}/staged", years(2001, shock_years=[2001]))
    assert become("second").post(f"{index}/staged/approve", seen, 409)["code"] == "staged_data_changed"
    assert is_blocked()
    api.post(f"{index}/staged/approve", {"sha256": restaged["sha256"]})
    publish_due(api.client.app.state.database)
    assert [(each["action"], each["made_by"]) for each in api.get(f"{index}/changes")["items"][-2:]] == [
        ("approved", "second"),
        ("published_on_schedule", "first"),
    ]

    api.post(f"{index}/vintages/1/fork", {"name": f"{name}-fork"}, 201)
    assert api.post(f"{index}-fork/years", years(2001), 409)["code"] == "approval_required"
    with psycopg.connect(keyed_url) as sql, pytest.raises(psycopg.errors.RestrictViolation):
        sql.execute("DELETE FROM approval_rules")


def test_the_rule_stops_a_job_that_was_queued_and_data_that_was_approved_before_it(api, index):
    api.post(f"{index}/staged/approve", {"sha256": put(api, f"{index}/staged", years(2001))["sha256"]})
    queued = api.client.post(f"{index}/years", json=years(2001), headers={"Prefer": "respond-async"})
    assert put(api, f"{index}/requires-approval")["requires_approval"]
    assert run_job(api.client, queued)["error"]["code"] == "approval_required"
    assert api.post(f"{index}/staged/publish", None, 409)["code"] == "approval_required"


def test_a_dry_run_of_a_new_index_shows_what_would_be_stored_and_stores_nothing(api, name):
    request = years(1981, 2000, name=name, **LEE_CARTER)
    totals = [api.get(f"/v1/{each}")["total"] for each in ("fits", "indexes")]
    preview = api.post("/v1/indexes", request | {"dry_run": True})
    assert [api.get(f"/v1/{each}")["total"] for each in ("fits", "indexes")] == totals
    assert api.post("/v1/indexes", request, 201) | {"fit_id": None, "created_at": None} == preview
    assert api.post("/v1/indexes", request | {"dry_run": True}, 409)["code"] == "index_exists"
