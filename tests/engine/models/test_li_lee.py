import numpy as np
import pytest

import kappakeep as kk
from kappakeep.forecasting.from_fit import project
from kappakeep.models.li_lee.model import LiLee
from kappakeep.projection.options import ProjectionOptions
from tests.support.populations import paths, sexes, with_changed
from tests.support.surfaces import noiseless

AGES = np.arange(60, 66)
OWN = np.array([3.0, 2.0, 1.0, -1.0, -2.0, -3.0]) / 12


def known_world(years=200):
    """The populations' own factors cancel in the pool, whose K is then the true one.

    κ is an AR(1) of 0.6 whose innovations have a correlation of 0.5 with K's. Σβ is 0.
    """
    common, other = np.random.default_rng(1).normal(size=(2, years))
    trend, kappa = (0.1 * common - 0.03).cumsum(), np.zeros(years)
    for t in range(1, years):
        kappa[t] = 0.6 * kappa[t - 1] + 0.01 * (0.5 * common[t] + np.sqrt(0.75) * other[t])
    trend, kappa = trend - trend.mean(), kappa - kappa.mean()
    shared = -4 + 0.1 * (AGES[:, None] - 60) + trend / 6
    surfaces = {
        name: noiseless(AGES, 1800 + np.arange(years), np.exp(shared + sign * np.outer(OWN, kappa)))
        for name, sign in (("a", 1), ("b", -1))
    }
    return kk.Dataset(surfaces), trend, kappa


def test_known_factors_are_recovered_even_though_the_own_loadings_sum_to_zero():
    data, trend, kappa = known_world(40)
    values = kk.fit(data, LiLee()).parameters.by_name
    np.testing.assert_allclose(values["kappa"], trend, atol=1e-4)
    np.testing.assert_allclose(np.outer(values["beta.a"], values["kappa.a"]), np.outer(OWN, kappa), atol=1e-4)
    assert np.abs(values["beta.a"]).sum() == pytest.approx(1)


def test_the_two_steps_are_at_their_optima_and_normalised():
    data = sexes()
    fit, (men, women) = kk.fit(data, LiLee()), data.populations.values()
    values = fit.parameters.by_name
    pooled = kk.Surface(data.ages, data.years, men.deaths + women.deaths, men.exposures + women.exposures)
    np.testing.assert_allclose(values["kappa"], kk.fit(pooled, kk.LeeCarter()).parameters.period["kappa"])
    for name, surface in data.populations.items():
        errors = surface.deaths - surface.exposures * fit.rates(population=name)
        beta, kappa = values[f"beta.{name}"], values[f"kappa.{name}"]
        np.testing.assert_allclose([*errors.sum(axis=1), *errors @ kappa, *beta @ errors], 0, atol=1e-3)
        assert (np.abs(beta).sum(), kappa.sum()) == pytest.approx((1, 0))
        assert beta.sum() >= 0
    assert fit.diagnostics.parameters == 2 * 20 + 3 * (20 + 30 - 2)


def test_one_population_is_refused():
    with pytest.raises(kk.InputError, match=r"two or more populations.*lee-carter") as caught:
        kk.fit(sexes().select("male"), LiLee())
    assert caught.value.code == "too_few_populations"


def test_paths_have_the_dynamics_of_the_past():
    data, past_trend, past = known_world()
    a, b = (np.log(paths(kk.fit(data, LiLee()), name, 30, uncertainty="process")[0]) for name in "ab")
    trend, kappa = 6 * (a + b) / 2, (a - b) / 2 / OWN[0]
    persistence = np.polyfit(past[:-1], past[1:], 1)[0]
    correlation = np.corrcoef(np.diff(past_trend), past[1:] - persistence * past[:-1])[0, 1]
    assert trend[-1].std() == pytest.approx(np.diff(past_trend).std() * np.sqrt(30), rel=0.07)
    assert kappa[-1].std() == pytest.approx(past.std(), rel=0.07)
    assert np.corrcoef(kappa[-1], kappa[-2])[0, 1] == pytest.approx(persistence, abs=0.07)
    assert np.corrcoef(trend[0], kappa[0])[0, 1] == pytest.approx(correlation, abs=0.07)


@pytest.mark.parametrize(("period", "correlation"), [("random-walk", 1), ("independent-walks", 0)])
def test_own_factors_that_mirror_each_other_go_on_doing_so_unless_made_independent(period, correlation):
    fit = kk.fit(known_world(40)[0], LiLee())
    drawn = project(fit, 5, ProjectionOptions(population="a", dynamics={"period": period})).period_block(0, 0)
    a, b = (fit.parameters.age[f"beta.{name}"][0] * drawn[f"kappa.{name}"][-1] for name in "ab")
    assert np.corrcoef(a, -b)[0, 1] == pytest.approx(correlation, abs=0.1)


@pytest.mark.parametrize("options", [{}, {"jump_off": "observed"}, {"dynamics": {"lookback": 15}}])
def test_over_a_century_the_ratio_of_the_sexes_settles_while_the_rates_do_not(options):
    fit = kk.fit(sexes(), LiLee())
    men, women = (np.log(paths(fit, name, 100, **options)) for name in ("male", "female"))
    ratio, past = men - women, np.log(fit.rates(population="male") / fit.rates(population="female"))
    assert np.abs(ratio.mean(axis=2) - past.mean(axis=1, keepdims=True)).max() < 0.15
    assert (ratio[:, 99].std(axis=1) < 1.15 * ratio[:, 49].std(axis=1)).all()
    assert (men[:, 99].std(axis=1) > 1.5 * men[:, 49].std(axis=1)).all()


def test_arima_applies_to_the_common_index_alone():
    fit = kk.fit(sexes(), LiLee())
    walk, arima = (
        kk.forecast(fit, horizon=10, population="male", dynamics=dynamics)
        for dynamics in ({}, {"period": "arima", "order": (1, 0, 0)})
    )
    np.testing.assert_array_equal(arima.period["kappa.male"], walk.period["kappa.male"])
    upper = [each.intervals[0].period_upper["kappa.female"] for each in (walk, arima)]
    np.testing.assert_allclose(*upper)
    assert arima.period["kappa"][-1] > fit.parameters.period["kappa"][-1] > walk.period["kappa"][-1]


def test_a_lookback_too_short_for_the_autoregression_is_refused():
    with pytest.raises(kk.InputError, match="own κ needs at least 3 pairs"):
        kk.forecast(kk.fit(sexes(), LiLee()), horizon=1, population="male", dynamics={"lookback": 3})


def test_a_cell_that_one_population_lacks_does_not_skew_the_common_factor():
    data = sexes()
    deaths = np.where((data.ages[:, None] < 70) & (data.years == 2010), np.nan, data.surface("male").deaths)
    whole, holed = (kk.fit(each, LiLee()) for each in (data, with_changed(data, "male", deaths=deaths)))
    np.testing.assert_allclose(holed.rates(population="female"), whole.rates(population="female"), 0.05)
    assert "The common factor leaves out 10 cells" in " ".join(holed.notes)


def test_populations_with_nothing_of_their_own_follow_the_common_factor():
    years = np.arange(2001, 2011)
    rates = np.exp(-4 + 0.1 * (AGES[:, None] - 60) - 0.02 * (years - 2001))
    data = kk.Dataset({"a": noiseless(AGES, years, 2 * rates), "b": noiseless(AGES, years, rates)})
    ahead = kk.forecast(kk.fit(data, LiLee()), horizon=10, population="b")
    np.testing.assert_allclose(ahead.intervals[0].upper, rates * np.exp(-0.2), 1e-6)


def test_an_own_factor_that_runs_off_is_restrained():
    data = sexes(births=2000)
    deaths, exposures = data.surface("female").deaths.copy(), data.surface("female").exposures.copy()
    deaths[-1], exposures[-1] = np.where(np.isin(data.years, [1985, 1990, 1999]), 8, 0), 20
    fit = kk.fit(with_changed(data, "female", deaths=deaths, exposures=exposures), LiLee())
    assert fit.diagnostics.penalised
    assert "does not settle the own β of 'female'" in " ".join(fit.notes)
    ahead = kk.forecast(fit, horizon=1, population="female")
    assert (ahead.intervals[1].upper / ahead.rates).max() < 1.5


def test_an_own_factor_that_chases_empty_cells_is_held_even_and_in_an_index_stays_so():
    data = sexes(births=80, seed=1)
    first = kk.create_index(data.select(year_range=(1981, 1996)), LiLee())
    for vintage in (first, kk.append(first, data, confirm=True)):
        np.testing.assert_allclose(vintage.fit.parameters.age["beta.male"], 1 / 20)
        assert "does not settle the own β of 'male'" in " ".join(vintage.notes)
