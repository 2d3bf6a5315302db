import kappakeep as kk
from tests.service.support import bits


def test_a_refit_is_an_ordinary_fit_of_the_vintages_data(api, index, dataset_id, monkeypatch):
    data = {"dataset_id": dataset_id, "population": "male", "age_range": [65, 84]}
    vintage = api.post(f"{index}/years", {"data": data | {"year_range": [2001, 2002]}}, 201)
    request = {"data": data | {"year_range": [1981, 2002]}, "model": {"type": "lee-carter"}}
    fit, stored = api.post("/v1/fits", request, 201), api.get("/v1/fits")["total"]

    # Reading it fits nothing.
    monkeypatch.delattr(kk, "full_refit")
    refit = api.get(f"{index}/vintages/2/refit")
    assert refit["years"] == fit["years"]
    assert bits(refit["period"]["kappa"]) == bits(fit["parameters"]["period"]["kappa"])
    assert refit["period"]["kappa"][0] != vintage["period"]["kappa"][0]
    assert refit["diagnostics"] == vintage["diagnostics"]["full_refit"]
    assert api.get("/v1/fits")["total"] == stored
    assert api.get(f"{index}/vintages/3/refit", 404)["code"] == "vintage_not_found"
