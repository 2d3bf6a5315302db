import csv
import io
from uuid import UUID

import pytest

import kappakeep as kk
from tests.service.support import inline, run_job, synthetic, years

PATH = "/v1/comparisons"


@pytest.fixture(scope="module")
def fit_ids(api):
    """The second has no age 65."""
    requests = [
        {"data": inline((1991, 2010), ages), "model": {"type": kind}}
        for ages, kind in (((60, 89), "lee-carter"), ((70, 89), "cbd"))
    ]
    return [api.post("/v1/fits", each, 201)["id"] for each in requests]


def table(api, name, body):
    response = api.client.post(f"{PATH}?{name}", json=body)
    assert response.status_code == 200, response.text
    return list(csv.DictReader(io.StringIO(response.text)))


def test_ids_alone_give_the_librarys_numbers_and_echo_the_defaults(api, fit_ids, stores_nothing):
    result = api.post(PATH, {"fit_ids": fit_ids})
    men = synthetic().surface("male").select(year_range=(1991, 2010))
    ours = kk.compare([kk.fit(men, kk.LeeCarter()), kk.fit(men.select((70, 89)), kk.CBD())])
    echoed = [result[name] for name in ("age", "ages", "years", "interest_rate", "seed")]
    assert echoed == [70, [75, 85], [2010, 2020, 2030], 0.03, 0]
    assert [each["code"] for each in result["notices"]] == ["statistics_not_comparable"]
    for sent, own, fit_id in zip(result["fits"], ours.fits, fit_ids, strict=True):
        assert (sent["label"], sent["fit_id"], sent["vintage"]) == (own.label, fit_id, None)
        assert (sent["rates"], sent["life_expectancy"]) == (own.rates.tolist(), own.life_expectancy.tolist())
        assert sent["annuity"]["quantiles"]["0.975"] == own.annuity.quantiles[0.975]
        assert (sent["diagnostics"]["bic"], sent["notes"]) == (own.diagnostics.bic, list(own.notes))


def test_a_missing_figure_is_null_in_json_and_blank_in_csv(api, fit_ids):
    body = {"fit_ids": fit_ids, "labels": ["wide", "old"], "age": 65, "ages": [65, 75], "simulations": 50}
    wide, old = api.post(PATH, body)["fits"]
    assert (old["annuity"], old["life_expectancy"], old["rates"][0]) == (None, [None] * 3, [None] * 3)
    first, second = table(api, "format=csv", body)
    assert float(first["annuity.mean"]) == wide["annuity"]["mean"]
    assert float(first["life_expectancy_2030"]) == wide["life_expectancy"][2]
    assert (second["label"], second["annuity.mean"], second["statistics_group"]) == ("old", "", "2")
    rates = {(row["label"], row["age"], row["year"]): row["rate"] for row in table(api, "table=rates", body)}
    assert (float(rates["old", "75", "2020"]), rates["old", "65", "2020"]) == (old["rates"][1][1], "")
    assert {(row["label"], row["code"]) for row in table(api, "table=missing", body)} == {
        ("old", "age_outside_fit")
    }
    assert table(api, "table=summary", body)[0]["name"] == "warning.figures_missing"


def test_an_indexs_vintages_stand_beside_other_fits(api, index, name, fit_ids):
    second = api.post(f"{index}/years", years(2001), 201)
    result = api.post(PATH, {"index": name, "simulations": 50})
    assert [each["vintage"] for each in result["fits"]] == [1, 2]
    assert result["fits"][1]["label"] == "lee-carter vintage 2 1981–2001"
    assert "valuation_dates_differ" in [each["code"] for each in result["notices"]]
    request = {"age": 65, "interest_rate": 0.03, "simulations": 50}
    annuity = api.post(f"/v1/fits/{second['fit_id']}/annuity", request)
    mixed = api.post(PATH, {"fit_ids": fit_ids[:1], "index": name, "vintages": [2], "simulations": 50})
    assert [each["fit_id"] for each in mixed["fits"]] == [fit_ids[0], second["fit_id"]]
    assert mixed["fits"][1]["annuity"]["mean"] == annuity["mean"]
    assert api.post(PATH, {"index": name, "vintages": [3]}, 404)["code"] == "vintage_not_found"


def test_a_job_compares_the_vintages_that_there_were_when_it_was_asked_for(api, index, name):
    body = {"index": name, "simulations": 50}
    direct = api.post(PATH, body)
    accepted = api.client.post(PATH, json=body, headers={"Prefer": "respond-async"})
    api.post(f"{index}/years", years(2001), 201)
    assert run_job(api.client, accepted)["result"] == direct
    sent = api.client.get(f"{accepted.headers['Location']}/result?format=csv")
    assert sent.text == api.client.post(f"{PATH}?format=csv", json=body | {"vintages": [1]}).text


@pytest.mark.parametrize("large", [{"simulations": 60_000}, {"uncertainty": "bootstrap"}])
def test_a_large_comparison_is_a_job(api, fit_ids, large):
    job = api.post(PATH, {"fit_ids": fit_ids} | large, 202)
    assert api.post(f"/v1/jobs/{job['id']}/cancel", None)["status"] == "cancelled"


@pytest.mark.parametrize(
    ("change", "status", "code"),
    [
        ({"fit_ids": []}, 422, "invalid_request"),
        ({"fit_ids": [str(UUID(int=1))]}, 404, "fit_not_found"),
        ({"fit_ids": ["no-id"]}, 404, "fit_not_found"),
        ({"index": "absent"}, 404, "index_not_found"),
        ({"vintages": [1]}, 422, "invalid_request"),
        ({"labels": ["a"]}, 422, "invalid_request"),
        ({"labels": ["a", "a"]}, 422, "invalid_request"),
        ({"interest_rate": 3}, 422, "invalid_request"),
        ({"age": 30}, 422, "age_outside_fit"),
        ({"population": "women"}, 422, "unknown_population"),
    ],
)
def test_a_bad_request_is_refused_before_any_job(api, fit_ids, change, status, code):
    body = {"fit_ids": fit_ids, "uncertainty": "bootstrap"} | change
    assert api.post(PATH, body, status)["code"] == code
