import numpy as np
import pytest

import kappakeep as kk
from kappakeep.models.hermite.model import Hermite
from kappakeep.models.li_lee.model import LiLee
from tests.service.support import bits, synthetic


def test_populations_from_several_sources_are_clustered(api, dataset_id):
    sources = {"men": "male", "women": "female", "twins": "male"}
    data = {"combine": {name: {"dataset_id": dataset_id, "population": sex} for name, sex in sources.items()}}
    result = api.post("/v1/clusters", {"data": data})
    assert result["groups"] == [["men", "twins"], ["women"]]
    men, women = (np.log(synthetic().surface(sex).rates) for sex in ("male", "female"))
    height = pytest.approx(np.sqrt(4 / 3) * np.linalg.norm(men - women))
    assert result["tree"][1] == {"left": ["men", "twins"], "right": ["women"], "height": height}
    assert api.post("/v1/clusters", {"data": data, "groups": 4}, 422)["code"] == "invalid_option"


@pytest.mark.parametrize("model", [LiLee(), Hermite()], ids=lambda model: model.type)
def test_a_stored_index_of_two_populations_is_that_of_the_library(api, dataset_id, name, model):
    populations = ["female", "male"]
    data = {"dataset_id": dataset_id, "populations": populations, "year_range": [1991, 2010]}
    api.post("/v1/indexes", {"name": name, "data": data, "model": {"type": model.type}}, 201)
    new = {"dataset_id": dataset_id, "year_range": [2011, 2012]}
    served = api.post(f"/v1/indexes/{name}/years", {"data": new}, 201)

    first, later = (synthetic().select(populations, None, years) for years in ((1991, 2010), (2011, 2012)))
    vintage = kk.append(kk.create_index(first, model), later)
    assert {key: bits(values) for key, values in served["period"].items()} == {
        key: bits(values) for key, values in vintage.period.items()
    }
    path, options = f"/v1/fits/{served['fit_id']}/forecast", {"horizon": 3, "simulations": 100}
    assert api.post(path, options, 422)["code"] == "population_required"
    ahead = api.post(path, options | {"population": "male"})
    expected = kk.forecast(vintage.fit, population="male", **options)
    assert bits(ahead["intervals"][0]["upper"]) == bits(expected.intervals[0].upper)
