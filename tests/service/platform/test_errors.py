import copy
import json

import pytest
from fastapi.testclient import TestClient
from hypothesis import given, settings
from hypothesis import strategies as st

from kappakeep_service.app import create_app
from kappakeep_service.platform.settings import Settings
from kappakeep_service.resources import examples
from tests.service.support import Api, checked, inline

DATA = inline((2000, 2004), (60, 63))
FIT = {"data": DATA, "model": {"type": "lee-carter"}}


def with_data(**changes):
    return FIT | {"data": DATA | changes}


def with_cell(value):
    deaths = copy.deepcopy(DATA["deaths"])
    deaths[2][3] = value
    return with_data(deaths=deaths)


def with_populations(**female):
    counts = {key: DATA[key] for key in ("deaths", "exposures")}
    populations = {"male": counts, "female": counts | female}
    return FIT | {"data": {"ages": DATA["ages"], "years": DATA["years"], "populations": populations}}


@pytest.mark.usefixtures("stores_nothing")
@pytest.mark.parametrize(
    ("body", "code", "words"),
    [
        (with_cell(-1), "negative_value", "age 62 in 2003"),
        (
            with_cell("12"),
            "invalid_request",
            'data.deaths[2][3] should be a valid number, not "12", at age 62',
        ),
        (with_cell(True), "invalid_request", "not true, at age 62 in 2003"),
        (with_cell(float("nan")), "invalid_request", "not NaN, at age 62 in 2003"),
        (with_cell(float("inf")), "invalid_request", "not Infinity, at age 62 in 2003"),
        (with_cell(10**400), "invalid_request", "too large"),
        (with_data(deaths=[*DATA["deaths"][:3], [1]]), "ragged_matrix", "age 63"),
        (with_data(deaths=list(zip(*DATA["deaths"], strict=True))), "transposed_matrix", "[age][year]"),
        (with_data(ages=[60, 61, 62, 63.5]), "invalid_axis", "63.5"),
        (with_data(exposure="central"), "unknown_field", "data.exposure is not a field"),
        (with_populations(deaths=[[None, "x"]]), "invalid_request", "female.deaths[0][1]"),
        (with_populations(deaths=[[-1] * 5] * 4), "negative_value", "In population 'female'"),
        (FIT | {"data": {"dataset_id": "x", "population": "a\0"}}, "invalid_request", "NUL"),
        (
            FIT | {"data": {"dataset_id": "x", "age_range": [60, "89"]}},
            "invalid_request",
            "data.age_range[1]",
        ),
        (
            FIT | {"data": {"dataset_id": "x", "population": "a", "populations": []}},
            "invalid_request",
            "both",
        ),
        (FIT | {"data": "x"}, "invalid_request", "data should be an object with a dataset_id"),
        (FIT | {"model": {"type": "lee_carter"}}, "invalid_request", "'lee-carter'"),
        (FIT | {"model": {}}, "invalid_request", "model.type is required"),
        (FIT | {"model": {"type": "cbd", "lnk": "log"}}, "unknown_field", "model.lnk"),
        (FIT | {"shock_years": [2**63]}, "invalid_request", "too large"),
        ({"model": {"type": "cbd"}}, "invalid_request", "data is required"),
        ([], "invalid_request", "body should be an object"),
    ],
)
def test_a_bad_request_is_told_its_one_cause(api, body, code, words):
    problem = api.post_text("/v1/fits", json.dumps(body), 422)
    assert problem["code"] == code
    assert words in problem["detail"]
    assert len(problem.get("errors", [])) <= 1


@pytest.mark.usefixtures("stores_nothing")
@pytest.mark.parametrize(
    "text", [b"", b'{"data": ', b"\xff\xfe{}", b"[" * 100_000, rb'{"\ud800": 1}'], ids=len
)
def test_bad_json_is_refused(api, text):
    assert api.post_text("/v1/fits", text, 400)["code"] == "invalid_json"


def test_a_repeated_field_is_refused(api):
    problem = api.post_text("/v1/datasets", '{"ages": [1], "ages": [2]}', 422)
    assert "'ages' is repeated" in problem["detail"]


def test_a_byte_order_mark_and_whole_floats_are_taken(api):
    text = json.dumps(DATA | {"ages": [60.0, 61.0, 62.0, 63.0]}).encode("utf-8-sig")
    assert api.post_text("/v1/datasets", text, 201, "application/json; charset=utf-8")["ages"] == DATA["ages"]


def test_a_body_of_another_type_is_refused(api):
    assert "application/json" in api.post_text("/v1/fits", json.dumps(FIT), 415, "text/plain")["detail"]
    assert "multipart/form-data" in api.post("/v1/datasets/upload", DATA, 415)["detail"]
    assert api.post_text("/v1/datasets/upload", "x", 400, "multipart/form-data")["code"] == "invalid_body"


@pytest.mark.parametrize(
    ("path", "status", "code"),
    [
        ("/v2/fits", 404, "route_not_found"),
        ("/v1/fits/x/forecast", 405, "method_not_allowed"),
        ("/v1/fits/%00", 404, "fit_not_found"),
        ("/v1/fits/00000000-0000-0000-0000-000000000000/rates", 404, "fit_not_found"),
        ("/v1/datasets/x/data", 404, "dataset_not_found"),
        ("/v1/indexes/%00", 404, "index_not_found"),
        ("/v1/indexes/absent/vintages", 404, "index_not_found"),
        ("/v1/indexes/absent/vintages/1", 404, "index_not_found"),
        (f"/v1/indexes/absent/vintages/{10**30}", 422, "invalid_request"),
        ("/v1/fits?limt=1", 422, "unknown_field"),
        ("/v1/fits?limit=1&limit=2", 422, "invalid_request"),
        (f"/v1/fits?offset={10**30}", 422, "invalid_request"),
    ],
)
def test_a_bad_address_is_a_problem(api, path, status, code):
    assert api.get(path, status)["code"] == code


def test_without_a_database_the_service_is_live_but_not_ready(tmp_path):
    absent = Settings(database_url=f"postgres:///none?host={tmp_path}", embedded_on_loopback=True)
    with TestClient(create_app(absent)) as client:
        assert Api(client).get("/health/live") == {"status": "ok"}
        for path in ("/health/ready", "/v1/fits"):
            assert Api(client).get(path, 503)["code"] == "database_unavailable"


ODD_VALUES = [None, True, 0, -1, 1, 2, 0.5, -0.999999, 1e-320, 1e308, 2**63 - 1, "", "x", [], {}, [0], [[]]]


@pytest.fixture(scope="module")
def good_requests(api, dataset_id):
    fit = f"/v1/fits/{api.post('/v1/fits', FIT | {'data': inline((2000, 2010))}, 201)['id']}"
    men = {"dataset_id": dataset_id, "population": "male", "year_range": [2010, 2019]}
    api.post("/v1/indexes", {"name": "odd", "data": men, "model": {"type": "cbd"}}, 201)
    quick = {"simulations": 20, "seed": 1}
    return [
        ("/v1/datasets", {"combine": {"a": men}, "age_range": [60, 61]}),
        ("/v1/fits", FIT | {"shock_years": [2003]}),
        ("/v1/fits", {"data": men, "model": {"type": "apc", "edge_cohorts": 2}}),
        ("/v1/indexes", FIT | {"name": "odd-2", "window": 5, "keep": ["kappa"]}),
        ("/v1/indexes/odd/years", {"data": inline((2020, 2020)), "dry_run": True, "shock_years": [2020]}),
        (f"{fit}/forecast", examples.FORECASTS["ten_years"]["value"] | quick),
        (f"{fit}/survivor-index", examples.SURVIVOR_INDEXES["from_65"]["value"] | quick),
        (f"{fit}/annuity", examples.ANNUITIES["for_life"]["value"] | quick),
    ]


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(draws=st.data())
@pytest.mark.sweep
def test_no_odd_value_in_any_field_gives_a_500(api, good_requests, draws):
    path, body = copy.deepcopy(good_requests[draws.draw(st.integers(0, len(good_requests) - 1))])
    node, key = body, draws.draw(st.sampled_from(list(body)))
    while isinstance(node[key], dict | list) and draws.draw(st.integers(0, 3)):
        node = node[key]
        key = draws.draw(st.sampled_from(list(node) if isinstance(node, dict) else range(len(node))))
    node[key] = draws.draw(st.sampled_from(ODD_VALUES))

    response = api.client.post(path, json=body)
    assert response.status_code < 500
    checked(response, response.status_code)


def test_a_fault_between_fields_is_a_sentence_of_its_own(api, index):
    annuity = f"/v1/fits/{api.get(index)['fit_id']}/annuity"
    assert api.post(annuity, {"age": 65}, 422)["detail"] == "Give either interest_rate or yield_curve."
    problem = api.post(annuity, {"age": 65, "interest_rate": 0.03, "reversion": 0.5}, 422)
    assert problem["errors"] == [{"field": "body", "message": "reversion needs spouse_age."}]
    assert problem["detail"] == "reversion needs spouse_age."


@pytest.mark.parametrize(
    ("path", "allowed"),
    [("/v1/fits", "GET, POST"), ("/v1/fits/x", "DELETE, GET"), ("/health/ready", "GET, HEAD")],
)
def test_a_wrong_method_is_told_every_right_one(api, path, allowed):
    assert api.client.patch(path).headers["Allow"] == allowed


@pytest.mark.parametrize("path", ["/health/live", "/health/ready"])
def test_a_load_balancer_may_ask_with_head(api, path):
    assert api.client.head(path).status_code == 200
