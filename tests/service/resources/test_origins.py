"""The names of datasets and fits, the filters of their lists, and the trace that each result carries."""

import json

import httpx
import pytest
from typer.testing import CliRunner

import kappakeep as kk
from kappakeep_service.cli import app
from tests.service.support import inline, run_job
from tests.system.jobs import hmd_text

FEW = {"simulations": 20}
VALUE = FEW | {"interest_rate": 0.03}
ROWS = {"annuitants": [{"age": 70, "amount": 1, "term": 3}]}


def ids(api, query):
    return [each["id"] for each in api.get(f"/v1/{query}")["items"]]


def test_a_dataset_is_named_however_it_is_made(api, name, dataset_id, monkeypatch, tmp_path):
    part = {"dataset_id": dataset_id, "population": "male"}
    forms = [inline((2000, 2001)), part, {"combine": {"men": part}}]
    made = [api.post("/v1/datasets", form | {"name": name}, 201)["id"] for form in forms]
    monkeypatch.setattr(httpx, "Client", lambda **_: api.client)
    line = ["upload", "--name", name]
    for quantity in ("deaths", "exposures"):
        (tmp_path / quantity).write_text(hmd_text(quantity))
        line += [f"--{quantity}", str(tmp_path / quantity)]
    made.append(json.loads(CliRunner().invoke(app, line).stdout)["id"])
    assert ids(api, f"datasets?name={name}") == made[::-1]
    assert api.get(f"/v1/datasets/{dataset_id}")["name"] is None
    assert api.post("/v1/fits", {"data": part | {"name": name}}, 422)["code"] == "unknown_field"


def test_fits_are_found_by_name_model_and_index(api, name, index, dataset_id):
    data = inline((2000, 2010))
    cbd, lee_carter = (
        api.post("/v1/fits", {"name": name, "data": data, "model": {"type": model}}, 201)
        for model in ("cbd", "lee-carter")
    )
    assert (cbd["name"], cbd["index"]) == (name, None)
    assert ids(api, f"fits?name={name}") == [lee_carter["id"], cbd["id"]]
    assert ids(api, f"fits?name={name}&model=cbd") == [cbd["id"]]
    assert "use adaptive" in api.get("/v1/fits?model=cdb", 422)["detail"]

    api.post(f"{index}/vintages/1/fork", {"name": f"a-{name}"}, 201)
    for each in (name, f"a-{name}"):
        [fit] = api.get(f"/v1/fits?index={each}")["items"]
        assert (fit["id"], fit["index"], fit["vintage"]) == (api.get(index)["fit_id"], name, 1)
        assert ids(api, f"datasets?index={each}") == [dataset_id]
    assert ids(api, "fits?index=absent") == ids(api, "datasets?index=absent") == []


@pytest.fixture(scope="module")
def fit(api, dataset_id):
    data = {"dataset_id": dataset_id, "population": "male", "year_range": [2001, 2015]}
    return api.post("/v1/fits", {"name": "men ø", "data": data, "model": {"type": "cbd"}}, 201)


def test_every_result_names_its_fit_and_data(api, fit, dataset_id):
    path = f"/v1/fits/{fit['id']}"
    origin = {"fit_id": fit["id"], "fit_name": "men ø", "dataset_ids": [dataset_id]}
    origin |= {"data_sha256": fit["data_sha256"], "engine_version": kk.__version__}
    results = [api.get(f"{path}/{route}") for route in ("rates", "residuals", "measures")]
    for route, body in {
        "forecast": FEW | {"horizon": 2},
        "annuity": VALUE | {"age": 70},
        "portfolio": VALUE | ROWS,
        "life-table": FEW | {"year": 2020},
        "life-expectancy": FEW | {"age": 70, "year_range": [2020, 2020]},
        "survivor-index": FEW | {"age": 70, "term": 3},
    }.items():
        results.append(api.post(f"{path}/{route}", body))
    for route, body in {
        "annuity": VALUE | {"age": 70},
        "bootstrap": {"replicates": 10},
        "one-year-var": {"interest_rate": 0.03, "simulations": 10} | ROWS,
    }.items():
        accepted = api.client.post(f"{path}/{route}", json=body, headers={"Prefer": "respond-async"})
        results.append(run_job(api.client, accepted)["result"])
    scenarios = api.client.post(f"{path}/scenarios", json=FEW | {"horizon": 1})
    for result in (*results, json.loads(scenarios.headers["Scenario-Conventions"])):
        assert result.items() >= origin.items()
    assert f"dataset_ids,{dataset_id}" in api.client.get(f"{path}/rates?table=summary").text
