"""An uploaded dataset with an age that has no deaths: each remedy that the error names, over HTTP."""

import json
import re

from tests.service.support import synthetic


def test_each_remedy_gives_a_fit_and_a_value(api):
    men = synthetic().surface("male").select((60, 89), (2001, 2010))
    rows = [
        f"{year},{age},{men.deaths[x, t] * (age != 64)},{men.exposures[x, t]}\n"
        for x, age in enumerate(men.ages)
        for t, year in enumerate(men.years)
    ]
    file = "year,age,deaths,exposure\n" + "".join(rows)
    data = {"dataset_id": api.upload({"file": ("scheme.csv", file.encode())})["id"]}
    refused = api.post("/v1/fits", {"data": data, "model": {"type": "lee-carter"}}, 422)
    assert refused["code"] == "sparse_data"
    assert "Use the adaptive model" in refused["detail"]
    ages = json.loads(re.search(r"age_range (\[.*?\])", refused["detail"])[1])
    for request in {"data": data}, {"data": data | {"age_range": ages}, "model": {"type": "lee-carter"}}:
        fit = api.post("/v1/fits", request, 201)["id"]
        value = api.post(f"/v1/fits/{fit}/annuity", {"age": 65, "interest_rate": 0.03, "simulations": 2})
        assert 10 < value["central"] < 16
