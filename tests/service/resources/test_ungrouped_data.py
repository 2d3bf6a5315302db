"""A dataset that was split from age groups says so after storage, combination, fits and appends."""

import numpy as np

import kappakeep as kk
from kappakeep.data.ungrouping import Grouped, ungrouped
from kappakeep_service.resources.datasets import storage
from tests.service.support import synthetic
from tests.support.notices import codes

BOTH = {"ungrouped", "cohorts_not_in_data"}


def stored(api, last_year):
    men = synthetic().surface("male").select((60, 89), (2001, last_year))
    deaths, exposures = (
        Grouped(men.ages[::5], 89, np.add.reduceat(each, range(0, 30, 5)))
        for each in (men.deaths, men.exposures)
    )
    surface, notices = ungrouped(deaths, exposures, men.years)
    with api.client.app.state.database.begin() as connection:
        return {
            "dataset_id": str(storage.save(connection, kk.Dataset({"male": surface}, notices=notices)).id)
        }


def test_the_warnings_reach_every_value(api, name):
    data, model = stored(api, 2012), {"type": "apc"}
    combined = api.post("/v1/datasets", {"combine": {"men": data}, "age_range": [65, 84]}, 201)
    assert "ungrouped" in codes(combined["notices"])
    fit = api.post("/v1/fits", {"data": {"dataset_id": combined["id"]}, "model": model}, 201)["id"]
    value = api.post(f"/v1/fits/{fit}/annuity", {"age": 65, "interest_rate": 0.03, "simulations": 2})
    assert set(codes(value["notices"])) >= BOTH

    # The longer file repeats the stored years, and any difference in them would be refused.
    api.post("/v1/indexes", {"name": name, "data": data, "model": model}, 201)
    api.post(f"/v1/indexes/{name}/years", {"data": stored(api, 2013)}, 201)
    assert set(codes(api.get(f"/v1/indexes/{name}/vintages/2")["notices"])) >= BOTH
