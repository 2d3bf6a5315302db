"""Corrections and cessations, and who hears of them."""

import psycopg
import pytest

from tests.service.support import years
from tests.support.notices import codes
from tests.support.schedules import dated, put, state

WRONG = {"kind": "correction", "vintage": 2, "reason": "December was missing."}
ENDED = {"kind": "cessation", "reason": "The data is no longer collected."}
FORWARD = {"contracts": [{"type": "k-forward", "year": 2001}]}


def fork(api, index, vintage, suffix):
    name = api.get(index)["name"] + suffix
    api.post(f"{index}/vintages/{vintage}/fork", {"name": name}, 201)
    return name


def test_a_correction_reaches_every_holder_of_the_wrong_year_and_changes_nothing_else(api, index, sql):
    second = api.post(f"{index}/years", years(2001), 201)
    sound, tainted = fork(api, index, 1, "-sound"), fork(api, index, 2, "-tainted")
    document, settled = api.client.get(f"{index}/publications/2"), api.post(f"{index}/quotes", FORWARD)
    made = api.post(f"{index}/statements", WRONG | {"successor": sound}, 201)
    assert made["vintage_sha256"] == document.json()["sha256"]
    assert api.get(f"{index}/statements/1") | {"jws": made["jws"], "created_by": "local"} == made

    api.post(f"{index}/years", years(2002), 201)
    assert [each["statements"] for each in api.get(f"{index}/vintages")["items"]] == [[], [made], [made]]
    assert api.get(f"{index}/vintages/2") == second | {"statements": [made]}
    assert api.client.get(f"{index}/publications/2").content == document.content
    again = fork(api, f"/v1/indexes/{tainted}", 2, "-again")
    assert [api.get(f"/v1/indexes/{each}")["statements"] for each in (sound, tainted, again)] == [
        [],
        [made],
        [made],
    ]
    quoted = api.post(f"{index}/quotes", FORWARD)
    assert (quoted["quotes"], quoted["statements"]) == (settled["quotes"], [made])
    assert codes(quoted["notices"]) == ["index_corrected"]
    for statement in ("UPDATE statements SET kind = 'x'", "DELETE FROM statements"):
        with pytest.raises(psycopg.errors.RestrictViolation):
            sql.execute(statement)


def test_a_successor_takes_over_the_schedule_and_each_year_keeps_its_date(api, index):
    due = put(api, f"{index}/schedule", dated(-2))["due_at"]
    api.post(f"{index}/years", years(2001), 201)
    successor = fork(api, index, 1, "-2")
    api.post(f"{index}/statements", WRONG | {"successor": successor, "hand_over_schedule": False}, 201)
    assert "schedule" in api.get(index)
    second = api.post(f"{index}/statements", WRONG | {"successor": successor}, 201)
    assert second["previous_sha256"] == api.get(f"{index}/statements")["items"][0]["sha256"]
    taken = api.get(f"{index}-2")
    assert (state(taken), taken["schedule"]["due_at"]) == ((1, "overdue", 2001, "data_missing"), due)
    assert "schedule" not in api.get(index)


def test_an_index_that_has_ceased_takes_no_more_data(api, index):
    put(api, f"{index}/schedule", dated(2))
    put(api, f"{index}/staged", years(2001))
    assert api.post(f"{index}/statements", ENDED, 201)["vintage"] == 1
    refusals = [
        api.post(f"{index}/years", years(2001), 409),
        put(api, f"{index}/staged", years(2001), 409),
        put(api, f"{index}/schedule", dated(2), 409),
        api.post(f"{index}/statements", ENDED, 409),
    ]
    assert {each["code"] for each in refusals} == {"index_ceased"}
    assert ("schedule" in api.get(index), api.get(f"{index}/staged", 404)["code"]) == (
        False,
        "nothing_staged",
    )
    assert "index_ceased" in codes(api.post(f"{index}/quotes", FORWARD)["notices"])
    assert api.post(f"/v1/indexes/{fork(api, index, 1, '-2')}/years", years(2001), 201)["statements"] == []


def test_a_statement_that_cannot_stand_stores_nothing(api, index, name):
    put(api, f"{index}/schedule", dated(2))
    successor = fork(api, index, 1, "-2")
    put(api, f"{index}/requires-approval")
    for body, status, words in [
        (WRONG, 404, "no vintage 2"),
        (WRONG | {"vintage": None}, 422, "needs the vintage"),
        (ENDED | {"reason": " "}, 422, "reason"),
        (ENDED | {"reason": "a\0"}, 422, "reason"),
        (ENDED | {"successor": "nobody"}, 404, "no index named 'nobody'"),
        (ENDED | {"successor": name}, 422, "cannot succeed itself"),
        (ENDED | {"successor": successor}, 409, "does not require approval"),
        (ENDED | {"successor": successor, "hand_over_schedule": False}, 409, "does not require approval"),
    ]:
        assert words in api.post(f"{index}/statements", body, status)["detail"]
    assert (api.get(f"{index}/statements")["total"], "schedule" in api.get(index)) == (0, True)
