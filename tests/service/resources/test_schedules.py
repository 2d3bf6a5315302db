"""Yearly dates and staged data. A test does the workers' sweep itself."""

from contextlib import contextmanager
from urllib.parse import quote

import pytest

import kappakeep as kk
from kappakeep.core.errors import ConvergenceError
from kappakeep_service.platform.access import keys
from kappakeep_service.platform.jobs.queue import WORKER
from kappakeep_service.resources.indexes.schemas import NewSchedule
from kappakeep_service.resources.indexes.yearly import announce_overdue, publish_due
from tests.service.support import Api, checked, run_job, start, years
from tests.support.processes import wait_until
from tests.support.schedules import NOW, dated, put, state
from tests.support.workers import working


def swept(api, index):
    publish_due(api.client.app.state.database)
    return api.get(index)


def test_staged_data_names_the_usual_shock_years_that_it_will_take(api, name, dataset_id):
    data = {"dataset_id": dataset_id, "population": "male", "age_range": [65, 74], "year_range": [2010, 2019]}
    api.post("/v1/indexes", {"name": name, "data": data, "shock_years": [2015]}, 201)
    path, request = f"/v1/indexes/{name}/staged", {"data": data | {"year_range": [2020, 2020]}}
    for given, expected in ((None, [2020]), ([], [])):
        staged = put(api, path, request | {"shock_years": given})
        assert (staged["shock_years"], staged["preview"]["shock_years"]) == (expected, [2015, *expected])


def test_staged_data_waits_for_its_date_and_is_published_once_as_previewed(api, index, name):
    put(api, f"{index}/schedule", dated(2))
    put(api, f"{index}/staged", years(2001, shock_years=[2001]))
    staged = put(api, f"{index}/staged", years(1981, 2001))
    assert api.get(f"{index}/staged") == staged
    assert state(swept(api, index)) == (1, "scheduled", 2001, None)

    assert put(api, f"{index}/schedule", dated(-2))["status"] == "publishing"
    assert state(swept(api, index)) == state(swept(api, index)) == (2, "scheduled", 2002, None)
    assert api.get(f"{index}/vintages/2") | {"fit_id": None, "created_at": None} == staged["preview"]
    assert api.get(f"{index}/staged", 404)["code"] == "nothing_staged"
    assert api.get(f"{index}/schedule")["due_at"].startswith(str(dated(-2)["first_year"] + 1))

    # Sending the same schedule again must not make the old date due for the next year.
    put(api, f"{index}/schedule", dated(-2))
    put(api, f"{index}/staged", years(2002))
    assert state(swept(api, index)) == (2, "scheduled", 2002, None)


def test_missed_years_are_overdue_until_each_is_staged(api, index, name):
    put(api, f"{index}/schedule", dated(-500))
    assert state(swept(api, index)) == (1, "overdue", 2001, "data_missing")
    [listed] = [each for each in api.get("/v1/indexes?limit=500")["items"] if each["name"] == name]
    assert "data of 2001 was due" in listed["schedule"]["reason"]["detail"]
    assert put(api, f"{index}/schedule", dated(-500) | {"first_year": None})["status"] == "overdue"
    assert "schedule" not in api.get(f"{index}/vintages/1")

    put(api, f"{index}/staged", years(2001))
    assert state(swept(api, index)) == (2, "overdue", 2002, "data_missing")
    put(api, f"{index}/staged", years(2002))
    assert state(swept(api, index)) == (3, "scheduled", 2003, None)


@pytest.mark.parametrize("days", [-2, 2])
def test_a_year_published_by_hand_stands_for_its_date(api, index, days):
    due = put(api, f"{index}/schedule", dated(days))["due_at"]
    put(api, f"{index}/staged", years(2001, 2002))
    api.post(f"{index}/years", years(2001, dry_run=True))
    assert api.get(index)["schedule"]["staged"]
    api.post(f"{index}/years", years(2001), 201)

    latest = swept(api, index)
    assert (state(latest), latest["schedule"]["staged"]) == ((2, "scheduled", 2002, None), False)
    assert int(latest["schedule"]["due_at"][:4]) == int(due[:4]) + 1
    moved = put(api, f"{index}/schedule", {"month": 12, "day": 31, "time": "23:59"})
    assert int(moved["due_at"][:4]) == int(due[:4]) + 1


def test_a_date_that_has_passed_this_year_first_comes_next_year(api, index):
    schedule = put(api, f"{index}/schedule", {"month": 1, "day": 1})
    assert (schedule["status"], schedule["due_at"]) == ("scheduled", f"{NOW.year + 1}-01-01T00:00:00Z")
    api.delete(f"{index}/schedule")
    assert "schedule" not in api.get(index)
    assert api.delete(f"{index}/schedule", 404)["code"] == "schedule_not_found"


@pytest.mark.parametrize("date", [{"month": 1, "day": 1}, {"month": 12, "day": 31, "time": "23:59"}])
def test_changing_the_date_does_not_hide_a_missed_one(api, index, date):
    missed = put(api, f"{index}/schedule", dated(-2) | {"time": "00:01"})
    moved = put(api, f"{index}/schedule", date)
    assert (moved["status"], moved["due_at"], moved["reason"]) == (
        "overdue",
        missed["due_at"],
        missed["reason"],
    )
    api.post(f"{index}/years", years(2001), 201)
    following = f"{missed['first_year'] + 1}-{date['month']:02}-{date['day']:02}"
    assert api.get(f"{index}/schedule")["due_at"].startswith(following)


@pytest.mark.parametrize(("first", "new_years", "then"), [(1, 15, 2), (0, 15, 1), (-3, 15, 1), (-3, 2, -1)])
def test_several_years_at_once_stand_only_for_dates_that_were_due(api, index, first, new_years, then):
    put(api, f"{index}/schedule", {"month": 1, "day": 1, "first_year": NOW.year + first})
    api.post(f"{index}/years", years(2001, 2000 + new_years), 201)
    schedule = api.get(f"{index}/schedule")
    assert (schedule["due_at"][:10], schedule["data_year"]) == (f"{NOW.year + then}-01-01", 2001 + new_years)


def test_late_data_that_is_refused_becomes_the_reason(api, index, name):
    women = years(2001, population="female")
    put(api, f"{index}/schedule", dated(-500))
    api.post(f"{index}/years", women | {"dry_run": True}, 422)
    assert state(api.get(index)) == (1, "overdue", 2001, "data_missing")

    refusal = put(api, f"{index}/staged", women, 422)
    assert state(api.get(index)) == (1, "overdue", 2001, "implausible_year")
    assert refusal["detail"] in api.get(f"{index}/schedule")["reason"]["detail"]
    checked(api.client.post(f"{index}/years", json=years(2003), headers={"Idempotency-Key": name}), 422)
    assert state(api.get(index)) == (1, "overdue", 2001, "gap_in_years")
    run_job(api.client, api.client.post(f"{index}/years", json=women, headers={"Prefer": "respond-async"}))
    assert state(api.get(index)) == (1, "overdue", 2001, "implausible_year")
    assert (api.get(f"{index}/schedule")["staged"], api.get(f"{index}/changes")["total"]) == (False, 2)

    api.post(f"{index}/years", years(2001), 201)
    assert state(api.get(index)) == (2, "overdue", 2002, "data_missing")


def test_29_february_is_the_28th_in_other_years():
    date = NewSchedule(month=2, day=29, time="06:30")
    assert [date.date_in(year).isoformat() for year in (2028, 2029, 2100)] == [
        "2028-02-29T06:30:00+00:00",
        "2029-02-28T06:30:00+00:00",
        "2100-02-28T06:30:00+00:00",
    ]


@pytest.mark.parametrize(
    ("body", "words"),
    [({"month": 4, "day": 31}, "no day 31"), ({"month": 4, "day": 1, "time": "06:00+01:00"}, "UTC")],
)
def test_an_impossible_date_is_refused(api, index, body, words):
    assert words in put(api, f"{index}/schedule", body, 422)["detail"]


def test_bad_data_is_refused_and_what_was_staged_stays(api, index):
    staged = put(api, f"{index}/staged", years(2001))
    for body, code in [
        (years(2001, population="female"), "implausible_year"),
        (years(2003), "gap_in_years"),
        (years(2000), "no_new_year"),
    ]:
        assert put(api, f"{index}/staged", body, 422)["code"] == code
    assert api.get(f"{index}/staged") == staged
    assert put(api, "/v1/indexes/nobody/staged", years(2001), 404)["code"] == "index_not_found"

    api.delete(f"{index}/staged")
    put(api, f"{index}/schedule", dated(-2))
    assert state(swept(api, index)) == (1, "overdue", 2001, "data_missing")
    assert api.post(f"{index}/staged/publish", None, 404)["code"] == "nothing_staged"


def test_staged_data_outlives_its_dataset(api, index):
    dataset = api.post("/v1/datasets", years(2001)["data"], 201)["id"]
    preview = put(api, f"{index}/staged", {"data": {"dataset_id": dataset}})["preview"]
    api.delete(f"/v1/datasets/{dataset}")
    shown = api.get(f"{index}/staged")["preview"]
    published = api.post(f"{index}/staged/publish", None, 201)
    assert shown == published | {"fit_id": None, "created_at": None}
    assert (published["period"], published["data_sha256"]) == (preview["period"], preview["data_sha256"])
    assert dataset not in published["dataset_ids"]


@pytest.mark.parametrize(
    ("error", "code"),
    [(ConvergenceError("not_converged", "No."), "not_converged"), (KeyError(), "internal_error")],
)
def test_data_that_fails_on_the_date_publishes_nothing_and_is_tried_later(
    api, index, sql, monkeypatch, error, code
):
    def fail(*_, **__):
        raise error

    put(api, f"{index}/staged", years(2001))
    put(api, f"{index}/schedule", dated(-2))
    with monkeypatch.context() as patch:
        patch.setattr(kk, "append", fail)
        assert state(swept(api, index)) == (1, "overdue", 2001, code)
    assert state(swept(api, index)) == (1, "overdue", 2001, code)
    sql.execute("UPDATE staged_years SET failed_at = failed_at - interval '11 minutes'")
    assert state(swept(api, index)) == (2, "scheduled", 2002, None)


@contextmanager
def full(sql, *tables):
    """Writes to them fail as they do when the disk is full."""
    sql.execute(
        "CREATE FUNCTION full_disk() RETURNS trigger LANGUAGE plpgsql AS "
        "$$ BEGIN RAISE 'could not extend file: No space left on device' USING ERRCODE = 'disk_full'; END $$"
    )
    try:
        for table in tables:
            sql.execute(
                f"CREATE TRIGGER no_room BEFORE INSERT OR UPDATE ON {table} EXECUTE FUNCTION full_disk()"
            )
        yield
    finally:
        sql.execute("DROP FUNCTION full_disk CASCADE")


def test_a_full_disk_is_named_in_the_log_the_reason_the_answer_and_the_job(api, index, sql, caplog):
    put(api, f"{index}/staged", years(2001))
    put(api, f"{index}/schedule", dated(-2))
    with full(sql, "fits"):
        assert state(swept(api, index)) == state(swept(api, index)) == (1, "overdue", 2001, "database_full")
        assert [each.levelname for each in caplog.records if "No space left" in each.message] == ["ERROR"]
        assert api.post(f"{index}/years", years(2001), 503)["code"] == "database_full"
        queued = api.client.post(f"{index}/years", json=years(2001), headers={"Prefer": "respond-async"})
        assert run_job(api.client, queued)["error"]["code"] == "database_full"
    sql.execute("UPDATE staged_years SET failed_at = failed_at - interval '16 seconds'")
    assert swept(api, index)["vintage"] == 2


def test_a_worker_that_can_write_nothing_logs_that_and_is_not_taken_for_absent(
    api, index, sql, caplog, database_url
):
    put(api, f"{index}/staged", years(2001))
    put(api, f"{index}/schedule", dated(-2))
    sql.execute("UPDATE staged_years SET staged_at = staged_at - interval '1 hour'")
    with (
        full(sql, "fits", "staged_years"),
        working(f"{database_url}&application_name={quote(WORKER)}", chores=[publish_due]),
    ):
        wait_until(lambda: "will be tried again" in caplog.text, "the worker logs its failure")
        assert state(api.get(index)) == (1, "overdue", 2001, "worker_failing")
    assert {each.code for each in caplog.records if hasattr(each, "index")} == {"database_full"}
    assert swept(api, index)["vintage"] == 2


def test_each_reason_for_being_overdue_is_announced_once(api, index, name, caplog):
    def announced():
        announce_overdue(api.client.app.state.database)
        return [each.code for each in caplog.records if getattr(each, "index", None) == name]

    put(api, f"{index}/schedule", dated(-2))
    assert announced() == announced() == ["data_missing"]
    put(api, f"{index}/staged", years(2003), 422)
    assert announced() == announced() == ["data_missing", "gap_in_years"]


def test_a_date_that_no_worker_acts_on_is_overdue(api, index, sql):
    put(api, f"{index}/staged", years(2001))
    put(api, f"{index}/schedule", dated(-2))
    sql.execute("UPDATE staged_years SET staged_at = staged_at - interval '1 hour'")
    assert state(api.get(index)) == (1, "overdue", 2001, "no_worker")
    assert state(swept(api, index)) == (2, "scheduled", 2002, None)


def test_every_change_records_who_made_it_and_only_publishers_see_a_preview(postgres):
    with start(postgres.create_database()) as client:
        api, index = Api(client), "/v1/indexes/men"

        def become(name, role="publisher"):
            with client.app.state.database.begin() as connection:
                client.headers["Authorization"] = f"Bearer {keys.create(connection, role, name)[1]}"

        become("founder")
        api.post("/v1/indexes", years(1981, 2000, name="men", model={"type": "lee-carter"}), 201)
        become("stager")
        put(api, f"{index}/staged", years(2001))
        become("analyst", "analyst")
        api.get(f"{index}/staged", 403)
        become("planner")
        put(api, f"{index}/schedule", dated(-2))
        assert swept(api, index)["published_by"] == "stager"
        api.delete(f"{index}/schedule")
        put(api, f"{index}/staged", years(2002))
        become("hand")
        api.post(f"{index}/years", years(2002), 201)
        api.post(f"{index}/vintages/1/fork", {"name": "fork"}, 201)

        changes = api.get(f"{index}/changes")["items"] + api.get("/v1/indexes/fork/changes")["items"]
    assert [(each["action"], each["made_by"]) for each in changes] == [
        ("created", "founder"),
        ("staged", "stager"),
        ("schedule_set", "planner"),
        ("published_on_schedule", "stager"),
        ("schedule_removed", "planner"),
        ("staged", "planner"),
        ("published", "hand"),
        ("unstaged", "hand"),
        ("forked", "hand"),
    ]
