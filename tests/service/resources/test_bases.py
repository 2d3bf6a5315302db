"""Stored bases: their definitions, what they hold on to, their calculations and their exports."""

import json

import httpx
import pytest
from typer.testing import CliRunner

import kappakeep as kk
from kappakeep_service.cli import app
from kappakeep_service.resources.calculations import work
from tests.service.support import checked, inline, run_job, synthetic
from tests.support.bases import q_of, table

RANGES = (1991, 2010), (60, 89)
DATED = {"valuation_date": "2025-12-31", "simulations": 20}


def stored_table(api, **fields):
    rates = {"kind": "mortality", "ages": list(range(50, 121)), "rates": table().rates.tolist()}
    return api.post("/v1/tables", rates | fields, 201)


def stored_fit(api):
    return api.post("/v1/fits", {"data": inline(*RANGES), "model": {"type": "lee-carter"}}, 201)["id"]


@pytest.fixture(scope="module")
def basis(api):
    fit = {"fit_id": stored_fit(api)}
    base = {"table_id": stored_table(api, name="Standard")["id"], "year": 2005}
    own = {"base": base, "improvements": fit | {"long_term_rate": 0.015}, "risk": fit}
    return api.post("/v1/bases", {"name": "Best", "populations": {"male": own}}, 201)


def test_the_definition_is_stored_with_its_defaults_and_can_be_sent_again(api, basis):
    assert api.get(f"/v1/bases/{basis['id']}") == basis
    own = basis["populations"]["male"]
    assert (own["multiplier"], own["improvements"]["from_year"], own["risk"]["closure"]) == (
        1,
        2010,
        "kannisto",
    )
    assert [(each["kind"], each["name"]) for each in basis["inputs"]] == [
        ("table", "Standard"),
        ("fit", None),
    ]
    again = api.post("/v1/bases", {key: basis[key] for key in ("populations", "within_year")}, 201)
    assert again["sha256"] == basis["sha256"]


def test_a_model_with_dynamics_of_its_own_is_not_said_to_be_a_random_walk(api):
    fit_id = api.post("/v1/fits", {"data": inline(*RANGES)}, 201)["id"]
    [own] = api.post("/v1/bases", {"base": {"fit_id": fit_id}}, 201)["populations"].values()
    assert own["risk"]["dynamics"]["period"] is None


def test_what_a_basis_uses_cannot_be_deleted_before_it(api):
    table_id, fit_id = stored_table(api)["id"], stored_fit(api)
    inner = api.post("/v1/bases", {"base": {"table_id": table_id}}, 201)["id"]
    outer = api.post(
        "/v1/bases", {"populations": {"base": {"fit_id": fit_id}, "widowed": {"basis_id": inner}}}, 201
    )
    rates = api.get(f"/v1/bases/{outer['id']}/rates?state=widowed&first_age=65")["rates"]
    assert rates[0][0] == pytest.approx(0.01)
    used = [f"/v1/bases/{inner}", f"/v1/tables/{table_id}", f"/v1/fits/{fit_id}"]
    assert [api.delete(path, 409)["code"] for path in used] == ["basis_in_use", "table_in_use", "fit_in_use"]
    for path in (f"/v1/bases/{outer['id']}", *used):
        api.delete(path)
    api.post("/v1/bases", {"base": {"table_id": table_id}}, 404)


def test_each_route_gives_the_library_s_numbers_and_names_the_basis(api, basis, monkeypatch):
    fit = kk.fit(synthetic().surface("male").select(*RANGES[::-1]), kk.LeeCarter())
    own = kk.create_basis(
        base={"table": table(), "year": 2005}, improvements={"fit": fit, "long_term_rate": 0.015}, risk=fit
    )
    path, life = f"/v1/bases/{basis['id']}", DATED | {"age": 70.5}
    for route, calculate, field in (
        ("life-table", kk.life_table, "ages"),
        ("life-expectancy", kk.life_expectancy, "ex"),
        ("survivor-index", kk.survivor_index, "sd"),
    ):
        found = api.post(f"{path}/{route}", life)
        assert found[field] == pytest.approx(getattr(calculate(own, **life), field))
        assert (found["basis_id"], found["basis_name"], "fit_id" in found) == (basis["id"], "Best", False)
    value = api.post(f"{path}/annuity", life | {"interest_rate": 0.03})
    assert value["sd"] == pytest.approx(kk.annuity(own, interest_rate=0.03, **life).sd)
    paths = api.client.post(f"{path}/scenarios", json=DATED | {"horizon": 2})
    assert paths.content == b"".join(kk.scenarios(own, horizon=2, **DATED).csv())
    assert json.loads(paths.headers["Scenario-Conventions"])["basis_sha256"] == basis["sha256"]

    monkeypatch.setattr(work, "_MOST_PATHS", 0)
    assert run_job(api.client, api.client.post(f"{path}/survivor-index", json=life))["result"] == found
    assert api.post(f"{path}/survivor-index", {"age": 70}, 422)["code"] == "valuation_date_required"


@pytest.mark.parametrize("query", ["format=csv", "table=grid", "format=xlsx", "format=xtbml"])
def test_an_export_is_read_back_bit_for_bit(api, basis, query):
    for path in (f"/v1/bases/{basis['id']}", f"/v1/fits/{basis['inputs'][1]['id']}"):
        path += "/rates?first_year=2025&last_year=2028"
        rates, file = api.get(path), api.client.get(f"{path}&{query}").content
        again = checked(api.client.post("/v1/tables/upload", files={"file": ("rates", file)}), 201)
        assert [again[key] for key in ("ages", "years", "rates")] == [
            rates[key] for key in ("ages", "years", "rates")
        ]
        assert (rates["measure"], rates["ages"][-1]) == ("q", 120)


def test_the_command_line_takes_names_for_ids(api, name, monkeypatch, tmp_path):
    monkeypatch.setattr(httpx, "Client", lambda **_: api.client)
    stored_table(api, name=name)

    def run(*line, **options):
        return CliRunner().invoke(app, ["basis", *line], catch_exceptions=False, **options).stdout

    file = json.dumps({"populations": {"male": {"base": {"table_id": name, "year": 2020}}}})
    made = json.loads(run("create", "-", "--name", name, "--long-term-rate", "0.01", input=file))
    assert json.loads(run("show", name)) == made
    run("rates", name, "--output", str(tmp_path / "q.xml"), "--last-year", "2021")
    assert kk.read_table(tmp_path / "q.xml").rates[0] == pytest.approx([q_of(50), q_of(50) * 0.99])
    run("delete", name)
    assert json.loads(run("list", "--name", name))["total"] == 0
