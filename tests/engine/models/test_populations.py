"""What every Poisson model of several populations promises."""

import numpy as np
import pytest
from scipy.stats import poisson

import kappakeep as kk
from kappakeep.models.gompertz import Gompertz
from kappakeep.models.hermite.model import Hermite
from kappakeep.models.li_lee.model import LiLee
from tests.support.populations import paths, sexes, with_changed
from tests.support.real_data import COUNTRIES, hmd, needs_real_data
from tests.support.surfaces import scaled

SEXES = ["male", "female"]
joint = pytest.mark.parametrize("model", [LiLee(), Hermite()], ids=lambda model: model.type)


def shocked(data, year):
    return kk.Dataset({name: scaled(each, year, deaths=1.3) for name, each in data.populations.items()})


def central(fit, horizon, **options):
    return kk.forecast(fit, horizon=horizon, levels=[], population="male", **options).rates


@joint
def test_diagnostics_and_residuals_cover_all_the_populations(model):
    data = sexes()
    fit = kk.fit(data, model)
    cells = [poisson.logpmf(s.deaths, s.exposures * fit.rates("m", p)) for p, s in data.populations.items()]
    assert fit.diagnostics.log_likelihood == pytest.approx(np.sum(cells))
    assert fit.diagnostics.observations == 2 * 20 * 30
    squares = sum((kk.residuals(fit, population=name) ** 2).sum() for name in SEXES)
    assert squares == pytest.approx(1200 - fit.diagnostics.parameters)


@joint
def test_a_result_needs_a_population(model):
    with pytest.raises(kk.InputError, match="set population to one of: male, female"):
        kk.annuity(kk.fit(sexes(), model), age=65, term=10, interest_rate=0.03)


@joint
@pytest.mark.parametrize("window", [None, 20])
def test_an_index_keeps_every_series_bit_for_bit(model, window):
    data = shocked(sexes(), 2004)
    vintage = kk.create_index(data.select(year_range=(1981, 2000)), model, window=window)
    assert len(vintage.period) == {"li-lee": 3, "hermite": 6}[model.type]
    for years, shocks in (((2001, 2003), []), ((2004, 2004), [2004]), ((2005, 2010), [])):
        before, vintage = vintage, kk.append(vintage, data.select(year_range=years), shock_years=shocks)
        for name, stored in before.period.items():
            assert vintage.period[name][: len(stored)].tobytes() == stored.tobytes()
    refit = kk.full_refit(vintage)
    for name in SEXES:
        np.testing.assert_allclose(vintage.fit.rates("m", name)[:, -1], refit.rates("m", name)[:, -1], 0.06)


@joint
def test_accepted_revisions_leave_the_stored_series_alone(model):
    data = sexes()
    first = kk.create_index(data.select(year_range=(1981, 2009)), model)
    revised = with_changed(data, "female", deaths=data.surface("female").deaths * 1.02)
    second = kk.append(first, revised, revisions="accept")
    assert all(second.period[name][:-1].tobytes() == each.tobytes() for name, each in first.period.items())


@joint
@pytest.mark.parametrize("jump_off", ["fitted", "observed"])
def test_a_shock_year_is_fitted_but_changes_no_forecast(model, jump_off):
    data = shocked(sexes(), 2010)
    before = kk.create_index(data.select(year_range=(1981, 2009)), model)
    appended = kk.append(before, data, shock_years=[2010]).fit
    for fit in (appended, kk.fit(data, model, shock_years=[2010])):
        expected = central(before.fit, 6, jump_off=jump_off)[:, 1:]
        np.testing.assert_allclose(central(fit, 5, jump_off=jump_off), expected, 1e-6)
        men = data.surface("male")
        assert fit.rates("m", "male")[:, -1] @ men.exposures[:, -1] == pytest.approx(
            men.deaths[:, -1].sum(), 0.03
        )


@joint
def test_the_observed_jump_off_shifts_each_population_by_its_own_residuals(model):
    fit = kk.fit(sexes(), model)
    for name in SEXES:
        shift = paths(fit, name, 2, jump_off="observed") / paths(fit, name, 2)
        residuals = sexes().surface(name).rates[:, -1] / fit.rates("m", name)[:, -1]
        np.testing.assert_allclose(shift / residuals[:, None, None], 1)


@joint
def test_a_path_is_one_scenario_for_all_populations_and_horizons(model):
    fit = kk.fit(sexes(), model)
    men, women = (np.log(paths(fit, name, 10)) for name in SEXES)
    past = np.corrcoef([np.diff(np.log(fit.rates("m", name)[10])) for name in SEXES])[0, 1]
    assert np.corrcoef(men[10, 0], women[10, 0])[0, 1] == pytest.approx(past, abs=0.1)
    assert past > 0.5
    np.testing.assert_allclose(np.log(paths(fit, "male", 1)), men[:, :1])
    assert men[10, -1].std() > 1.05 * np.log(paths(fit, "male", 10, uncertainty="process")[10, -1]).std()


@joint
def test_missing_cells_and_zero_deaths_give_finite_results_and_notes(model):
    deaths = sexes().surface("female").deaths.copy()
    deaths[3, 4], deaths[5, -1], deaths[:, 10] = np.nan, 0, np.nan
    fit = kk.fit(with_changed(sexes(), "female", deaths=deaths), model)
    assert fit.diagnostics.observations == 1200 - 2 * 20 - 1
    assert "In population 'female': Left out 21 cells" in " ".join(fit.notes)
    assert "In 1991 not every population has data" in " ".join(fit.notes)
    for series in fit.parameters.period.values():
        assert series[10] == pytest.approx((series[9] + series[11]) / 2)
    ahead = kk.forecast(fit, horizon=5, population="female", jump_off="observed", simulations=100)
    assert np.isfinite(ahead.intervals[0].upper).all()
    assert "At age 65 there is no usable death rate" in " ".join(ahead.notes)


@joint
@pytest.mark.parametrize(("value", "code"), [(np.nan, "empty_year"), (0, "sparse_data")])
def test_a_last_year_with_nothing_in_it_is_refused_by_population(model, value, code):
    deaths = np.where(sexes().years == 2010, value, sexes().surface("female").deaths)
    with pytest.raises(kk.InputError, match=r"In population 'female'.*2010") as caught:
        kk.fit(with_changed(sexes(), "female", deaths=deaths), model)
    assert caught.value.code == code


@needs_real_data
@pytest.mark.parametrize("country", COUNTRIES)
def test_every_country_gets_sensible_forecasts(country):
    data = hmd(country).select(SEXES, (60, 89), (1961, min(int(hmd(country).years[-1]), 2019)))
    alone = [Gompertz(), *(Hermite(variant=variant) for variant in (1, 2, 3, 4))]
    for fit in (*(kk.fit(data.select("male"), model) for model in alone), kk.fit(data, Hermite())):
        change = central(fit, 20)[:, -1] / fit.rates("m", "male")[:, -1]
        assert 0.4 < change.min() <= change.max() < 1.3
    fit = kk.fit(data, LiLee())
    men, women = (kk.forecast(fit, horizon=100, levels=[], population=name).rates for name in SEXES)
    assert 1 < (men / women).min() <= (men / women).max() < 3
    assert (men[:, -1] < men[:, 0]).all()
