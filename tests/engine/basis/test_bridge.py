"""The closure from a top age below 85, against known rates and the ages that a fit left out."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy.special import expit

import kappakeep as kk
from tests.support.real_data import INPUTS, hmd, needs_real_data
from tests.support.surfaces import changed, men, noiseless
from validation import closure as study

AGES, YEARS = np.arange(60, 100), np.arange(1995, 2023)
# Rates rise faster after 79 than before it, and improvement falls from 2% at 70 to nothing at 102.
TRUTH = np.exp(
    np.log(expit(-5.3 + 0.08 * (AGES - 60) + 0.001 * (AGES - 60) ** 2))[:, None]
    - 0.02 * np.outer((102 - AGES) / 32, np.arange(1995, 2060) - 2019)
)
WHOLE = noiseless(AGES, YEARS, TRUTH[:, : len(YEARS)])
OLDER = slice(20, 35)


def fit_of(surface, top=79, last_year=2019, **options):
    return kk.fit(surface.select((60, top), (1995, last_year)), kk.LeeCarter(), **options)


def rates(fit, year=2019, **options):
    return kk.life_table(fit, year=year, simulations=2, **options).mx


def codes(fit, severity, **options):
    table = kk.life_table(fit, year=2010, **options)
    return {each.code for each in table.notices if each.severity == severity}


def older_deaths_times(factor, years=YEARS, surface=WHOLE):
    cells = (AGES[:, None] > 79) & np.isin(YEARS, years)
    return changed(surface, deaths=np.where(cells, factor, 1) * surface.deaths)


@pytest.mark.parametrize("closure", study.CURVES)
@pytest.mark.parametrize("year", [1996, 2019, 2050])
def test_the_older_ages_and_their_slower_improvement_are_recovered(closure, year):
    for fit, options in ((fit_of(WHOLE), {}), (fit_of(WHOLE, 99), {"closure_age": 80})):
        closed = rates(fit, year, closure=closure, **options)
        assert closed[OLDER] == pytest.approx(TRUTH[OLDER, year - 1995], rel=0.005)
        assert (np.diff(closed) >= 0).all()


def test_a_model_that_misses_its_top_ages_does_not_pass_that_on_from_either_jump_off():
    fit = kk.fit(WHOLE.select((60, 79), (1995, 2019)), kk.CBD())
    assert fit.rates()[-1, -1] < 0.97 * TRUTH[19, 24]
    for jump_off in ("fitted", "observed"):
        assert rates(fit, 2020, jump_off=jump_off)[OLDER] == pytest.approx(TRUTH[OLDER, 25], rel=0.01)


def test_the_older_data_counts_for_more_the_more_deaths_it_has():
    pattern = rates(kk.fit(changed(WHOLE.select((60, 79), (1995, 2019))), kk.LeeCarter()))[30]
    shares = []
    for size in (1e-8, 1e-5, 1):
        scale = np.where(AGES > 79, size, 1)[:, None]
        thin = changed(WHOLE, deaths=WHOLE.deaths * scale, exposures=WHOLE.exposures * scale)
        shares.append(np.log(rates(fit_of(thin))[30] / pattern) / np.log(TRUTH[30, 24] / pattern))
    assert shares[0] < 0.01 < shares[1] < 0.9 < 0.99 < shares[2] < 1.01


def test_later_years_shock_years_and_the_datas_last_age_are_not_seen():
    same = np.testing.assert_array_equal
    same(rates(fit_of(older_deaths_times(2, [2016]), 79, 2015)), rates(fit_of(WHOLE, 79, 2015)))
    shocked = older_deaths_times(2, [2018, 2020, 2021, 2022])
    same(*(rates(fit_of(each, 79, 2022, shock_years=[2018]), 2030) for each in (shocked, WHOLE)))
    to_90 = changed(WHOLE.select((60, 90)))
    open_group = changed(to_90, deaths=to_90.deaths * np.where(to_90.ages == 90, 2, 1)[:, None])
    same(rates(fit_of(open_group)), rates(fit_of(to_90)))


def test_cells_that_are_missing_or_have_no_weight_are_not_seen():
    left_out = (AGES[:, None] > 79) & (YEARS == 2019)
    weighted = changed(older_deaths_times(3, [2019]), weights=1.0 - left_out)
    holed = changed(WHOLE, deaths=np.where(left_out, np.nan, WHOLE.deaths))
    assert rates(fit_of(weighted)) == pytest.approx(rates(fit_of(holed)), rel=1e-9)
    assert rates(fit_of(holed))[OLDER] == pytest.approx(TRUTH[OLDER, 24], rel=0.005)


def test_a_selection_keeps_the_older_ages_but_not_in_its_hash_or_for_other_numbers():
    part = WHOLE.select((60, 79))
    assert kk.Dataset({"a": part}).sha256 == kk.Dataset({"a": changed(part)}).sha256
    expected = np.array([WHOLE.deaths[OLDER], WHOLE.exposures[OLDER]])
    for each in (part, WHOLE.select((60, 84)).select((65, 79)), pickle.loads(pickle.dumps(part))):
        np.testing.assert_array_equal(each.older, expected)
        assert not each.older.flags.writeable
    assert replace(part, deaths=part.deaths * 2).older is None


@pytest.mark.parametrize("model", [kk.LeeCarter(), kk.Adaptive()], ids=lambda each: each.type)
def test_a_paths_surprise_reaches_the_older_ages_without_fading(model):
    fit = kk.fit(men((60, 79), (1996, 2010)), model)
    paths = np.concatenate(list(kk.scenarios(fit, horizon=10, age_range=(77, 94), simulations=20)))
    surprises = np.log(paths[:, :, -1] / rates(fit, 2020)[17:35])
    assert surprises[:, :3].std() > 0.01
    for age in (85, 94):
        assert surprises[:, age - 77] == pytest.approx(0.9 * surprises[:, :3].mean(axis=1), abs=1e-9)


def test_a_given_long_run_improvement_holds_to_85_and_tapers_to_110():
    part, ages = WHOLE.select((60, 79), (2005, 2019)), np.arange(80, 95)
    low, high = (kk.fit(part, kk.Adaptive(long_run_improvement=rate)) for rate in (0.005, 0.015))
    taper = np.minimum((110 - ages) / 25, 1)
    assert np.log(rates(high, 2160) / rates(high, 2161))[OLDER] == pytest.approx(0.015 * taper, abs=2e-5)
    # It sets in as gradually as at the fitted ages.
    gained = np.log(rates(low, 2025) / rates(high, 2025))
    assert gained[OLDER] == pytest.approx(gained[19] * taper, rel=1e-6)


@pytest.mark.parametrize(("model", "tolerance"), [(kk.CBD(), 1e-6), (kk.Adaptive(), 0.01)])
@pytest.mark.parametrize(("top", "empty"), [(79, "deaths"), (84, "weights")])
def test_empty_top_ages_are_closed_as_if_the_fit_ended_with_its_data(model, tolerance, top, empty):
    whole = changed(WHOLE.select((60, 95), (2010, 2019)))
    kept = np.broadcast_to(whole.ages[:, None] <= top, whole.deaths.shape)
    blanks = {"deaths": np.where(kept, whole.deaths, np.nan), "weights": 1.0 * kept}
    padded = kk.fit(changed(whole, **{empty: blanks[empty]}), model)
    short = kk.fit(changed(whole.select((60, top))), model)
    for options in ({}, {"closure_age": 90}):
        assert rates(padded, 2025, **options) == pytest.approx(rates(short, 2025), rel=tolerance)
    assert "closure_from_pattern" in codes(padded, "info")


def test_empty_top_ages_keep_the_models_rates_up_to_70_and_if_the_data_reaches_85():
    whole = WHOLE.select((60, 95), (2010, 2019))
    for top, last in ((65, 70), (85, 95)):
        fit = kk.fit(
            changed(whole, deaths=np.where(whole.ages[:, None] > top, np.nan, whole.deaths)), kk.CBD()
        )
        np.testing.assert_array_equal(rates(fit)[: last - 59], fit.rates()[: last - 59, -1])
        assert ("low_top_age" in codes(fit, "warning")) == (top == 65)


def test_a_fit_that_reaches_85_is_closed_by_its_curve_alone():
    fit = fit_of(WHOLE, 85)
    top = fit.rates()[-10:, -1]
    line = np.polyfit(np.arange(76, 86), np.log(top / (1 - top)), 1)
    assert rates(fit)[26:] == pytest.approx(expit(np.polyval(line, np.arange(86, 121))), rel=1e-10)


def test_notices_say_what_was_used_and_warn_of_what_is_doubtful():
    assert "closure_from_older_data" in codes(fit_of(WHOLE), "info")
    assert "closure_from_pattern" in codes(fit_of(changed(WHOLE.select((60, 79)))), "info")
    assert not codes(fit_of(WHOLE), "warning")
    assert codes(fit_of(WHOLE, 78), "warning") == {"low_top_age"}
    assert codes(fit_of(WHOLE, 89), "warning", closure_age=75) == {"low_top_age"}
    assert codes(fit_of(WHOLE, 84), "warning", closure="constant") == {"constant_closure_too_light"}
    assert not codes(fit_of(WHOLE, 85), "warning", closure="constant")
    for factor in (0, 10):
        assert "unusual_older_data" in codes(fit_of(older_deaths_times(factor)), "warning")


def test_a_tiny_population_with_zero_deaths_is_closed_plausibly():
    surface = men((60, 99), births=300)
    assert (surface.deaths[20:35] == 0).any()
    closed = rates(kk.fit(surface.select((60, 79)), kk.Gompertz()), 2010)
    large = men((60, 99), births=3e6).rates[OLDER, -5:].mean(axis=1)
    assert closed[OLDER] == pytest.approx(large, rel=0.25)


@pytest.mark.parametrize("window", [None, 24])
def test_an_index_takes_the_older_ages_of_each_year_that_has_them(window):
    first = kk.create_index(WHOLE.select((60, 79), (1995, 2016)), kk.LeeCarter(), window=window)
    second = kk.append(first, changed(WHOLE.select((60, 79), (2017, 2017))))
    # Only the index's own ages can be revisions.
    third = kk.append(second, older_deaths_times(2, [2016]).select((60, 79), (2015, 2019)))
    expected = WHOLE.select((60, 79), (1995, 2019)).older * (YEARS[:25] != 2017)
    np.testing.assert_array_equal(third.fit.data.surface().older, expected[:, :, -len(third.fit.years) :])
    assert rates(third.fit)[OLDER] == pytest.approx(TRUTH[OLDER, 24], rel=0.005)


@needs_real_data
@pytest.mark.parametrize("country", ["FRACNP", "GBR_NP", "USA"])
def test_from_79_a_large_country_is_within_four_tenths_of_a_year_and_two_percent(country):
    for sex in study.SEXES:
        found = study.errors(hmd(country).surface(sex).select(year_range=(1971, 2017)), kk.LeeCarter(), (79,))
        assert (np.abs(found) < [0.4, 2]).all()


@needs_real_data
def test_from_79_an_annuity_keeps_the_risk_of_a_fit_to_99():
    surface = hmd("FRACNP").surface("female").select(year_range=(1990, 2017))
    assert study.risks(surface, kk.Adaptive())[1:] == pytest.approx(np.ones((2, 2)), abs=0.2)


@needs_real_data
def test_the_pattern_is_the_one_that_the_study_estimates():
    found, used = (np.hstack(list(vars(each).values())) for each in (study.estimate(INPUTS), study.PATTERN))
    assert used == pytest.approx(found, rel=0.01)
