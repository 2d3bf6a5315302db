"""Life tables, portfolios and scenarios over HTTP."""

import io
import json

import numpy as np
import pytest

import kappakeep as kk
from kappakeep import life_expectancy, life_table
from kappakeep_service.resources.scenarios import download
from tests.service.support import bits, checked, inline
from tests.support.workers import finished, working

DATA = inline((1981, 2010), (60, 89))
COUPLE = {"age": 70, "frequency": 12, "guarantee": 5, "escalation": 0.02, "reversion": 0.5, "spouse_age": 66}
OPTIONS = {"interest_rate": 0.03, "simulations": 300, "seed": 2}
BOOK = "\ufeffid;age;amount;frequency\r\nA;65;1.200,5;12\r\nB;80;900;\r\n"
ROWS = [{"id": "A", "age": 65, "amount": 1200.5, "frequency": 12}, {"id": "B", "age": 80, "amount": 900}]


@pytest.fixture(scope="module")
def fit(api):
    return "/v1/fits/" + api.post("/v1/fits", {"data": DATA, "model": {"type": "lee-carter"}}, 201)["id"]


def upload(api, fit, text, options=OPTIONS, **extras):
    files = {"file": ("book.csv", text.encode())}
    return api.client.post(
        f"{fit}/portfolio/upload", files=files, data={"options": json.dumps(options)}, **extras
    )


def test_a_sobol_annuity_is_the_librarys(api, fit):
    options = OPTIONS | {"age": 65, "term": 20, "sampling": "sobol"}
    own = kk.annuity(kk.fit(kk.Surface(**DATA), kk.LeeCarter()), **options)
    served = api.post(f"{fit}/annuity", options)
    assert (served["sampling"], served["mean"], served["value_at_risk"]) == (
        "sobol",
        own.mean,
        own.value_at_risk,
    )


def test_life_tables_are_the_librarys(api, fit):
    own = kk.fit(kk.Surface(**DATA), kk.LeeCarter())
    served, table = api.post(f"{fit}/life-table", {"cohort": 1945}), life_table(own, cohort=1945)
    for name in ("ages", "mx", "qx", "lx", "ex", "curtate_ex"):
        assert bits(served[name]) == bits(getattr(table, name))
    assert served["intervals"][1]["upper"] == table.intervals[1].upper.tolist()
    assert (served["closure"], served["past_rates"], served["seed"]) == ("kannisto", "fitted", 0)
    fan = {"age": 65, "year_range": [2005, 2015], "simulations": 50}
    assert api.post(f"{fit}/life-expectancy", fan)["ex"] == life_expectancy(own, **fan).ex.tolist()


def test_one_row_is_exactly_the_annuity(api, fit):
    whole = api.post(f"{fit}/portfolio", OPTIONS | {"annuitants": [COUPLE | {"amount": 1}]})
    single = api.post(f"{fit}/annuity", OPTIONS | COUPLE)
    shared = whole.keys() & single.keys() - {"notices", "notes"}
    assert shared > {"mean", "quantiles", "value_at_risk", "standard_errors", "histogram"}
    assert {name: whole[name] for name in shared} == {name: single[name] for name in shared}


def test_a_file_and_a_job_give_the_same_answer_as_rows(api, fit, database_url):
    direct = api.post(f"{fit}/portfolio", OPTIONS | {"annuitants": ROWS})
    assert checked(upload(api, fit, BOOK), 200) == direct
    with working(database_url):
        job = finished(api.client, upload(api, fit, BOOK, headers={"Prefer": "respond-async"}))
    assert job["result"] == direct


def test_large_work_and_bootstraps_are_jobs(api, fit, database_url):
    rows = [{"age": 85, "amount": 1, "term": 3}] * 1001
    bootstrap = {"year": 2020, "simulations": 50, "uncertainty": "bootstrap", "bootstrap": {"replicates": 10}}
    with working(database_url):
        large = api.client.post(f"{fit}/portfolio", json={"interest_rate": 0, "annuitants": rows})
        table = api.client.post(f"{fit}/life-table", json=bootstrap)
        large, table = (finished(api.client, each)["result"] for each in (large, table))
    single = api.post(f"{fit}/annuity", {"age": 85, "term": 3, "interest_rate": 0})
    assert large["mean"] == pytest.approx(1001 * single["mean"])
    assert table["intervals"][1]["lower"][0] < table["ex"][0] < table["intervals"][1]["upper"][0]
    assert "1980 is before" in api.post(f"{fit}/life-table", bootstrap | {"year": 1980}, 422)["detail"]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"population": "men"}, "annuitants[2] (id 'C'): "),
        ({"age": "65"}, "annuitants[2] is wrong: in this row (id 'C'), age should be a valid number"),
        ({"frequency": True}, "frequency is wrong"),
        ({"id": None, "amount": -1}, "annuitants[2].amount should be greater than or equal to 0"),
    ],
)
def test_a_bad_row_is_named(api, fit, row, message):
    rows = [*ROWS, {"id": "C", "age": 65, "amount": 1} | row]
    assert message in api.post(f"{fit}/portfolio", OPTIONS | {"annuitants": rows}, 422)["detail"]


def test_a_bad_upload_is_refused(api, fit):
    assert "book.csv, line 4 (id 'C'): age" in checked(upload(api, fit, BOOK + "C;195;1;"), 422)["detail"]
    assert checked(upload(api, fit, BOOK, {"interest": 0.03}), 422)["code"] == "unknown_field"
    checked(
        api.client.post(f"{fit}/portfolio/upload", files={"file": (None, BOOK), "options": (None, "{}")}), 422
    )


def test_an_annuity_can_be_recomputed_from_either_download(api, fit):
    request = {"horizon": 35, "age_range": [85, 120], "simulations": 1003, "seed": 9, "closure": "gompertz"}
    binary = api.client.post(f"{fit}/scenarios", json=request | {"format": "npy"})
    rates = np.load(io.BytesIO(binary.content))
    assert (rates.shape, int(binary.headers["Content-Length"])) == ((1003, 36, 35), len(binary.content))
    conventions = json.loads(binary.headers["Scenario-Conventions"])
    assert (conventions["year_range"], conventions["uncertainty"]) == ([2011, 2045], "drift")

    values = np.exp(-rates.diagonal(axis1=1, axis2=2).cumsum(axis=1)) @ 1.03 ** -np.arange(1.0, 36)
    options = {name: request[name] for name in ("simulations", "seed", "closure")}
    annuity = api.post(f"{fit}/annuity", options | {"age": 85, "interest_rate": 0.03})
    assert (annuity["mean"], annuity["sd"]) == pytest.approx((values.mean(), values.std(ddof=1)), rel=1e-12)

    text = api.client.post(f"{fit}/scenarios", json=request | {"simulations": 100, "measure": "q"}).text
    table = np.loadtxt(io.StringIO(text), delimiter=",", skiprows=1)
    assert text.startswith("path,age,2011,2012,")
    assert table[:, :2].tolist() == [[path, age] for path in range(1, 101) for age in range(85, 121)]
    assert bits(table[:, 2:]) == bits(-np.expm1(-rates[:100]))


@pytest.mark.parametrize(
    ("request_", "headers", "code"),
    [
        ({"simulations": 1_000_000}, {}, "too_many_paths"),
        ({"age_range": [50, 121]}, {}, "age_outside_fit"),
        ({"population": "other"}, {}, "unknown_population"),
    ],
)
def test_a_download_is_refused_before_its_first_byte(api, fit, request_, headers, code):
    response = api.client.post(f"{fit}/scenarios", json={"horizon": 50} | request_, headers=headers)
    assert checked(response, 422)["code"] == code


def test_a_download_takes_only_a_short_bootstrap(api, fit, monkeypatch):
    plain = {"horizon": 2, "simulations": 20, "format": "npy"}
    request = plain | {"uncertainty": "bootstrap", "bootstrap": {"replicates": 10}}
    assert np.load(io.BytesIO(api.client.post(f"{fit}/scenarios", json=request).content)).shape == (20, 30, 2)
    monkeypatch.setattr(download, "MOST_BOOTSTRAP_SECONDS", -1)
    problem = api.post(f"{fit}/scenarios", request, 422)
    assert problem["code"] == "bootstrap_too_large"
    assert "Lower bootstrap.replicates" in problem["detail"]
    assert api.client.post(f"{fit}/scenarios", json=plain).status_code == 200


def test_scenarios_take_their_format_in_the_query_too(api, fit):
    body = {"horizon": 2, "simulations": 3}
    in_body = api.client.post(f"{fit}/scenarios", json=body | {"format": "npy"}).content
    assert in_body.startswith(b"\x93NUMPY")
    assert api.client.post(f"{fit}/scenarios?format=npy", json=body).content == in_body
