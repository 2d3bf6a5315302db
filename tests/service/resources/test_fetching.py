"""Hands-off publication, from a source on loopback. A test does the workers' sweep itself."""

import base64
import threading

import pytest

from kappakeep.core.errors import InputError
from kappakeep_service.resources.indexes import sources
from kappakeep_service.resources.indexes.fetching import fetch_due
from kappakeep_service.resources.indexes.yearly import publish_due
from tests.service.support import Api, bearer, bits, checked, configure, years
from tests.support.mock_server import MockServer, Reply, redirect
from tests.support.schedules import dated, put, release, state


@pytest.fixture
def office(api, index, monkeypatch):
    """The only host that the service may call."""
    with MockServer(Reply(404)) as server:
        configure(monkeypatch, api.client, outbound_hosts=(server.host,))
        yield server
        api.client.delete(f"{index}/schedule")


def swept(api, index, sql=None):
    """With `sql`, any wait between tries is over."""
    if sql:
        sql.execute("UPDATE schedules SET fetch_at = NULL")
    if fetching := fetch_due(api.client.app.state.settings, api.client.app.state.database):
        fetching.join()
    publish_due(api.client.app.state.database)
    return api.get(index)


def test_the_year_that_is_due_is_fetched_ahead_of_its_date_and_published_on_it(
    api, index, office, monkeypatch
):
    monkeypatch.setenv("KAPPAKEEP_SOURCE_OFFICE", "us:secret")
    office.script("/2001.csv", redirect("/all.csv"))
    office.script("/all.csv", Reply(body=release(2003)))
    source = {"file": office.url("/{year}.csv"), "credentials": "OFFICE"}
    expected = api.post(f"{index}/years", years(2001, dry_run=True))
    datasets = api.get("/v1/datasets")["total"]
    put(api, f"{index}/schedule", dated(20) | {"source": source})
    assert (swept(api, index)["schedule"]["staged"], office.requests) == (False, [])

    put(api, f"{index}/schedule", dated(10))
    assert state(swept(api, index)) == state(swept(api, index)) == (1, "scheduled", 2001, None)
    assert [each.headers["Authorization"] for each in office.requests] == [
        f"Basic {base64.b64encode(b'us:secret').decode()}"
    ] * 2
    assert (api.get(f"{index}/staged")["awaiting_approval"], api.get("/v1/datasets")["total"]) == (
        False,
        datasets,
    )
    put(api, f"{index}/schedule", dated(-2))
    published = swept(api, index)
    assert (state(published), published["schedule"]["source"]) == ((2, "scheduled", 2002, None), None)
    assert bits(published["period"]["kappa"]) == bits(expected["period"]["kappa"])
    assert put(api, f"{index}/schedule", dated(-2) | {"source": None})["source"] is None


def test_a_slow_source_holds_up_no_other(api, index, name, office):
    slow, answer = f"/v1/indexes/{name}-slow", threading.Event()
    api.post(f"{index}/vintages/1/fork", {"name": f"{name}-slow"}, 201)
    office.script("/slow.csv", Reply(body=release(2001), until=answer))
    office.script("/quick.csv", Reply(body=release(2001)))
    put(api, f"{slow}/schedule", dated(-2) | {"source": {"file": office.url("/slow.csv")}})
    waiting = fetch_due(api.client.app.state.settings, api.client.app.state.database)
    put(api, f"{index}/schedule", dated(-2) | {"source": {"file": office.url("/quick.csv")}})
    assert (swept(api, index)["vintage"], waiting.is_alive()) == (2, True)
    answer.set()
    waiting.join()
    assert swept(api, slow)["vintage"] == 2
    api.delete(f"{slow}/schedule")


def test_each_failure_is_the_reason_and_is_tried_again_later(api, index, office, sql, monkeypatch):
    configure(monkeypatch, api.client, max_body_bytes=10**5)
    with MockServer() as unlisted:
        replies = {
            "source_refused": Reply(503),
            "host_not_listed": redirect(unlisted.url()),
            "answer_too_large": Reply(body=b"0" * 200_000),
            "source_behind": Reply(body=release(2000)),
            "implausible_year": Reply(body=release(2001, 0.5)),
        }
        office.script("/all.csv", *replies.values(), Reply(body=release(2001)))
        put(api, f"{index}/schedule", dated(-2) | {"source": {"file": office.url("/all.csv?token=SECRET")}})
        for attempts, code in enumerate(replies, 1):
            found = swept(api, index, sql)
            assert (state(found), len(office.requests)) == ((1, "overdue", 2001, code), attempts)
            assert "SECRET" not in str(found)
        assert not unlisted.requests
    assert swept(api, index)["vintage"] == 1
    assert api.get(f"{index}/schedule")["fetch"]["attempts"] == len(office.requests) == 5
    assert swept(api, index, sql)["vintage"] == 2


def test_data_that_draws_a_warning_waits_and_what_is_withdrawn_stays_so(api, index, office, sql):
    short = Reply(body=release(2001, 11 / 12))
    office.script("/all.csv", short, short, Reply(body=release(2001, 0.91)))
    put(api, f"{index}/schedule", dated(-2) | {"source": {"file": office.url("/all.csv")}})
    assert state(swept(api, index)) == (1, "overdue", 2001, "awaiting_approval")
    first = api.get(f"{index}/staged")
    [surprise] = first["preview"]["surprise"]
    assert (surprise["large"], first["preview"]["notices"][0]["code"]) == (True, "surprising_year")

    api.delete(f"{index}/staged")
    assert state(swept(api, index)) == (1, "overdue", 2001, "data_withdrawn")
    assert state(swept(api, index, sql)) == (1, "overdue", 2001, "awaiting_approval")
    assert (
        api.post(f"{index}/staged/approve", {"sha256": first["sha256"]}, 409)["code"] == "staged_data_changed"
    )
    api.post(f"{index}/staged/approve", {"sha256": api.get(f"{index}/staged")["sha256"]})
    assert swept(api, index)["vintage"] == 2


def test_a_source_needs_a_listed_host_and_its_credentials(api, index, office):
    with MockServer() as unlisted:
        refused = put(api, f"{index}/schedule", dated(-2) | {"source": {"file": unlisted.url()}}, 422)
    assert (refused["code"], "schedule" in api.get(index)) == ("host_not_listed", False)
    assert (
        "deaths and exposures"
        in put(api, f"{index}/schedule", dated(-2) | {"source": {"deaths": office.url()}}, 422)["detail"]
    )
    put(api, f"{index}/schedule", dated(-2) | {"source": {"file": office.url(), "credentials": "NONE"}})
    assert (state(swept(api, index))[3], office.requests) == ("credentials_missing", [])


def test_only_a_publisher_sees_a_source(keyed, key_of, monkeypatch):
    with MockServer() as office:
        configure(monkeypatch, keyed, outbound_hosts=(office.host,))
        checked(
            keyed.post("/v1/indexes", json=years(1991, 2000, name="fetched"), headers=key_of["publisher"]),
            201,
        )
        path, body = "/v1/indexes/fetched/schedule", dated(100) | {"source": {"file": office.url()}}
        assert (
            checked(keyed.put(path, json=body, headers=key_of["publisher"]), 200)["source"]["file"]
            == office.url()
        )
        assert checked(keyed.get(path, headers=key_of["analyst"]), 200)["source"] is None


@pytest.mark.parametrize(
    ("share", "outcome"),
    [(1.18, (2, "scheduled", 2002, None)), (1.5, (1, "overdue", 2001, "awaiting_approval"))],
)
def test_a_source_names_shock_years_ahead_and_an_extreme_one_waits(api, index, office, share, outcome):
    office.script("/all.csv", Reply(body=release(2001, share)))
    source = {"file": office.url("/all.csv"), "shock_years": [2001, 2002]}
    put(api, f"{index}/schedule", dated(-2) | {"source": source})
    assert state(swept(api, index)) == outcome


def test_a_source_that_brings_nothing_is_never_taken_for_missing_data(api, index, office, sql):
    def claimed():
        sql.execute("UPDATE schedules SET fetch_at = now()")
        with database.begin() as connection:
            return sources.claim(connection)

    database = api.client.app.state.database
    assert put(api, f"{index}/schedule", dated(-2) | {"source": {"file": office.url()}})["reason"] is None
    sql.execute("UPDATE schedules SET fetch_at = fetch_at - interval '1 hour'")
    assert state(api.get(index))[3] == "no_worker"
    slow = claimed()
    assert state(api.get(index))[1] == "publishing"
    claimed()
    assert state(api.get(index))[3] == "fetch_unfinished"
    with database.begin() as connection:
        sources.note_failure(connection, slow, InputError("timed_out", "No answer."))
    assert state(api.get(index))[3] == "timed_out"


def test_whoever_hands_a_source_over_cannot_approve_what_it_brings(keyed, keyed_url, name, monkeypatch):
    api, index = Api(keyed), f"/v1/indexes/{name}"
    with MockServer(Reply(body=release(2001))) as office:
        configure(monkeypatch, keyed, outbound_hosts=(office.host,))
        monkeypatch.setattr(keyed, "headers", bearer(keyed_url, "publisher", "first"))
        api.post("/v1/indexes", years(1981, 2000, name=name, model={"type": "lee-carter"}), 201)
        put(api, f"{index}/schedule", dated(2) | {"source": {"file": office.url(), "population": "male"}})
        monkeypatch.setattr(keyed, "headers", bearer(keyed_url, "publisher", "second"))
        api.post(f"{index}/vintages/1/fork", {"name": f"{name}-2"}, 201)
        put(api, f"{index}-2/requires-approval")
        api.post(
            f"{index}/statements", {"kind": "cessation", "reason": "Moved.", "successor": f"{name}-2"}, 201
        )
        swept(api, index)
    seen = {"sha256": api.get(f"{index}-2/staged")["sha256"]}
    assert api.post(f"{index}-2/staged/approve", seen, 403)["code"] == "same_publisher"
