"""Requests on real data whose results are far from right, and must say so."""

import re

import numpy as np
import pytest

import kappakeep as kk
from tests.support.notices import warned
from tests.support.real_data import hmd, needs_real_data

pytestmark = needs_real_data

VALUE = {"age": 65, "interest_rate": 0.03, "simulations": 2}


def british_men(last):
    return hmd("GBR_NP").select("male", (60, 89), (1971, last))


@pytest.mark.parametrize("last", [2020, 2021, 2022])
@pytest.mark.parametrize("model", [kk.LeeCarter(), kk.CBD(), kk.APCI()], ids=lambda model: model.type)
def test_the_pandemic_is_named(model, last):
    fit, years = kk.fit(british_men(last), model), tuple(range(2020, last + 1))
    for each in (fit, kk.annuity(fit, **VALUE)):
        assert warned(each)["possible_shock_year"].years == years
    assert "possible_shock_year" not in warned(kk.fit(british_men(last), model, shock_years=years))


def test_the_pandemic_is_named_when_it_is_appended():
    first = kk.create_index(british_men(2019), kk.LeeCarter())
    assert not warned(first)
    assert warned(kk.append(first, british_men(2020), confirm=True))["possible_shock_year"].years == (2020,)


@pytest.mark.parametrize("model", [kk.Plat(), kk.M6(), kk.M8()], ids=lambda model: model.type)
def test_cohort_models_of_all_ages_reverse_the_trend(model):
    fit = kk.fit(hmd("GBR_NP").select("male", (0, 100), (1950, 2019)), model)
    assert "trend_reverses" in warned(kk.forecast(fit, horizon=30, levels=[]))
    assert "trend_reverses" in warned(kk.annuity(fit, **VALUE))


@pytest.mark.parametrize("first", [1838, 1950, 1971])
@pytest.mark.parametrize("model", [kk.CBD(), kk.Gompertz(), kk.M7(), kk.Plat()], ids=lambda model: model.type)
def test_icelands_noise_is_taken_for_trend(model, first):
    fit = kk.fit(hmd("ISL").select("male", (60, 89), (first, 2019)), model)
    assert "noisy_kappa" in warned(kk.annuity(fit, **VALUE))


def test_a_century_under_one_factor_misses_its_last_years():
    fit = kk.fit(hmd("GBRTENW").select("male", (0, 100), (1900, 2016)), kk.LeeCarter())
    found = kk.life_expectancy(fit, age=65, year_range=(2016, 2016))
    assert "years shorter" in warned(found)["last_years_missed"].message
    assert 1918 in warned(found)["possible_shock_year"].years


def test_one_years_risk_after_the_pandemic_is_that_of_four():
    fit = kk.fit(british_men(2022), kk.Gompertz(), shock_years=[2020, 2021, 2022])
    capital = kk.one_year_var(fit, [{"age": 65, "amount": 1}], interest_rate=0.03, simulations=10)
    assert warned(capital)["risk_spans_shock_years"].years == (2020, 2021, 2022)


def test_a_widow_is_valued_on_mens_rates():
    value = kk.annuity(kk.fit(british_men(2019), kk.LeeCarter()), **VALUE, reversion=0.5, spouse_age=62)
    assert list(warned(value)) == ["spouse_same_population"]


def above_adaptive(data, model):
    """The model's annuity, and how far that is above the adaptive model's."""
    value, adaptive = (kk.annuity(kk.fit(data, each), **VALUE) for each in (model, kk.Adaptive()))
    return value, value.central / adaptive.central - 1


@pytest.mark.parametrize(
    ("country", "sex", "ages", "years", "model"),
    [
        ("ITA", "female", (60, 89), (1971, 2017), kk.PSpline()),
        ("GBRTENW", "male", (60, 89), (1991, 2016), kk.PSpline()),
        ("FRACNP", "female", (50, 85), (1971, 2018), kk.CBD()),
        ("AUS", "male", (60, 89), (1971, 2019), kk.APC()),
    ],
    ids=["falling spline", "flat spline", "straight line in age", "one trend for all ages"],
)
def test_a_value_far_from_the_adaptive_models_says_about_how_far(country, sex, ages, years, model):
    value, gap = above_adaptive(hmd(country).select(sex, ages, years), model)
    size, side = re.search(r"([\d.]+)% (above|below)", warned(value)["far_from_trend"].message).groups()
    assert abs(gap) > 0.05
    assert float(size) / (100 if side == "above" else -100) == pytest.approx(gap, abs=0.0125)


def test_a_spline_that_stops_improving_warns_in_its_rates_and_expectancies():
    fit = kk.fit(hmd("GBRTENW").select("male", (60, 89), (1991, 2016)), kk.PSpline())
    assert "far_from_trend" in warned(kk.forecast(fit, horizon=20, levels=[]))
    assert "far_from_trend" in warned(kk.life_expectancy(fit, age=65, year_range=(2017, 2036), levels=[]))


def test_apc_hands_the_improvement_of_the_young_to_the_old():
    data = hmd("AUS").select("male", (60, 89), (1971, 2019))
    observed = np.log(data.surface().rates[-5:, 0] / data.surface().rates[-5:, -1]).mean() / 48

    def at_top_ages(model):
        rates = kk.forecast(kk.fit(data, model), horizon=21, levels=[]).rates[-5:]
        return np.log(rates[:, 0] / rates[:, -1]).mean() / 20

    for edges in ("keep", "drop"):
        assert at_top_ages(kk.APC(edge_cohort_cells=edges)) > 1.8 * observed


@pytest.mark.parametrize("country", ["GBR_NP", "USA", "ESP"])
@pytest.mark.parametrize("sex", ["male", "female"])
def test_an_ordinary_request_has_no_warning(country, sex):
    fit = kk.fit(hmd(country).select(sex, (60, 89), (1971, 2018)), kk.LeeCarter())
    assert not warned(kk.annuity(fit, **VALUE))
