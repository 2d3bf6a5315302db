"""Each example of `--demo` can be used for what it is there to show."""

from uuid import UUID

import pytest
import sqlalchemy as sa

from kappakeep_service.demo import first_index, load_demo, members
from kappakeep_service.platform.database.connection import transaction
from kappakeep_service.platform.jobs.parts import StoredPart
from kappakeep_service.platform.jobs.running import run_part
from kappakeep_service.platform.jobs.tables import job_parts
from tests.service.support import Api, start

pytestmark = pytest.mark.sweep

KINDS = ("datasets", "fits", "indexes", "tables", "curves", "bases", "books", "jobs")


@pytest.fixture(scope="module")
def url(postgres):
    return postgres.create_database()


@pytest.fixture(scope="module")
def api(url):
    with start(url) as client:
        load_demo(url)
        yield Api(client)


def totals(api):
    return {kind: api.get(f"/v1/{kind}")["total"] for kind in KINDS}


def named(api, kind, name):
    [found] = api.get(f"/v1/{kind}?name={name}")["items"]
    return found["id"]


def result_of(api, job):
    """Do a worker's part in a job of any number of parts."""
    database, job_id = api.client.app.state.database, UUID(job["id"])
    with database.connect().execution_options(isolation_level="AUTOCOMMIT") as reporter:
        for number in reporter.scalars(sa.select(job_parts.c.number).filter_by(job_id=job_id)).all():
            run_part(database, reporter, StoredPart(job_id, number), lambda: False)
    return api.get(f"/v1/jobs/{job_id}")["result"]


def answered(api, path, body=None):
    response = api.client.request("GET" if body is None else "POST", path, json=body)
    return result_of(api, response.json()) if response.status_code == 202 else response.json()


def warnings_in(result):
    return [each["message"] for each in result["notices"] if each["severity"] == "warning"]


def test_loading_again_adds_nothing(api, url):
    before = totals(api)
    load_demo(url)
    assert totals(api) == before


def test_a_database_with_only_the_first_demo_gets_the_rest(api, postgres):
    url = postgres.create_database()
    with start(url) as client:
        with transaction(url) as connection:
            first_index.store(connection)
        earlier = Api(client)
        index = earlier.get("/v1/indexes/demo")
        load_demo(url)
        assert earlier.get("/v1/indexes/demo") == index
        assert earlier.get("/v1/books")["total"] == api.get("/v1/books")["total"]


def test_all_is_called_synthetic_or_demo_and_the_demo_is_listed_first(api):
    for kind in ("datasets", "indexes", "tables", "curves", "bases", "books"):
        first, *others = (each["name"].lower() for each in api.get(f"/v1/{kind}")["items"])
        assert all(name.startswith("synthetic") for name in others)
        assert first.startswith("synthetic" if kind in ("tables", "curves") else "demo")


def test_the_fits_compare_and_the_regions_fall_into_their_two_kinds(api):
    fit_ids = [named(api, "fits", f"Synthetic men, {model}") for model in ("Lee–Carter", "CBD", "APC")]
    assert len(api.post("/v1/comparisons", {"fit_ids": fit_ids})["fits"]) == 3
    data = {"dataset_id": named(api, "datasets", "Synthetic regions, men")}
    groups = api.post("/v1/clusters", {"data": data})["groups"]
    assert sorted(map(sorted, groups)) == [["Capital", "Coast", "Downs"], ["Moors", "North", "Valleys"]]


def test_one_index_has_a_statement_and_another_a_year_to_approve(api):
    assert [each["kind"] for each in api.get("/v1/indexes/synthetic-corrected")["statements"]] == [
        "correction"
    ]
    staged = api.get("/v1/indexes/synthetic-national/staged")
    assert staged["awaiting_approval"]
    approved = api.post("/v1/indexes/synthetic-national/staged/approve", {"sha256": staged["sha256"]})
    assert not approved["awaiting_approval"]


def test_a_study_finds_the_multiplier_that_the_deaths_were_drawn_with(api):
    request = {
        "book_id": named(api, "books", "Synthetic pensioners 2025"),
        "basis_id": named(api, "bases", "Synthetic basis 2024"),
        "start": "2023-01-01",
        "end": "2025-12-31",
    }
    study = answered(api, "/v1/experiences", request)
    assert study["lives"]["lower"] < members.TRUE_MULTIPLIER < study["lives"]["upper"] < 1
    assert warnings_in(study) == []


def test_the_valuations_have_a_change_capital_and_a_hedge(api):
    for job in api.get("/v1/jobs?status=queued")["items"]:
        assert warnings_in(result_of(api, job)) == []
    earlier, later = (named(api, "valuations", f"Synthetic scheme {year}") for year in (2024, 2025))
    change = answered(api, f"/v1/valuations/{later}/change?from={earlier}")
    assert all(step["amount"] for step in change["steps"])
    request = {"index": "synthetic-national", "recalibrations": 200}
    hedge = answered(api, f"/v1/valuations/{later}/hedge", request)
    assert 0 < hedge["after"]["one_year"]["total"]["amount"] < hedge["before"]["one_year"]["total"]["amount"]
    assert warnings_in(change) == []
