"""Every registered model on the men and the women of every country for which there are files."""

import numpy as np
import pytest

import kappakeep as kk
from tests.support.models import SMALL_MODELS
from tests.support.real_data import COUNTRIES, HMD, hmd, needs_real_data

pytestmark = [needs_real_data, pytest.mark.sweep]

CASES = [*((model, (60, 89)) for model in SMALL_MODELS), (kk.LeeCarter(), (0, 100))]
SEXES = ["male", "female"]


def test_no_country_is_left_out():
    assert {path.name.split(".")[0] for path in HMD.glob("*.Deaths_1x1.txt")} == set(COUNTRIES)


@pytest.mark.parametrize(("model", "ages"), CASES, ids=[f"{model.type}-{ages[0]}" for model, ages in CASES])
def test_fitted_and_forecast_rates_are_finite(model, ages):
    for country in COUNTRIES:
        data = hmd(country).select(SEXES, ages, (1961, hmd(country).years[-1]))
        for names in [SEXES] if model.joint else [[name] for name in SEXES]:
            fit = kk.fit(data.select(names), model)
            for name in names:
                forecast = kk.forecast(fit, horizon=30, population=name, levels=[0.95], simulations=50)
                [interval] = forecast.intervals
                for rates in (fit.rates(population=name), forecast.rates, interval.lower, interval.upper):
                    assert (np.isfinite(rates) & (rates > 0)).all(), (country, name)
