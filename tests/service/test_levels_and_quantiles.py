"""Wherever `levels` or `quantiles` is accepted, so is the other."""

import json
from pathlib import Path

import pytest

import kappakeep as kk
from tests.service.support import inline, run_job
from tests.support.surfaces import men

FEW = {"simulations": 20}
BOOK = {"interest_rate": 0.03, "annuitants": [{"age": 80, "amount": 100}]} | FEW
LEVELS, QUANTILES = {"levels": [0.8, 0.95]}, {"quantiles": [0.025, 0.1, 0.9, 0.975]}


@pytest.fixture(scope="module")
def fit_id(api):
    request = {"data": inline((1991, 2010), (80, 89)), "model": {"type": "lee-carter"}}
    return api.post("/v1/fits", request, 201)["id"]


@pytest.mark.parametrize(
    ("route", "body", "own"),
    [
        ("forecast", {"horizon": 2}, "levels"),
        ("life-table", {"cohort": 1930} | FEW, "levels"),
        ("life-expectancy", {"age": 80} | FEW, "levels"),
        ("annuity", {"age": 80, "interest_rate": 0.03} | FEW, "quantiles"),
        ("survivor-index", {"age": 80, "term": 3} | FEW, "quantiles"),
        ("portfolio", BOOK, "quantiles"),
    ],
)
def test_either_gives_the_same_document_and_both_are_refused(api, fit_id, route, body, own):
    path = f"/v1/fits/{fit_id}/{route}"
    found = api.post(path, body | LEVELS)
    assert found == api.post(path, body | QUANTILES)
    assert found.keys() & {"levels", "quantiles"} == {own}
    assert "either levels or quantiles" in api.post(path, body | LEVELS | QUANTILES, 422)["detail"]


def test_a_job_and_a_stored_valuation_keep_what_was_asked(api, fit_id):
    book = api.post("/v1/books", {"members": BOOK["annuitants"]}, 201)
    basis = api.post("/v1/bases", {"base": {"fit_id": fit_id}}, 201)
    request = {"book_id": book["id"], "basis_id": basis["id"], "valuation_date": "2011-01-01"} | FEW
    made = api.post("/v1/valuations", request | {"interest_rate": 0.03, "levels": [0.99]}, 201)
    path = f"/v1/valuations/{made['id']}"
    assert list(api.get(path)["distribution"]["total"]["quantiles"]) == ["0.005", "0.995"]
    accepted = api.client.post(f"{path}/capital", json={"recalibrations": 0, "levels": [0.5]})
    assert list(run_job(api.client, accepted)["result"]["distribution"]["total"]["quantiles"]) == [
        "0.25",
        "0.75",
    ]


def test_every_request_that_has_one_has_both_and_no_response_does():
    description = Path(__file__).parents[2] / "openapi" / "openapi.json"
    schemas = json.loads(description.read_bytes())["components"]["schemas"].values()
    names = [each["properties"].keys() for each in schemas if "properties" in each]
    requests = [each for each in names if not each & {"notices", "mean", "value_at_risk"}]
    assert all(("levels" in each) == ("quantiles" in each) for each in requests)
    assert sum("levels" in each for each in requests) >= 12
    assert not any(each >= {"levels", "quantiles", "notices"} for each in names)


def test_a_quantile_gives_the_interval_that_it_bounds():
    fit = kk.fit(men(), kk.LeeCarter())
    assert kk.forecast(fit, horizon=1, quantiles=[0.995, 0.5, 0.025, 0.975]).options.levels == (0.95, 0.99)
    with pytest.raises(ValueError, match="at most 20 intervals"):
        kk.forecast(fit, horizon=1, quantiles=[n / 100 for n in range(1, 30)])
