"""The larger members of the family, and Lee–Carter's estimators, on every national population."""

import numpy as np
import pytest

import kappakeep as kk
from tests.support.notices import warned
from tests.support.real_data import COUNTRIES, hmd, needs_real_data

pytestmark = [needs_real_data, pytest.mark.sweep]

ESTIMATORS = [kk.LeeCarter(estimator=each) for each in ("poisson", "lognormal", "quantile")]


def annuity_on(rates):
    return np.exp(-(rates + np.log(1.03)).cumsum()).sum()


def assert_sensible(country, population, ages, model, extremes):
    data = hmd(country).select(population, ages, (1961, min(hmd(country).years[-1], 2019)))
    fit = kk.fit(data, model)
    forecast = kk.forecast(fit, horizon=25, levels=[])
    yearly = np.log(forecast.rates[:, -1] / fit.rates()[:, -3:].mean(axis=1)) / 26
    assert extremes[0] < yearly.min() <= yearly.max() < extremes[1], model
    assert -0.035 < yearly.mean() < 0, model
    # In Iceland noise swamps κ's changes and the rise of rates with age, and forecasts rightly say so.
    expected = {"noisy_kappa", "rates_fall_with_age"} if country == "ISL" else set()
    if model.type == "m8":
        expected |= {"opposing_trends"}
    if ages[0] == 0:
        # One factor cannot follow every age for sixty years.
        expected |= {"last_years_missed"}
    if far := warned(forecast).get("far_from_trend"):
        # That is fair only if the adaptive model differs too.
        own, adaptive = (
            annuity_on(each.rates[65 - ages[0] :, far.years[0] - each.years[0]])
            for each in (forecast, kk.forecast(kk.fit(data, kk.Adaptive()), horizon=25, levels=[]))
        )
        assert abs(own / adaptive - 1) > 0.03, model
        expected |= {"far_from_trend"}
    assert set(warned(forecast)) <= expected, model


@pytest.mark.parametrize("country", COUNTRIES)
@pytest.mark.parametrize("population", ["male", "female"])
def test_fits_and_forecasts_are_sensible(country, population):
    for model in (kk.M6(), kk.M7(), kk.M8(), kk.Plat(), kk.APCI()):
        assert_sensible(country, population, (60, 89), model, (-0.05, 0.02))
    # Iceland's children are too few for the log scale, which has a test of its own below.
    for model in ESTIMATORS[: 1 if country == "ISL" else None]:
        assert_sensible(country, population, (0, 100), model, (-0.08, 0.03))


@pytest.mark.parametrize("model", ESTIMATORS[1:], ids=lambda model: model.estimator)
@pytest.mark.parametrize("population", ["male", "female"])
def test_the_log_scale_fits_iceland_and_warns_about_its_children(model, population):
    fit = kk.fit(hmd("ISL").select(population, (0, 100), (1961, 2019)), model)
    assert any(note.startswith("Warning: at age") and "poisson" in note for note in fit.notes)
    rates, poisson = (kk.forecast(each, horizon=25).rates for each in (fit, kk.fit(fit.data, kk.LeeCarter())))
    assert 0 < rates.min() < rates.max() < 1.5
    predictor = model.likelihood_of(fit, population).log_scale_estimates(rates)
    assert np.abs(predictor - np.log(poisson))[60:90].mean() < 0.15


def test_m7_forecasts_french_women_only_with_joint_trends():
    data = hmd("FRACNP").select("female", (60, 89))
    base, observed = (
        data.select(year_range=(1961, 2000)),
        data.select(year_range=(2015, 2015)).surface().rates,
    )
    joint, plain = (
        kk.forecast(kk.fit(base, kk.M7(joint_trends=each)), horizon=15).rates[:, -1:] / observed
        for each in (True, False)
    )
    assert 0.7 < joint.min() < joint.max() < 1.3
    assert plain.max() > 3
