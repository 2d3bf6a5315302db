"""Fits and indexes keep the data above their ages, which the closure needs."""

import pytest

import kappakeep as kk
from tests.service.support import checked, inline, synthetic

MODEL = {"type": "lee-carter"}
ANNUITY = {"age": 65, "interest_rate": 0.03, "simulations": 10}


def men(first, last):
    return synthetic().select("male", (60, 79), (first, last))


def check_annuity(api, fit_id, expected):
    found = api.post(f"/v1/fits/{fit_id}/annuity", ANNUITY)
    assert found["mean"] == pytest.approx(kk.annuity(expected, **ANNUITY).mean, rel=1e-12)
    return {each["code"] for each in found["notices"]}


def test_a_fit_keeps_its_own_older_ages_when_its_dataset_is_deleted(api):
    dataset = api.post("/v1/datasets", inline((1981, 2011)), 201)["id"]
    stored = {"dataset_id": dataset, "age_range": [60, 79], "year_range": [1981, 2000]}
    sources = inline((1981, 2000), (60, 79)), stored
    bare, full = (api.post("/v1/fits", {"data": data, "model": MODEL}, 201) for data in sources)
    api.delete(f"/v1/datasets/{dataset}")
    assert (bare["data_sha256"], bare["parameters"]) == (full["data_sha256"], full["parameters"])
    surface = men(1981, 2000).surface()
    assert "closure_from_older_data" in check_annuity(api, full["id"], kk.fit(surface, kk.LeeCarter()))
    without = kk.fit(surface.with_older(None), kk.LeeCarter())
    assert "closure_from_pattern" in check_annuity(api, bare["id"], without)


def test_each_vintage_has_the_older_ages_of_its_years_whether_appended_or_staged(api, name, dataset_id):
    def data(first, last):
        return {"dataset_id": dataset_id, "population": "male", "year_range": [first, last]}

    first = data(1981, 2000) | {"age_range": [60, 79]}
    stored = [api.post("/v1/indexes", {"name": name, "data": first, "model": MODEL, "window": 20}, 201)]
    stored.append(api.post(f"/v1/indexes/{name}/years", {"data": data(2001, 2001)}, 201))
    checked(api.client.put(f"/v1/indexes/{name}/staged", json={"data": data(2002, 2002)}), 200)
    stored.append(api.post(f"/v1/indexes/{name}/staged/publish", None, 201))

    vintages = [kk.create_index(men(1981, 2000), kk.LeeCarter(), window=20)]
    for year in (2001, 2002):
        vintages.append(kk.append(vintages[-1], men(year, year)))
    for found, expected in zip(stored, vintages, strict=True):
        assert "closure_from_older_data" in check_annuity(api, found["fit_id"], expected.fit)
