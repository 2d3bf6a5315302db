"""Every national population at ages 60 to 89, large and small."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.index.history import aligned, extended
from kappakeep.index.plausibility import doubts
from tests.support.real_data import COUNTRIES, hmd, needs_real_data

pytestmark = [needs_real_data, pytest.mark.sweep]

AGES = (60, 89)


def assert_sensible(fit):
    forecast = kk.forecast(fit, horizon=25, levels=[0.95])
    recent = fit.rates()[:, -3:].mean(axis=1)
    yearly = np.log(forecast.rates[:, -1] / recent) / 26
    assert -0.05 < yearly.min() <= yearly.max() < 0.02
    assert -0.03 < yearly.mean() < 0
    assert (forecast.intervals[0].upper < 1).all()
    assert not any("implausible" in note for note in forecast.notes)
    # A Lee–Carter fit has no cohort term to go astray.
    plain = kk.fit(fit.data, kk.LeeCarter())
    values = [kk.annuity(each, age=65, interest_rate=0.03, simulations=500) for each in (fit, plain)]
    assert values[0].mean == pytest.approx(values[1].mean, rel=0.1)
    assert 0 < values[0].sd < 0.15 * values[0].mean


@pytest.mark.parametrize("country", COUNTRIES)
@pytest.mark.parametrize("population", ["male", "female", "total"])
def test_a_renshaw_haberman_index_takes_16_years_and_forecasts_sensibly(country, population):
    data = hmd(country).select(population, AGES)
    first, last = max(data.years[0], 1951), min(data.years[-1], 2016)
    base = vintage = kk.create_index(data.select(year_range=(first, last - 16)), kk.RenshawHaberman())
    for year in range(last - 15, last + 1):
        vintage = kk.append(vintage, data.select(year_range=(year, year)))
    assert vintage.period["kappa"][:-16].tobytes() == base.period["kappa"].tobytes()
    for fit in (base.fit, vintage.fit, kk.full_refit(vintage)):
        assert_sensible(fit)


@pytest.mark.parametrize(("country", "population"), [("SWE", "male"), ("SWE", "female"), ("NLD", "female")])
def test_an_index_that_keeps_gamma_does_not_start_from_one_that_is_extreme(country, population):
    data = hmd(country).select(population, AGES, (1961 if country == "NLD" else 1951, 2016))
    base = data.select(year_range=(data.years[0], 2000))
    vintage = kk.create_index(base, kk.RenshawHaberman(), ["kappa", "alpha", "gamma"])
    assert vintage.fit.diagnostics.penalised
    for year in range(2001, 2017):
        vintage = kk.append(vintage, data.select(year_range=(year, year)))
    assert vintage.fit.diagnostics.mape < 0.05


def test_li_lee_replicates_keep_the_sign_of_an_own_factor():
    fit = kk.fit(hmd("NOR").select(["male", "female"], AGES, (1970, 2018)), kk.LiLee())
    risk = kk.bootstrap(fit, replicates=30)
    year = np.abs(fit.parameters.period["kappa.female"]).argmax()
    assert risk.standard_errors.period["kappa.female"][year] < 0.25 * abs(
        fit.parameters.period["kappa.female"][year]
    )


def test_rates_that_fall_with_age_carry_a_warning():
    data = hmd("NOR").select("male", (50, 100), (1961, 2015))
    for loading, warned in (("free", True), ("constant", False)):
        notes = kk.forecast(kk.fit(data, kk.RenshawHaberman(cohort_loading=loading)), horizon=30).notes
        assert any("younger age" in note for note in notes) == warned


def test_the_united_kingdom_does_not_pass_for_england_and_wales():
    index = kk.create_index(hmd("GBRTENW").select("male", AGES, (1961, 2009)), kk.LeeCarter())
    with pytest.raises(kk.InputError, match="Exposures at ages 60–89 in 2010"):
        kk.append(index, hmd("GBR_NP").select("male", AGES, (2010, 2010)))


def test_another_countrys_history_gives_it_away_even_when_revisions_are_ignored():
    index = kk.create_index(hmd("BEL").select("male", AGES, (1961, 2014)), kk.LeeCarter())
    with pytest.raises(kk.InputError, match="another population"):
        kk.append(index, hmd("SWE").select("male", AGES, (1900, 2015)), "ignore")


def test_an_extreme_maximum_is_reported_but_not_projected():
    fit = kk.fit(hmd("SWE").select("female", AGES, (1961, 2016)), kk.RenshawHaberman())
    assert fit.parameters.cohort["gamma"].max() * fit.parameters.age["beta2"].max() > 20
    assert any("γ is extreme" in note for note in fit.notes)
    steady = kk.create_index(fit.data, fit.model).fit
    assert np.array_equal(kk.forecast(fit, horizon=5).rates, kk.forecast(steady, horizon=5).rates)
    assert_sensible(fit)


def test_a_runaway_with_dropped_edges_is_penalised_and_says_so():
    model = kk.RenshawHaberman(edge_cohorts=3, edge_cohort_cells="drop")
    fit = kk.fit(hmd("GBRTENW").select("male", AGES, (1961, 2016)), model)
    assert fit.diagnostics.penalised
    assert any("penalty" in note for note in fit.notes)


@pytest.mark.parametrize("country", COUNTRIES)
def test_real_years_are_plausible_and_those_of_the_other_sex_are_not(country):
    data = hmd(country).select(None, AGES, (1958, min(hmd(country).years[-1], 2019)))
    assert doubts(data.select(year_range=(1958, 1960)), data, ()) == []
    for year in range(1961, data.years[-1] + 1, 7):
        for own, other in (("male", "female"), ("female", "male"), ("male", "total")):
            stored = data.select(own, None, (1958, year - 1))
            assert doubts(stored, extended(stored, aligned(data.select(other), stored), year), ())[0].count(
                str(year)
            )


def test_the_pandemic_years_pass_as_shocks_and_leave_the_trend_alone():
    data = hmd("GBR_NP").select("male", AGES)
    before = kk.create_index(data.select(year_range=(1961, 2019)), kk.RenshawHaberman())
    after = kk.append(before, data.select(year_range=(2020, 2021)), shock_years=[2020, 2021])
    assert (after.period["kappa"][-2] - after.period["kappa"][-3]) / 30 > 0.1
    assert kk.forecast(after.fit, horizon=8).rates == pytest.approx(
        kk.forecast(before.fit, horizon=10).rates[:, 2:], rel=1e-12
    )
