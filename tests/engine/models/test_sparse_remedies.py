"""Data with too few deaths for a model is refused with remedies, and each is applied here."""

import json
import re

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.models.registry import MODELS
from tests.support.real_data import hmd, needs_real_data
from tests.support.surfaces import changed, men


def without_deaths(ages=(), years=()):
    """Both sexes; the men have none at those ages and in those years."""
    data = kk.synthetic_dataset((60, 79), (2001, 2010)).select(["male", "female"])
    none = np.isin(data.ages, ages)[:, None] | np.isin(data.years, years)
    male = changed(data.surface("male"), deaths=data.surface("male").deaths * ~none)
    return kk.Dataset({"male": male, "female": data.surface("female")})


def refusal(data, model):
    with pytest.raises(kk.InputError) as raised:
        kk.fit(data, model)
    assert raised.value.code == "sparse_data"
    assert "Use the adaptive model" in raised.value.detail
    return raised.value.detail


def offered(detail):
    return {name: tuple(json.loads(pair)) for name, pair in re.findall(r"(\w+_range) (\[.*?\])", detail)}


@pytest.mark.parametrize(
    "model",
    [kk.LeeCarter(), kk.LeeCarter(estimator="svd"), kk.APC(), kk.RenshawHaberman(), kk.Plat(), kk.LiLee()],
    ids=lambda model: model.type,
)
def test_an_age_in_the_middle_leaves_the_ages_on_one_side(model):
    data = without_deaths([64]).select(None if model.joint else "male")
    ranges = offered(refusal(data, model))
    assert ranges == {"age_range": (65, 79)}
    assert kk.fit(data.select(**ranges), model).diagnostics.converged


def test_the_ages_offered_serve_every_population():
    first, second = (without_deaths([age]).surface("male") for age in (62, 77))
    data = kk.Dataset({"first": first, "second": second})
    assert offered(refusal(data, kk.BayesianACF())) == {"age_range": (63, 76)}


def test_a_cohort_model_is_offered_cohorts_that_the_fewer_ages_have():
    data = without_deaths([60, 61]).select("male")
    ranges = offered(refusal(data, kk.CohortLeeCarter()))
    assert ranges["age_range"] == (62, 79)
    model = kk.CohortLeeCarter(cohort_range=ranges["cohort_range"])
    model.check_data(data.select(age_range=ranges["age_range"]), ())


@pytest.mark.parametrize("gaps", [{"ages": [64, 72]}, {"years": [2005]}])
def test_where_no_ages_would_serve_the_adaptive_model_still_does(gaps):
    data = without_deaths(**gaps).select("male")
    assert offered(refusal(data, kk.LeeCarter())) == {}
    assert np.isfinite(kk.fit(data).rates()).all()


def test_data_with_no_death_is_not_sent_to_a_model_that_would_refuse_it_too():
    with pytest.raises(kk.InputError, match="No usable cell has a death"):
        kk.fit(changed(men(), deaths=0 * men().deaths), kk.LeeCarter())


@needs_real_data
@pytest.mark.sweep
@pytest.mark.parametrize("model", [each() for each in MODELS], ids=lambda model: model.type)
def test_every_model_fits_icelands_children_or_says_how_it_would(model):
    data = hmd("ISL").select(["female", "male"] if model.joint else "female", (0, 100), (2013, 2018))
    try:
        model.check_data(data, ())
    except kk.InputError as error:
        data = data.select(**offered(error.detail))
    assert np.isfinite(kk.fit(data, model).rates(population="female")).all()
