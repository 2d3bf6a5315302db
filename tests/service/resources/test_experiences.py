"""Studies of experience over HTTP. With one q at every age, initial exposure expects q for each life."""

import csv

import pytest

from tests.service.support import Api, checked, inline, run_job

ALIVE = {"date_of_birth": "1945-01-01", "entry_date": "2015-01-01", "amount": 100, "scheme": "A"}
DEAD = ALIVE | {"exit_date": "2015-07-01", "exit_reason": "death"}
MEMBERS = [ALIVE | {"count": 98_500}, DEAD | {"count": 1500}, ALIVE | {"amount": 0, "scheme": None}]


def store(api, members=MEMBERS, **basis):
    table = api.post(
        "/v1/tables", {"kind": "mortality", "ages": [*range(50, 121)], "rates": [0.02] * 71}, 201
    )
    return {
        "book_id": api.post("/v1/books", {"members": members}, 201)["id"],
        "basis_id": api.post("/v1/bases", {"name": "Flat", "base": {"table_id": table["id"]}} | basis, 201)[
            "id"
        ],
        "start": "2015-01-01",
        "end": "2016-01-01",
        "group_by": "scheme",
        "exposure_type": "initial",
    }


def test_a_study_gives_its_ratios_and_stores_what_it_proposes(api):
    body = store(api)
    before = [api.get(f"/v1/{each}")["total"] for each in ("bases", "datasets")]
    study = api.post("/v1/experiences", body)
    wanted = {"actual": 150_000, "expected": 200_000, "ratio": 0.75, "credibility": 1, "multiplier": 0.75}
    assert {name: study["amounts"][name] for name in wanted} == pytest.approx(wanted)
    assert study["lives"]["lower"] < study["lives"]["ratio"] < study["lives"]["upper"]
    assert (study["by_age"][0]["age"], study["by_year"][0]["year"]) == (70, 2015)
    assert [(each["labels"], each["amounts"]["ratio"]) for each in study["by_group"]][1] == (
        {"scheme": None},
        None,
    )
    assert study["proposed_basis_id"] is study["dataset_id"] is None
    assert [api.get(f"/v1/{each}")["total"] for each in ("bases", "datasets")] == before

    posted = api.post("/v1/bases", study["proposed_basis"], 201)
    kept = api.post("/v1/experiences", body | {"store_basis": True, "store_dataset": True, "name": "Ours"})
    stored = api.get(f"/v1/bases/{kept['proposed_basis_id']}")
    assert (posted["name"], stored["name"], stored["sha256"]) == ("Flat, adjusted", "Ours", posted["sha256"])
    rates = api.get(f"/v1/bases/{stored['id']}/rates?first_age=70&last_age=70")["rates"]
    assert rates[0][0] == pytest.approx(0.015)
    data = api.get(f"/v1/datasets/{kept['dataset_id']}/data")
    assert (data["deaths"], data["exposures"]) == ([[1500]], [[pytest.approx(98_501 + 1500 * 181 / 365)]])

    # All the deaths are on one day, which the study doubts, and so does whatever comes from its basis.
    table = api.post(f"/v1/bases/{stored['id']}/life-table", {"year": 2020})
    assert [each["notices"][0]["code"] for each in (kept, stored, table)] == [
        "deaths_missing",
        *["doubtful_study"] * 2,
    ]

    text = api.client.post("/v1/experiences?table=by_group", json=body).content.decode("utf-8-sig")
    first, _ = csv.DictReader(text.splitlines())
    assert (first["scheme"], float(first["lives.ratio"])) == ("A", pytest.approx(0.75))


def test_a_proposal_on_a_fit_keeps_the_fit_and_its_risk(api):
    fit = api.post("/v1/fits", {"data": inline((2000, 2019), (65, 89)), "model": {"type": "cbd"}}, 201)
    body = store(api, base={"fit_id": fit["id"]})
    study = api.post("/v1/experiences", body)
    [own] = (adjusted := api.post("/v1/bases", study["proposed_basis"], 201))["populations"].values()
    assert own["risk"]["fit_id"] == fit["id"]
    assert api.post("/v1/experiences", body | {"basis_id": adjusted["id"]})["amounts"][
        "ratio"
    ] == pytest.approx(1)
    assert api.post("/v1/experiences", body | {"start": "1999-01-01"}, 422)["code"] == "year_outside_basis"


def test_a_job_gives_the_same_and_only_an_analyst_sees_either(keyed, key_of, monkeypatch):
    monkeypatch.setattr(keyed, "headers", key_of["analyst"])
    body = store(Api(keyed))
    accepted = keyed.post("/v1/experiences", json=body, headers={"Prefer": "respond-async"})
    assert run_job(keyed, accepted)["result"] == Api(keyed).post("/v1/experiences", body)
    monkeypatch.setattr(keyed, "headers", key_of["reader"])
    checked(keyed.get(accepted.headers["Location"]), 403)
    checked(keyed.post("/v1/experiences", json=body), 403)

    monkeypatch.setattr(keyed, "headers", key_of["analyst"])
    retry = {"Idempotency-Key": "a study"}
    checked(keyed.post("/v1/experiences", json=body, headers=retry), 200)
    Api(keyed).delete(f"/v1/books/{body['book_id']}/members")
    checked(keyed.get(accepted.headers["Location"]), 404)
    checked(keyed.post("/v1/experiences", json=body, headers=retry), 409)


def test_contradictions_and_an_erased_book_are_refused(api):
    body = store(api, [DEAD | {"id": "A"}, ALIVE | {"id": "A"}])
    [error] = api.post("/v1/experiences", body, 422)["errors"]
    assert (error["position"], error["code"]) == (1, "contradiction")
    api.delete(f"/v1/books/{body['book_id']}/members")
    assert api.post("/v1/experiences", body, 409)["code"] == "book_erased"
