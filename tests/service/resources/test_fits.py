import dataclasses

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.models.base import Model
from kappakeep.models.registry import MODELS
from kappakeep_service.resources.fits import storage
from tests.service.support import bits, cancelling, inline, synthetic

# Models that are fitted as jobs have tests of their own.
QUICK = [model for model in MODELS if model.long_work is Model.long_work]


@pytest.fixture(scope="module", params=QUICK, ids=lambda model: model().type)
def fitted(request, api, dataset_id):
    """The path of a stored fit, and the same fit made by the library."""
    model = request.param()
    sexes = ["male", "female"] if model.type == "li-lee" else ["female"]
    data = {"dataset_id": dataset_id, "populations": sexes, "year_range": [1981, 2020]}
    body = {"data": data, "model": {"type": model.type}, "shock_years": [2020]}
    response = api.client.post("/v1/fits", json=body)
    assert response.status_code == 201
    assert api.get(response.headers["location"]) == response.json()
    expected = kk.fit(synthetic().select(sexes, year_range=(1981, 2020)), model, shock_years=[2020])
    return response.headers["location"], expected


@pytest.fixture(scope="module")
def holed(api):
    """The path of a fit whose data lacks age 61 in 2002."""
    data = inline((2000, 2010))
    data["deaths"][1][2] = None
    return "/v1/fits/" + api.post("/v1/fits", {"data": data, "model": {"type": "lee-carter"}}, 201)["id"]


def test_a_stored_fit_is_the_librarys_bit_for_bit(api, dataset_id, fitted):
    path, expected = fitted
    fit = api.get(path)
    assert fit["model"] == expected.model.model_dump(mode="json")
    assert fit["diagnostics"].items() <= dataclasses.asdict(expected.diagnostics).items()
    assert (fit["data_sha256"], fit["dataset_ids"]) == (expected.data.sha256, [dataset_id])
    assert (fit["cohorts"], fit["engine_version"]) == (expected.cohorts.tolist(), kk.__version__)
    for group, series in fit["parameters"].items():
        wanted = getattr(expected.parameters, group)
        assert [(name, bits(series[name])) for name in series] == [(n, bits(wanted[n])) for n in wanted]
    assert bits(api.get(f"{path}/rates?population=female")["rates"]) == bits(expected.rates("m", "female"))
    assert bits(api.get(f"{path}/rates?measure=q&population=female")["rates"]) == bits(
        expected.rates("q", "female")
    )
    pearson = np.array(api.get(f"{path}/residuals?kind=pearson&population=female")["residuals"], dtype=float)
    np.testing.assert_array_equal(pearson, kk.residuals(expected, "pearson", "female"))


def test_projections_from_a_stored_fit_are_the_librarys(api, fitted):
    path, fit = fitted
    shared = {"jump_off": "observed", "simulations": 50, "seed": 7, "population": "female"}
    if not fit.model.own_dynamics:
        shared["dynamics"] = {"lookback": 20}

    options = shared | {"horizon": 5, "levels": [0.9]}
    served, expected = api.post(f"{path}/forecast", options), kk.forecast(fit, **options)
    assert (served["years"], bits(served["rates"])) == (list(range(2021, 2026)), bits(expected.rates))
    assert bits(served["intervals"][0]["upper"]) == bits(expected.intervals[0].upper)

    options = shared | {"age": 70, "term": 30, "quantiles": [0.025], "include_paths": True}
    served, expected = api.post(f"{path}/survivor-index", options), kk.survivor_index(fit, **options)
    assert served["quantiles"] == {"0.025": expected.quantiles[0.025].tolist()}
    assert bits(served["paths"]) == bits(expected.paths)

    options = shared | {"age": 70, "interest_rate": 0.04, "timing": "advance"}
    served, expected = api.post(f"{path}/annuity", options), kk.annuity(fit, **options)
    assert (served["central"], served["mean"]) == (expected.central, expected.mean)


def test_a_response_echoes_the_conventions_that_it_defaulted_to(api, holed):
    annuity = api.post(f"{holed}/annuity", {"age": 65, "term": 5, "interest_rate": 0})
    defaults = {"jump_off": "fitted", "uncertainty": "drift", "closure": "kannisto", "timing": "arrears"}
    assert annuity.items() >= (defaults | {"seed": 0, "population": "default"}).items()
    assert annuity["dynamics"] == kk.Dynamics().model_dump()


def test_a_missing_cell_has_a_rate_and_no_residual(api, holed):
    residuals = np.array(api.get(f"{holed}/residuals")["residuals"], dtype=float)
    assert np.argwhere(np.isnan(residuals)).tolist() == [[1, 2]]
    assert api.get(f"{holed}/rates")["rates"][1][2] > 0


def test_a_fit_gives_back_the_data_that_it_was_sent(api, holed):
    sent, kept = inline((2000, 2010)), api.get(f"{holed}/data")
    sent["deaths"][1][2] = None
    assert {name: kept[name] for name in sent} == sent
    assert api.get(f"{holed}/data?population=women", 422)["code"] == "unknown_population"


@pytest.mark.parametrize(
    ("route", "body", "words"),
    [
        ("annuity", {"age": 121, "interest_rate": 0}, "120"),
        ("annuity", {"age": 65, "interest_rate": 4}, "interest_rate should be less than 1, not 4"),
        ("survivor-index", {"age": True}, "age should be a valid number, not true"),
        ("forecast", {"horizon": 5, "jumpoff": "observed"}, "jumpoff is not a field"),
        ("forecast", {"horizon": 5, "dynamics": {"order": [1, 1, 0]}}, "dynamics is wrong: order applies"),
        ("forecast", {"horizon": 5, "population": "male"}, "no population 'male'"),
    ],
)
def test_bad_options_are_named(api, holed, route, body, words):
    assert words in api.post(f"{holed}/{route}", body, 422)["detail"]


def test_a_result_that_overflows_is_refused(api, holed, monkeypatch):
    monkeypatch.setattr(kk.Fit, "rates", lambda *_: np.array([[np.inf]]))
    assert api.get(f"{holed}/rates", 422)["code"] == "result_not_finite"


def test_too_few_years_store_nothing(api, stores_nothing):
    problem = api.post("/v1/fits", {"data": inline((2000, 2000)), "model": {"type": "lee-carter"}}, 422)
    assert "years" in problem["detail"]


def test_an_open_age_group_is_stored_but_not_fitted(api):
    data = inline((2000, 2010)) | {"open_age": True}
    dataset = api.post("/v1/datasets", data, 201)
    assert (dataset["ages"][-1], dataset["open_age"]) == (89, True)
    for form in (data, {"dataset_id": dataset["id"]}):
        fit = api.post("/v1/fits", {"data": form, "model": {"type": "cbd"}}, 201)
        assert fit["ages"][-1] == 88
        assert "89+" in " ".join(fit["notes"])


def test_internal_arrays_of_any_shape_are_stored(api):
    draws = np.asfortranarray(np.random.default_rng(2).normal(size=(4, 3, 2)))
    internals = {"z": draws, "empty": np.empty((0, 2)), "a": np.array(np.nan)}
    fit = kk.fit(synthetic().select("male"), kk.CBD())
    with api.client.app.state.database.connect() as connection:
        fit_id = storage.save(connection, dataclasses.replace(fit, internals=internals), []).id
        restored = storage.load(connection, fit_id).internals
    assert [(name, a.shape, bits(a)) for name, a in restored.items()] == [
        (name, a.shape, bits(a)) for name, a in internals.items()
    ]


def test_the_list_leaves_out_parameters(api, holed):
    fit = api.get(holed)
    del fit["parameters"], fit["cohorts"]
    assert fit in api.get("/v1/fits?limit=500")["items"]


def test_the_catalogue_describes_every_model(api):
    models = {model["type"]: model for model in api.get("/v1/models")["models"]}
    assert list(models) == [model().type for model in MODELS]
    assert models["cbd"]["options"]["link"]["default"] == "logit"
    assert "index" in models["renshaw-haberman"]["supports"]
    habits = {name: (each["own_dynamics"], each["usual_shock_years"]) for name, each in models.items()}
    assert (habits["adaptive"], habits["cbd"]) == ((True, [2020, 2021, 2022]), (False, []))


def test_a_fit_whose_terms_cancel_keeps_the_steady_fit_that_is_projected(api):
    data = cancelling()
    fit = api.post("/v1/fits", {"data": data, "model": {"type": "renshaw-haberman"}}, 201)
    assert not fit["diagnostics"]["penalised"]
    steady = kk.create_index(kk.Surface(**data), kk.RenshawHaberman()).fit
    assert steady.diagnostics.penalised
    forecast = api.post(f"/v1/fits/{fit['id']}/forecast", {"horizon": 5})
    assert bits(forecast["rates"]) == bits(kk.forecast(steady, horizon=5).rates)
    assert any("penalised fit of the same data" in note for note in forecast["notes"])


@pytest.mark.parametrize("model", MODELS)
def test_a_model_as_a_response_shows_it_can_be_sent_again(model):
    assert model.model_validate_json(model().model_dump_json(), strict=True) == model()


def test_a_population_borrows_from_its_reference_as_in_the_library(api, dataset_id):
    model = {"type": "adaptive", "reference": ["female"]}
    fit = api.post("/v1/fits", {"data": {"dataset_id": dataset_id}, "model": model}, 201)
    forecast = api.post(f"/v1/fits/{fit['id']}/forecast", {"horizon": 5, "population": "male"})
    own = kk.fit(kk.synthetic_dataset(), kk.Adaptive(reference="female"))
    assert bits(forecast["rates"]) == bits(kk.forecast(own, horizon=5, population="male").rates)
