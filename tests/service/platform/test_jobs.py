"""Jobs, with workers in threads. Killed processes are in tests/system."""

import threading
from dataclasses import dataclass
from uuid import UUID

import numpy as np
import psycopg
import pytest
from fastapi import Response

import kappakeep as kk
from kappakeep.core.errors import InputError
from kappakeep.core.options import Options
from kappakeep.core.work import Part, Work, advance
from kappakeep.models.parameters import ParameterInterval
from kappakeep_service.platform.documents import Document
from kappakeep_service.platform.jobs import JobKind, Jobs, Whole, running
from kappakeep_service.platform.jobs.parts import StoredPart
from kappakeep_service.platform.jobs.worker import tidy
from kappakeep_service.platform.web.routing import make_router
from kappakeep_service.resources.indexes.yearly import publish_due
from tests.service.support import Api, checked, inline, start, years
from tests.support.processes import wait_until
from tests.support.schedules import dated, put
from tests.support.workers import finished, working

LATER = {"Prefer": "wait=1, Respond-Async"}
FIT = {"data": inline((1991, 2010), (65, 84)), "model": {"type": "lee-carter"}}

gate = threading.Event()


class Draws(Options):
    parts: int = 5
    trouble: str = ""


class Total(Document):
    sums: list[float]


class Killed(BaseException):
    """Like kill -9, it gives the worker no chance to record anything."""


@dataclass
class Drawing(Work):
    """Its result depends on the order of the parts, and on every bit of them."""

    request: Draws

    @property
    def parts(self):
        return self.request.parts

    def run_part(self, number, progress):
        while self.request.trouble == "slow" and not gate.wait(0.01):
            progress(0.5)
        if self.request.trouble == "deaf":
            gate.wait(60)
        troubles = {"refusal": InputError("odd", "It is odd."), "bug": KeyError("secret"), "death": Killed()}
        if number == self.parts - 1 and self.request.trouble in troubles:
            raise troubles[self.request.trouble]
        return Part({"draws": np.random.default_rng(number).normal(size=(2, 3))}, {"gap": float("nan")})

    def combine(self, parts):
        while self.request.trouble == "slow to combine" and not gate.wait(0.01):
            advance()
        assert all(np.isnan(part.facts["gap"]) for part in parts)
        return np.cumsum([part.arrays["draws"] for part in parts])


def store(connection, request, sums):
    connection.exec_driver_sql("INSERT INTO effects DEFAULT VALUES")
    if request.trouble == "late refusal":
        raise InputError("odd", "It is odd.")
    return Total.of(sums=sums)


DRAWS = JobKind("draws", Draws, lambda _, request: Drawing(request), store)
router = make_router("/v1/draws", "Tests")


@router.post("")
def draw(body: Draws, jobs: Jobs) -> Response:
    return jobs.answer(DRAWS, body)


@pytest.fixture(scope="module")
def url(postgres):
    return postgres.create_database()


@pytest.fixture(scope="module")
def http(url):
    client = start(url, max_queued_jobs=3)
    client.app.include_router(router)
    with client:
        yield client


@pytest.fixture(autouse=True)
def sql(http, url):
    gate.clear()
    with psycopg.connect(url, autocommit=True) as connection:
        connection.execute("CREATE TABLE effects (); DELETE FROM jobs; DELETE FROM procrastinate_jobs")
        yield connection
        connection.execute("DROP TABLE effects")


def count(sql, table):
    return sql.execute(f"SELECT count(*) FROM {table}").fetchone()[0]


def look(http, accepted):
    return checked(http.get(accepted.headers["Location"]), 200)


def attempt(http, accepted, number=0):
    database = http.app.state.database
    with database.connect().execution_options(isolation_level="AUTOCOMMIT") as reporter:
        running.run_part(database, reporter, StoredPart(UUID(accepted.json()["id"]), number), lambda: False)


@pytest.mark.parametrize("workers", [1, 3])
def test_parts_give_the_result_of_running_the_work_whole_and_take_effect_once(http, url, sql, workers):
    accepted = http.post("/v1/draws", json={"parts": 7})
    assert (accepted.json()["status"], accepted.json()["progress"]) == ("queued", 0)
    assert count(sql, "procrastinate_jobs") == 7
    with working(url, workers):
        job = finished(http, accepted)
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert job["result"] == {"sums": Drawing(Draws(parts=7)).run().tolist()}
    assert [count(sql, table) for table in ("effects", "job_parts", "procrastinate_jobs")] == [1, 0, 0]


def test_parts_that_run_twice_and_out_of_order_change_nothing(http, sql):
    accepted = http.post("/v1/draws", json={"parts": 3})
    for number in (2, 2, 0, 1, 1, 0):
        attempt(http, accepted, number)
    assert look(http, accepted)["result"] == {"sums": Drawing(Draws(parts=3)).run().tolist()}
    assert count(sql, "effects") == 1


def test_quick_work_answers_the_same_directly_and_as_a_job(http, url):
    direct = checked(http.post("/v1/fits", json=FIT), 201)
    assert "intervals" not in direct
    with working(url):
        fit = finished(http, http.post("/v1/fits", json=FIT, headers=LATER))["result"]
        assert fit | {"id": direct["id"], "created_at": direct["created_at"]} == direct
        assert http.get(f"/v1/fits/{fit['id']}").json() == fit
        for route, body in {
            "forecast": {"horizon": 3},
            "survivor-index": {"age": 65, "term": 5, "simulations": 50, "include_paths": True},
            "annuity": {"age": 70, "interest_rate": 0.03, "simulations": 50},
        }.items():
            path = f"/v1/fits/{fit['id']}/{route}"
            job = finished(http, http.post(path, json=body, headers=LATER))
            assert (job["kind"], job["result"]) == (route, checked(http.post(path, json=body), 200))


def test_a_model_with_long_work_is_fitted_by_a_job_and_shows_its_intervals(http, url, monkeypatch):
    class Slow(Drawing):
        def combine(self, parts):
            return fit

    fit = kk.fit(kk.synthetic_dataset().surface("male"), kk.LeeCarter())
    monkeypatch.setattr(kk.LeeCarter, "long_work", lambda *_: Slow(Draws()))
    interval = ParameterInterval(0.9, fit.parameters, fit.parameters)
    monkeypatch.setattr(kk.LeeCarter, "parameter_intervals", lambda *_: [interval])
    with working(url):
        result = finished(http, http.post("/v1/fits", json=FIT))["result"]
    parameters = result["parameters"]
    assert result["intervals"] == [{"level": 0.9, "lower": parameters, "upper": parameters}]
    assert http.get(f"/v1/fits/{result['id']}").json() == result


def test_bad_input_is_refused_before_a_job_is_made(http, sql):
    fit = checked(http.post("/v1/fits", json=FIT), 201)["id"]
    for path, body, status in [
        ("/v1/fits", FIT | {"shock_years": [1900]}, 422),
        ("/v1/fits", FIT | {"data": {"dataset_id": "none"}}, 404),
        ("/v1/fits/none/forecast", {"horizon": 1}, 404),
        (f"/v1/fits/{fit}/forecast", {"horizon": 1, "population": "martians"}, 422),
        (f"/v1/fits/{fit}/annuity", {"age": 70.5, "yield_curve": [0.01]}, 422),
    ]:
        checked(http.post(path, json=body, headers=LATER), status)
    assert count(sql, "jobs") == count(sql, "procrastinate_jobs") == 0


def test_a_failed_job_holds_the_problem_that_the_route_would_have_given(http, url, sql):
    too_short = FIT | {"data": inline((2000, 2000))}
    with working(url):
        job = finished(http, http.post("/v1/fits", json=too_short, headers=LATER))
        assert (job["status"], job["result"]) == ("failed", None)
        assert job["error"] == checked(http.post("/v1/fits", json=too_short), 422)
        for trouble, status in [("refusal", 422), ("late refusal", 422), ("bug", 500)]:
            job = finished(http, http.post("/v1/draws", json={"trouble": trouble}))
            assert job["error"]["status"] == status
            assert "secret" not in job["error"]["detail"]
    assert count(sql, "effects") == count(sql, "job_parts") == 0
    assert checked(http.delete(f"/v1/jobs/{job['id']}"), 409)["code"] == "job_finished"


def test_cancelling_stops_a_running_job_and_a_queued_one_never_starts(http, url, sql):
    with working(url):
        first, second = (http.post("/v1/draws", json={"parts": 2, "trouble": "slow"}) for _ in range(2))
        wait_until(lambda: look(http, first)["progress"] == 0.25, "one part of two is half done")
        assert [look(http, each)["status"] for each in (first, second)] == ["running", "queued"]
        assert checked(http.delete(second.headers["Location"]), 200)["status"] == "cancelled"
        for _ in range(2):
            assert checked(http.post(f"{first.headers['Location']}/cancel"), 200)["status"] == "cancelled"
        wait_until(lambda: count(sql, "procrastinate_jobs") == 0, "the worker is free")
    assert look(http, second)["started_at"] is None
    assert count(sql, "effects") == 0


@pytest.mark.parametrize("trouble", ["deaf", "slow to combine"])
def test_cancelling_frees_the_worker_in_any_step(http, url, sql, monkeypatch, trouble):
    monkeypatch.setattr(running, "SECONDS_TO_GIVE_UP", 0)
    held = http.post("/v1/draws", json={"parts": 1, "trouble": trouble})
    with working(url):
        wait_until(lambda: look(http, held)["status"] == "running", "the job runs")
        following = http.post("/v1/draws", json={"parts": 1})
        http.delete(held.headers["Location"])
        assert finished(http, following)["status"] == "succeeded"
        gate.set()
    assert (look(http, held)["status"], count(sql, "effects")) == ("cancelled", 1)


def test_a_fit_from_many_starts_reports_each_and_can_stop_within_one():
    data = kk.synthetic_dataset().select("male", (65, 84), (1991, 2010))
    model, shares = kk.RenshawHaberman(starts=8), []
    work = Whole(lambda: kk.fit(data, model))
    assert work.run(shares.append).diagnostics == kk.fit(data, model).diagnostics
    assert shares == sorted(shares)
    assert sorted(set(shares))[:9] == pytest.approx(np.arange(9) / 10)
    assert shares.count(0) > 3


@pytest.mark.sweep
def test_jobs_that_hold_every_worker_do_not_hold_up_a_publication(http, url):
    api, data = Api(http), inline((1981, 2000), (65, 84))
    api.post("/v1/indexes", {"name": "due", "data": data, "model": {"type": "lee-carter"}}, 201)
    put(api, "/v1/indexes/due/staged", years(2001))
    held = [http.post("/v1/draws", json={"parts": 1, "trouble": "slow"}) for _ in range(2)]
    with working(url, 2, [publish_due]):
        wait_until(lambda: all(look(http, each)["progress"] == 0.5 for each in held), "both jobs run")
        put(api, "/v1/indexes/due/schedule", dated(-2))
        wait_until(lambda: api.get("/v1/indexes/due")["vintage"] == 2, "the year is published")
        assert [look(http, each)["status"] for each in held] == ["running", "running"]


def test_a_stopping_worker_hands_its_part_to_the_next_at_no_cost(http, url, sql):
    with working(url):
        accepted = http.post("/v1/draws", json={"parts": 1, "trouble": "slow"})
        wait_until(lambda: look(http, accepted)["progress"], "the part runs")
        sql.execute("UPDATE procrastinate_events SET at = at - interval '1 hour'")
        tidy(http.app.state.database)
        assert sql.execute("SELECT status::text, attempts FROM procrastinate_jobs").fetchall() == [
            ("doing", 0)
        ]
    assert sql.execute("SELECT attempts FROM job_parts").fetchall() == [(0,)]
    gate.set()
    with working(url):
        assert finished(http, accepted)["status"] == "succeeded"


def test_a_worker_listens_again_after_an_outage_too_short_to_stop_it(postgres, url, sql):
    def listeners():
        query = "SELECT pid FROM pg_stat_activity WHERE query ~ '^LISTEN' AND datname = current_database()"
        return sql.execute(query).fetchall()

    def registered():
        return sql.execute("SELECT id FROM procrastinate_workers").fetchall()

    allow = f"ALTER DATABASE {sql.info.dbname} ALLOW_CONNECTIONS"
    with working(url), psycopg.connect(postgres.url, autocommit=True) as admin:
        [first] = wait_until(listeners, "the worker listens")
        admin.execute(f"{allow} false")
        try:
            admin.execute("SELECT pg_terminate_backend(%s)", first)
            wait_until(lambda: not registered(), "the worker notices")
        finally:
            admin.execute(f"{allow} true")
        assert wait_until(listeners, "it listens again") != [first]


def test_a_job_that_keeps_killing_its_worker_fails(http):
    accepted = http.post("/v1/draws", json={"parts": 1, "trouble": "death"})
    for _ in range(running.MOST_ATTEMPTS):
        with pytest.raises(Killed):
            attempt(http, accepted)
    attempt(http, accepted)
    job = look(http, accepted)
    assert (job["status"], job["error"]["code"]) == ("failed", "job_interrupted")


def test_a_full_queue_refuses_jobs_but_not_direct_answers(http):
    queued = [checked(http.post("/v1/draws", json={}), 202)["id"] for _ in range(3)]
    refused = http.post("/v1/draws", json={})
    assert checked(refused, 429)["code"] == "too_many_jobs"
    assert refused.headers["Retry-After"]
    checked(http.post("/v1/fits", json=FIT), 201)
    checked(http.delete(f"/v1/jobs/{queued[0]}"), 200)
    last = checked(http.post("/v1/draws", json={}), 202)["id"]

    page = checked(http.get("/v1/jobs?status=queued&limit=2"), 200)
    assert ([job["id"] for job in page["items"]], page["total"]) == ([last, queued[2]], 3)


def test_only_jobs_that_ended_long_ago_expire(http, sql):
    old, recent, waiting = (http.post("/v1/draws", json={"parts": 1}) for _ in range(3))
    attempt(http, old)
    sql.execute("UPDATE jobs SET created_at = '2000-01-01', finished_at = finished_at - interval '169 hours'")
    attempt(http, recent)
    tidy(http.app.state.database)
    assert checked(http.get(old.headers["Location"]), 404)["code"] == "job_not_found"
    assert [look(http, each)["status"] for each in (recent, waiting)] == ["succeeded", "queued"]
