from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.core.errors import ConvergenceError
from kappakeep.models.registry import MODELS
from tests.service.support import bits, inline, synthetic, years

AGES = (65, 84)


def revised(**options):
    """The whole history and 2001, with one stored cell restated."""
    request = years(1981, 2001, **options)
    request["data"]["deaths"][5][9] *= 1.05
    return request


def kappa(vintage):
    return vintage["period"]["kappa"]


@pytest.mark.parametrize("window", [None, 30])
@pytest.mark.parametrize(
    "model", [model() for model in MODELS if "index" in model.supports], ids=lambda m: m.type
)
def test_a_stored_chain_equals_the_librarys_and_never_moves(api, name, dataset_id, model, window):
    sexes = ["male", "female"] if model.type == "li-lee" else ["male"]
    data = synthetic().select(sexes, AGES)

    def stored(*year_range):
        return {
            "data": {
                "dataset_id": dataset_id,
                "populations": sexes,
                "age_range": AGES,
                "year_range": year_range,
            }
        }

    expected = kk.create_index(data.select(year_range=(1971, 2000)), model, window=window)
    request = stored(1971, 2000) | {"name": name, "model": {"type": model.type}, "window": window}
    chain = [api.post("/v1/indexes", request, 201)]
    for year in (2001, 2002):
        expected = kk.append(expected, data.select(year_range=(year, year)))
        chain.append(api.post(f"/v1/indexes/{name}/years", stored(year, year), 201))

    latest = api.get(f"/v1/indexes/{name}")
    assert (latest["vintage"], latest["years"]) == (3, list(range(1971, 2003)))
    assert list(latest["period"]) == list(expected.period)
    assert latest["diagnostics"]["full_refit"]["deviance"] == kk.full_refit(expected).diagnostics.deviance
    for number, vintage in enumerate(chain, 1):
        assert api.get(f"/v1/indexes/{name}/vintages/{number}") == vintage
        fitted = api.get(f"/v1/fits/{vintage['fit_id']}")["parameters"]["period"]
        for series, values in vintage["period"].items():
            assert bits(values) == bits(expected.period[series][: 29 + number])
            assert bits(fitted[series]) == bits(values[-(window or 0) :])


def test_a_reference_takes_the_ages_and_population_of_the_index(api, index, dataset_id):
    response = api.client.post(f"{index}/years", json={"data": {"dataset_id": dataset_id}})
    vintage = api.get(response.headers["location"])
    assert response.headers["location"] == f"{index}/vintages/2"
    assert (vintage["populations"], vintage["ages"]) == (["male"], list(range(65, 85)))
    assert (vintage["years"], vintage["dataset_ids"]) == (list(range(1981, 2021)), [dataset_id])


def test_a_reference_must_name_a_population_when_the_index_cannot(api, name, dataset_id):
    api.post("/v1/indexes", years(1991, 2000, name=name, model={"type": "cbd"}), 201)
    problem = api.post(f"/v1/indexes/{name}/years", {"data": {"dataset_id": dataset_id}}, 422)
    assert problem["code"] == "population_required"


def test_a_reference_never_takes_another_population_unasked(api, index, dataset_id):
    women = api.post("/v1/datasets", {"dataset_id": dataset_id, "population": "female"}, 201)["id"]
    assert api.post(f"{index}/years", {"data": {"dataset_id": women}}, 422)["code"] == "unknown_population"
    unnamed = api.post("/v1/datasets", inline((2001, 2001)), 201)["id"]
    assert api.post(f"{index}/years", {"data": {"dataset_id": unnamed}}, 201)["populations"] == ["male"]


def test_a_repeat_answers_with_the_vintage_that_it_made(api, index):
    requests = [years(2001), years(2002, 2003), years(1981, 2004)]
    made = [api.post(f"{index}/years", request, 201) for request in requests]
    assert [api.post(f"{index}/years", request, 200) for request in requests] == made
    assert api.get(f"{index}/vintages")["total"] == 4


def test_other_numbers_for_a_stored_year_conflict(api, index):
    api.post(f"{index}/years", years(2001), 201)
    request = years(2001)
    request["data"]["deaths"][0][0] += 1
    assert "age 65 in 2001" in api.post(f"{index}/years", request, 409)["detail"]


def test_revisions_are_rejected_by_default(api, index, stores_nothing):
    assert "age 70 in 1990" in api.post(f"{index}/years", revised(), 409)["detail"]


@pytest.mark.parametrize("revisions", ["ignore", "accept"])
def test_revisions_never_move_a_stored_value(api, index, revisions):
    first = api.get(index)
    unrevised = api.post(f"{index}/years", years(2001, dry_run=True))
    second = api.post(f"{index}/years", revised(revisions=revisions), 201)

    assert bits(kappa(second)[:-1]) == bits(kappa(first))
    assert (second["data_sha256"] == unrevised["data_sha256"]) == (revisions == "ignore")
    assert api.post(f"{index}/years", revised(revisions=revisions), 200) == second
    assert api.get(f"{index}/vintages/1") == first


def test_a_gap_or_other_ages_are_refused(api, index, stores_nothing):
    assert "2001" in api.post(f"{index}/years", years(2002), 422)["detail"]
    assert "65–84" in api.post(f"{index}/years", {"data": inline((2001, 2001), (65, 80))}, 422)["detail"]


def test_an_implausible_year_needs_confirming(api, index):
    women = {"data": inline((2001, 2001), AGES, "female")}
    assert "confirm" in api.post(f"{index}/years", women, 422)["detail"]
    assert api.get(index)["vintage"] == 1
    assert api.post(f"{index}/years", women | {"confirm": True}, 201)["vintage"] == 2


def test_a_dry_run_stores_nothing(api, index, stores_nothing):
    assert api.post(f"{index}/years", years(2001, dry_run=True))["vintage"] == 2


def test_a_dry_run_shows_what_will_be_stored(api, index):
    preview = api.post(f"{index}/years", years(2001, shock_years=[2001], dry_run=True))
    stored = api.post(f"{index}/years", years(2001, shock_years=[2001]), 201)
    assert preview == stored | {"fit_id": None, "created_at": None}
    assert api.post(f"{index}/years", years(2002), 201)["shock_years"] == [2001]


def race(api, path, request):
    with ThreadPoolExecutor(6) as pool:
        responses = pool.map(lambda _: api.client.post(path, json=request), range(6))
    return sorted(response.status_code for response in responses)


def test_one_of_several_racing_writers_wins(api, name):
    assert race(api, "/v1/indexes", years(1991, 2000, name=name, model={"type": "cbd"})) == [201] + [409] * 5
    assert race(api, f"/v1/indexes/{name}/years", years(2001)) == [200] * 5 + [201]


def test_a_fork_leaves_a_wrong_year_behind(api, index, name):
    good = api.post(f"{index}/years", years(2001), 201)
    right = api.post(f"{index}/years", years(2002, dry_run=True))
    wrong = api.post(f"{index}/years", {"data": inline((2002, 2002), AGES, "female"), "confirm": True}, 201)

    fork = api.post(f"{index}/vintages/2/fork", {"name": f"{name}.b"}, 201)
    assert fork == good | {"name": f"{name}.b", "forked_from": {"name": name, "vintage": 2}}
    assert kappa(api.post(f"/v1/indexes/{name}.b/years", years(2002), 201)) == kappa(right)
    assert api.get(index) == wrong
    assert api.post(f"{index}/vintages/2/fork", {"name": name}, 409)["code"] == "index_exists"
    assert api.post(f"{index}/vintages/9/fork", {"name": "unborn"}, 404)["code"] == "vintage_not_found"


def test_lists_show_the_latest_vintage_of_each_index_and_every_vintage_of_one(api, index, name):
    latest = api.post(f"{index}/years", years(2001), 201)
    del latest["period"]
    assert [item for item in api.get("/v1/indexes?limit=500")["items"] if item["name"] == name] == [latest]
    assert api.get(f"{index}/vintages?offset=1") == {"items": [latest], "total": 2}


def test_what_an_index_uses_cannot_be_deleted(api, index, dataset_id, stores_nothing):
    assert api.delete(f"/v1/datasets/{dataset_id}", 409)["code"] == "dataset_in_use"
    assert api.delete(f"/v1/fits/{api.get(index)['fit_id']}", 409)["code"] == "fit_in_use"
    assert api.delete(index, 405)["code"] == "method_not_allowed"


def diverge(*_, **__):
    raise ConvergenceError("not_converged", "The parameters ran off.")


def test_a_fit_that_does_not_converge_is_not_stored(api, index, monkeypatch, stores_nothing):
    monkeypatch.setattr(kk, "append", diverge)
    assert api.post(f"{index}/years", years(2001), 422)["code"] == "not_converged"


def test_a_full_refit_that_does_not_converge_does_not_stop_an_append(api, index, monkeypatch):
    monkeypatch.setattr(kk, "full_refit", diverge)
    vintage = api.post(f"{index}/years", years(2001), 201)
    assert vintage["diagnostics"]["full_refit"] is None
    assert "a full refit failed: The parameters ran off" in vintage["notes"][-1]
    assert api.get(f"{index}/vintages/2/refit", 422)["code"] == "not_converged"


def test_an_engine_that_moved_a_value_by_one_bit_stores_nothing(
    api, index, monkeypatch, caplog, stores_nothing
):
    def careless(*arguments, append=kk.append, **options):
        vintage = append(*arguments, **options)
        values = vintage.fit.parameters.period["kappa"].copy()
        values[0] = np.nextafter(values[0], 0)
        parameters = replace(vintage.fit.parameters, period={"kappa": values})
        return replace(vintage, fit=replace(vintage.fit, parameters=parameters))

    monkeypatch.setattr(kk, "append", careless)
    api.post(f"{index}/years", years(2001), 500)
    assert "moved a published value" in caplog.text


def test_a_name_that_differs_only_in_letter_case_is_taken(api, index, name):
    assert name.upper() != name
    refused = api.post(f"{index}/vintages/1/fork", {"name": name.upper()}, 409)
    assert (refused["code"], f"'{name}'" in refused["detail"]) == ("index_exists", True)
