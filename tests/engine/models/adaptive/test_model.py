"""What the adaptive model promises an actuary, on data whose truth is known."""

import numpy as np
import pytest

import kappakeep as kk
from tests.support.notices import codes
from tests.support.surfaces import changed, men, noiseless, scaled, years_of

AGES = np.arange(60, 90)


def improving(improvements, last_year=2019, exposure=1e6, ages=AGES):
    """Gompertz rates that fall by so much each year."""
    years = np.arange(last_year - len(improvements) + 1, last_year + 1)
    return noiseless(ages, years, np.exp(-10 + 0.095 * ages[:, None] - np.cumsum(improvements)), exposure)


def drawn(surface, seed=0):
    return changed(surface, deaths=np.random.default_rng(seed).poisson(surface.deaths))


def with_pandemic(surface):
    for year, excess in ((2020, 0.14), (2021, 0.11), (2022, 0.08)):
        surface = scaled(surface, year, np.exp(excess))
    return surface


def log_forecast(fit, year, **options):
    return np.log(kk.forecast(fit, horizon=year - int(fit.years[-1]), **options).rates[:, -1])


def width(fit, horizon=10):
    found = kk.forecast(fit, horizon=horizon, levels=[0.95]).intervals[0]
    return np.log(found.upper / found.lower)[:, -1].mean()


STEADY = improving([0.018] * 43, 2022)
PANDEMIC = with_pandemic(STEADY)


def test_it_is_the_model_wherever_none_is_named():
    assert kk.fit(men()).model == kk.create_index(men()).fit.model == kk.Adaptive()
    assert kk.backtest(men(), origin_range=(2008, 2008), horizon=2).models[0].model == kk.Adaptive()


@pytest.mark.parametrize(("before", "since"), [(0.005, 0.03), (0.03, 0.005)])
def test_it_follows_a_change_of_trend_that_lee_carter_lags(before, since):
    data = improving([before] * 35 + [since] * 15)
    truth = np.log(data.rates[:, -1]) - 5 * since
    adaptive, lee_carter = (
        log_forecast(kk.fit(data, each), 2024) for each in (kk.Adaptive(), kk.LeeCarter())
    )
    assert np.abs(adaptive - truth).mean() < np.abs(lee_carter - truth).mean()


@pytest.mark.parametrize("last_year", [2020, 2021, 2022])
def test_a_pandemic_hardly_moves_the_forecast(last_year):
    before, after = (kk.fit(years_of(PANDEMIC, 1980, last)) for last in (2019, last_year))
    assert np.abs(log_forecast(after, 2035) - log_forecast(before, 2035)).mean() < 0.01
    assert after.shock_years == tuple(range(2020, last_year + 1))
    assert codes(after.notices) == ["filtered", "shock_years"]


def test_the_excess_is_recovered_within_its_interval():
    fit = kk.fit(drawn(PANDEMIC))
    truth, wide = [0.14, 0.11, 0.08], fit.intervals[-1]
    assert fit.parameters.period["excess"][-3:] == pytest.approx(truth, abs=0.015)
    assert (wide.lower.period["excess"][-3:] < truth).all()
    assert (wide.upper.period["excess"][-3:] > truth).all()
    assert not fit.parameters.period["excess"][:-3].any()
    assert wide.lower.by_name.keys() == fit.parameters.by_name.keys()


def test_a_cohort_effect_is_recovered():
    data = years_of(STEADY, 1980, 2019)
    heavy = data.years - data.ages[:, None] == 1945
    fit = kk.fit(changed(data, deaths=data.deaths * np.where(heavy, 1.05, 1)))
    gamma = dict(zip(fit.cohorts, fit.parameters.cohort["gamma"], strict=True))
    assert gamma[1945] - (gamma[1944] + gamma[1946]) / 2 == pytest.approx(np.log(1.05), abs=0.005)


@pytest.mark.parametrize("shock_years", [[], [2005]])
def test_named_shock_years_replace_the_usual_ones_and_a_missed_one_draws_a_warning(shock_years):
    fit = kk.fit(PANDEMIC, shock_years=shock_years)
    first = kk.annuity(fit, age=65, interest_rate=0.03, simulations=10).notices[0]
    assert fit.shock_years == tuple(shock_years)
    assert (first.code, first.severity, first.years[0]) == ("possible_shock_year", "warning", 2020)


def test_half_a_year_of_deaths_draws_the_same_warning():
    assert kk.fit(scaled(men(), 2010, 0.5)).notices[0].years == (2010,)


def test_a_shock_of_long_ago_is_named_by_the_fit_alone():
    fit = kk.fit(scaled(STEADY, 1990, 1.3))
    assert 1990 in fit.notices[0].years
    assert "possible_shock_year" not in codes(kk.forecast(fit, horizon=1).notices)


def test_the_excess_fades_and_lasts_as_the_user_says():
    data = years_of(PANDEMIC, 1980, 2020)
    gone = kk.fit(data, kk.Adaptive(excess_retention=0))
    fit = kk.fit(data, kk.Adaptive(excess_retention=0.5, lasting_excess=0.2))
    excess = fit.parameters.age["current_excess"]
    for year, share in ((2021, 0.2 + 0.8 * 0.5), (2022, 0.2 + 0.8 * 0.25), (2070, 0.2)):
        assert log_forecast(fit, year) - log_forecast(gone, year) == pytest.approx(share * excess)


def test_improvement_goes_from_the_current_rate_to_the_given_long_run_one():
    data = improving([0.02] * 40, ages=np.arange(70, 101))
    own, given = (kk.fit(data, kk.Adaptive(long_run_improvement=rate)) for rate in (None, 0.01))
    tapered = 0.01 * np.minimum((110 - data.ages) / 25, 1)
    assert log_forecast(given, 2020) == pytest.approx(log_forecast(own, 2020))
    assert log_forecast(given, 2199) - log_forecast(given, 2200) == pytest.approx(tapered, abs=1e-6)
    assert given.parameters.age["long_run_improvement"] == pytest.approx(tapered)
    assert width(given) == pytest.approx(width(own))


def test_a_volatile_population_gets_wider_intervals():
    swings = 0.018 + 0.04 * np.sin(np.arange(50) / 2.5)
    calm, wild = kk.fit(improving([0.018] * 50)), kk.fit(improving(swings))
    assert width(wild) > 1.3 * width(calm)


def test_all_ages_with_zero_deaths_and_missing_cells():
    ages = np.arange(111)
    truth = np.minimum(0.0003 + np.exp(-10.5 + 0.1 * ages), 0.7)
    lives = 3000 * np.exp(-np.cumsum(truth))[:, None] * np.ones(12)
    deaths = np.random.default_rng(1).poisson(lives * truth[:, None]).astype(float)
    deaths[:, 5] = deaths[70] = deaths[100:, 0] = np.nan
    fit = kk.fit(kk.Surface(ages, range(2005, 2017), deaths, np.where(lives < 0.5, 0, lives)))
    assert (deaths == 0).sum() > 100
    assert fit.parameters.age["level"][55:96] == pytest.approx(np.log(truth[55:96]), abs=0.2)
    assert np.isfinite(kk.life_table(fit, cohort=2017, simulations=10).ex).all()


def test_a_weight_counts_as_so_many_copies_of_the_cell():
    data, weights = men(), np.random.default_rng(0).integers(0, 3, (20, 30))
    copies = changed(data, deaths=data.deaths * weights, exposures=data.exposures * weights)
    assert log_forecast(kk.fit(changed(data, weights=weights)), 2020) == pytest.approx(
        log_forecast(kk.fit(copies), 2020)
    )


@pytest.mark.parametrize(("ages", "first_year"), [((60, 89), 2019), ((60, 89), 2017), ((70, 70), 1980)])
def test_the_shortest_histories_and_a_single_age(ages, first_year):
    fit = kk.fit(STEADY.select(ages, (first_year, 2019)))
    assert log_forecast(fit, 2022) == pytest.approx(np.log(STEADY.select(ages).rates[:, -1]), abs=0.03)
    assert ("short_history" in codes(fit.notices)) == (first_year > 2010)


def test_data_that_says_too_little_draws_a_warning():
    value = kk.annuity(kk.fit(years_of(PANDEMIC, 2020, 2022)), age=65, interest_rate=0.03, simulations=10)
    assert value.notices[0].code == "only_shock_years"
    assert kk.fit(drawn(improving([0.02] * 3, exposure=2))).notices[0].code == "too_few_deaths"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"uncertainty": "bootstrap"}, "already carry the uncertainty"),
        ({"uncertainty": "process"}, "Leave out uncertainty"),
        ({"dynamics": {"lookback": 10}}, "long_run_improvement"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, message):
    with pytest.raises(kk.InputError, match=message):
        kk.forecast(kk.fit(men()), horizon=1, **options)


def test_data_with_no_deaths_is_refused():
    with pytest.raises(kk.InputError, match="no deaths"):
        kk.fit(changed(men(), deaths=np.zeros((20, 30))))


def test_empty_years_before_the_data_leave_the_intervals_alone():
    data = improving(0.018 + 0.04 * np.sin(np.arange(50) / 2.5))
    padded = changed(data, weights=np.tile(data.years >= 2005, (30, 1)) * 1.0)
    assert width(kk.fit(padded)) == pytest.approx(width(kk.fit(years_of(data, 2005, 2019))), rel=0.02)


def test_an_open_group_does_not_lift_the_ages_below_it():
    data = improving([0.018] * 10, exposure=300, ages=np.arange(60, 86))
    grouped = changed(data, deaths=data.deaths * np.where(data.ages == 85, 2, 1)[:, None], open_age=True)
    assert log_forecast(kk.fit(grouped), 2020)[:-1] == pytest.approx(
        log_forecast(kk.fit(data), 2020)[:-1], abs=0.02
    )


def test_an_observed_jump_off_starts_from_the_observed_rates():
    data = scaled(improving([0.018] * 30), 2019, 1.04)
    start = log_forecast(kk.fit(data), 2020, jump_off="observed")
    assert (start - np.log(data.rates[:, -1])).mean() == pytest.approx(-0.018, abs=0.006)


@pytest.mark.parametrize("rate", [0.005, 0.03])
def test_the_improvement_is_the_fall_that_kappa_is_to_have(rate):
    fit = kk.fit(improving([rate] * 40))
    kappa, improvement = (fit.parameters.period[name][-1] for name in ("kappa", "improvement"))
    assert improvement == pytest.approx(kappa - kk.forecast(fit, horizon=1).period["kappa"][0], abs=1e-4)


def test_a_year_that_lacks_some_ages_is_no_shock():
    years = np.arange(1970, 2020)
    rates = np.exp(-10 + 0.095 * AGES[:, None] - np.outer(np.linspace(0.03, 0.005, 30), years - 1970))
    data = noiseless(AGES, years, rates, 1e6)
    lacking = changed(data, deaths=np.where(np.outer(AGES >= 75, years == 2019), np.nan, data.deaths))
    assert "possible_shock_year" not in codes(kk.fit(lacking).notices)


def test_the_advice_on_a_shock_keeps_the_years_that_are_named():
    message = kk.fit(scaled(PANDEMIC, 2003, 1.3)).notices[0].message
    assert "set shock_years to 2003, 2020, 2021, 2022" in message
