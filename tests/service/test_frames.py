"""The library's DataFrames and the API's CSV are the same tables."""

import io

import pandas as pd
import pytest

from tests.service.support import as_json, run_job
from tests.support.results import FEW, MEMBERS, Q_FORWARD, SWAP, TERMS, results

pytestmark = pytest.mark.sweep


def same(name, table, response, only_ours=()):
    assert response.status_code == 200, response.text
    ours = results()[name].to_frame(table).drop(columns=list(only_ours))
    theirs = pd.read_csv(io.StringIO(response.text))
    written = pd.read_csv(io.StringIO(ours.to_csv(index=False)))
    if "figure" in theirs:
        written, theirs = (each.set_index("figure").sort_index() for each in (written, theirs))
    pd.testing.assert_frame_equal(written, theirs, check_dtype=False, obj=f"{name}, {table}")


@pytest.fixture(scope="module")
def request_of_fit():
    men = as_json(results()["Surface"])
    data = {"ages": men.pop("ages"), "years": men.pop("years"), "populations": {"male": men}}
    return {"data": data, "model": {"type": "lee-carter"}}


@pytest.fixture(scope="module")
def fit_id(api, request_of_fit):
    return api.post("/v1/fits", request_of_fit, 201)["id"]


def test_a_fit_and_what_is_calculated_from_it(api, fit_id):
    path = f"/v1/fits/{fit_id}"
    same("fit", "parameters", api.client.get(f"{path}?format=csv"))
    for table in ("rates", "residuals"):
        same("fit", table, api.client.get(f"{path}/{table}?format=csv"), only_ours=["population"])
    rows = [{"age": each["age"], "amount": each["amount"]} for each in MEMBERS]
    for name, body, tables in [
        ("forecast", {"horizon": 5}, "rates period"),
        ("life_table", {"cohort": 1931} | FEW, "life_table"),
        ("life_expectancy", {"age": 80, "year_range": [2009, 2013]} | FEW, "life_expectancy"),
        ("survivor_index", {"age": 80, "term": 5, "include_paths": True} | FEW, "survival paths"),
        ("annuity", {"age": 80, "interest_rate": 0.03} | FEW, "histogram"),
        ("portfolio", {"annuitants": rows, "interest_rate": 0.03} | FEW, "cash_flows histogram"),
    ]:
        for table in tables.split():
            url = f"{path}/{name.replace('_', '-')}?format=csv&table={table}"
            same(name, table, api.client.post(url, json=body))


def test_a_valuation_and_contracts(api, fit_id, request_of_fit, name):
    book = api.post("/v1/books", {"members": MEMBERS, "as_of": "2011-01-01"}, 201)
    basis = api.post("/v1/bases", {"base": {"fit_id": fit_id}}, 201)
    request = {"book_id": book["id"], "basis_id": basis["id"], "group_by": "scheme"} | TERMS
    path = f"/v1/valuations/{api.post('/v1/valuations', request, 201)['id']}"
    for table in ("cash_flows", "groups", "sensitivities", "distribution"):
        same("value", table, api.client.get(f"{path}?format=csv&table={table}"))

    api.post("/v1/indexes", request_of_fit | {"name": name}, 201)
    contracts = {"contracts": [Q_FORWARD, SWAP]}
    for table in ("quotes", "legs"):
        url = f"/v1/indexes/{name}/quotes?format=csv&table={table}"
        same("quote", table, api.client.post(url, json=contracts | FEW))
    for route, body in (("capital", {}), ("hedge", contracts | {"index": name})):
        job = run_job(api.client, api.client.post(f"{path}/{route}", json=body | {"recalibrations": 10}))
        same(route, "capital", api.client.get(f"/v1/jobs/{job['id']}/result?format=csv&table=capital"))
