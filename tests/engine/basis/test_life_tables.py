"""Life tables and closures, against closed forms, integration and the paths of the other valuations."""

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.special import expit

import kappakeep as kk
from kappakeep import life_expectancy, life_table, scenarios
from tests.support.real_data import COUNTRIES, hmd, needs_real_data
from tests.support.surfaces import changed, men
from tests.support.valuations import survival, unchanging

FIT = kk.fit(men((60, 89)), kk.LeeCarter())
CURVES = ["kannisto", "coale-kisker", "gompertz"]
AGES = np.arange(60, 121)


def test_a_constant_force_gives_the_same_expectation_at_every_age():
    table = life_table(unchanging(range(60, 90), [0.2] * 30), year=2010)
    assert table.ages.tolist() == AGES.tolist()
    assert table.ex == pytest.approx(np.full(61, 5.0))
    assert table.lx == pytest.approx(100_000 * np.exp(-0.2 * (AGES - 60)))
    assert table.qx == pytest.approx([1 - np.exp(-0.2)] * 60 + [1])
    assert table.curtate_ex == pytest.approx(-np.expm1(-0.2 * (120 - AGES)) / np.expm1(0.2))


@pytest.mark.parametrize("closure", CURVES)
def test_a_life_annuity_at_no_interest_is_the_curtate_expectation(closure):
    options = {"closure": closure, "simulations": 2}
    table = life_table(FIT, cohort=2011 - 65, **options)
    assert kk.annuity(FIT, age=65, interest_rate=0, **options).central == pytest.approx(
        table.curtate_ex[5], rel=1e-12
    )


def test_a_cohort_joins_past_and_forecast_years():
    table, ahead = life_table(FIT, cohort=1940, simulations=2), kk.forecast(FIT, horizon=19).rates
    assert table.mx[:30] == pytest.approx(np.diag(np.hstack([FIT.rates()[:, -11:], ahead])))
    assert table.years.tolist() == list(range(2000, 2061))
    early = life_table(FIT, cohort=1900, simulations=2)
    assert (early.ages[0], early.mx[0]) == (81, FIT.rates()[21, 0])
    assert "begins at age 81" in early.notes[0]


def test_observed_rates_keep_a_zero_fill_a_hole_and_leave_the_closure_alone():
    surface = men((60, 89))
    deaths = surface.deaths.copy()
    deaths[[3, 28], 9] = np.nan, 0
    fit = kk.fit(changed(surface, deaths=deaths), kk.LeeCarter())
    fitted, observed = (life_table(fit, year=1990, past_rates=each) for each in ("fitted", "observed"))
    expected = fitted.mx.copy()
    expected[:30] = np.where(np.isnan(deaths[:, 9]), fitted.mx[:30], deaths[:, 9] / surface.exposures[:, 9])
    assert observed.mx == pytest.approx(expected)
    assert observed.ex[28] == pytest.approx(1 + observed.ex[29])
    assert np.array_equal(observed.intervals[0].lower, observed.ex)


def test_intervals_are_quantiles_of_the_integral_of_survival_on_each_path():
    options = {"simulations": 5, "seed": 4}
    paths = np.concatenate(list(scenarios(FIT, horizon=41, age_range=(60, 120), **options)))
    integrals = []
    for rates in paths:
        alive = survival(rates, 80)
        integrals.append(sum(quad(alive, t, t + 1)[0] for t in range(40)) + alive(40) / rates[60, 40])
    [interval] = life_table(FIT, cohort=2011 - 80, levels=[0.5], **options).intervals
    assert [interval.lower[20], interval.upper[20]] == pytest.approx(np.quantile(integrals, [0.25, 0.75]))


@pytest.mark.parametrize("kind", ["period", "cohort"])
def test_a_run_of_years_agrees_with_each_years_table(kind):
    run = life_expectancy(FIT, age=65, year_range=(1995, 2020), kind=kind, simulations=50)
    for position in (0, 15, 16, 25):
        year = 1995 + position
        table = life_table(
            FIT, simulations=50, **{"year": year} if kind == "period" else {"cohort": year - 65}
        )
        at = table.ages.tolist().index(65)
        assert [
            run.ex[position],
            run.curtate_ex[position],
            run.intervals[1].upper[position],
        ] == pytest.approx([table.ex[at], table.curtate_ex[at], table.intervals[1].upper[at]])


@pytest.mark.parametrize(
    ("sex", "rate", "share"),
    [
        ("male", 0.004, 0.14131),
        ("male", 0.05, 0.19133),
        ("male", 0.2, 0.29915),
        ("female", 0.004, 0.14081),
        ("female", 0.05, 0.24071),
        ("total", 0.2, 0.30663),
    ],
)
def test_infants_who_die_live_andreev_and_kingkades_share_of_the_year(sex, rate, share):
    table = life_table(unchanging(range(80), [rate] + [0.02] * 79, sex), year=2010)
    dying, lived = table.qx[0], table.ex[0] - (1 - table.qx[0]) * table.ex[1]
    assert dying / lived == pytest.approx(rate)
    assert (lived - (1 - dying)) / dying == pytest.approx(share, abs=1e-5)


def test_an_open_group_is_replaced_by_a_curve_or_kept_as_a_constant_force():
    rates = expit(-4 + 0.08 * (AGES - 60))
    fit = unchanging(range(60, 86), [*rates[:25], 0.2], open_age=True)
    assert life_table(fit, year=2010).mx == pytest.approx(rates)
    assert life_table(fit, year=2010, closure="constant").ex[25] == pytest.approx(1 / 0.2)


def test_gompertz_continues_its_own_law_and_coale_kisker_bends_to_its_plateau():
    rates = 0.008 * np.exp(0.1 * (AGES - 60))
    fit = unchanging(range(60, 90), rates[:30])
    assert life_table(fit, year=2030, closure="gompertz", simulations=2).mx == pytest.approx(rates)
    bent = life_table(fit, year=2010, closure="coale-kisker").mx
    assert bent[50:] == pytest.approx(np.full(11, 0.7))
    curve = np.polyfit(np.arange(22), np.log(bent[29:51]), 2)
    assert np.polyval(curve, np.arange(22)) == pytest.approx(np.log(bent[29:51]))
    assert curve[1] == pytest.approx(0.1)


def test_an_expectation_of_living_past_the_table_gets_a_warning():
    assert "reaches 100 years" in life_table(unchanging(range(60, 90), [0.01] * 30), year=2010).notes[0]
    assert "Warning" not in " ".join(life_table(FIT, cohort=2000, simulations=100).notes)


def test_closure_age_replaces_the_top_ages():
    rates = expit(-4 + 0.08 * (AGES - 60))
    fit = unchanging(range(60, 100), [*rates[:35], 3, 0.01, 0.2, 0.1, 0.001])
    assert life_table(fit, year=2010, closure_age=95).mx == pytest.approx(rates)


@pytest.mark.parametrize("closure", CURVES)
@pytest.mark.parametrize("top", [np.linspace(0.5, 0.3, 10), np.linspace(0.7, 1.6, 10), [0.1] * 9 + [0.6]])
def test_closed_rates_never_fall(closure, top):
    table = life_table(unchanging(range(95, 105), top), year=2010, closure=closure)
    assert (np.diff(table.mx[9:]) >= -1e-12).all()
    assert table.mx[10] < 1.5 * table.mx[9]


@pytest.mark.parametrize(
    ("value", "options", "message"),
    [
        (life_table, {"year": 1980}, "1980 is before the fitted years 1981–2010"),
        (life_table, {"cohort": 1860}, "Choose 1861 or a later cohort"),
        (life_table, {"cohort": 2091}, "needs rates for 2211"),
        (life_table, {}, "either year or cohort"),
        (life_expectancy, {"age": 60, "year_range": (2001, 2000)}, "reversed"),
    ],
)
def test_what_the_fit_cannot_speak_for_is_refused(value, options, message):
    with pytest.raises(ValueError, match=message):
        value(FIT, **options)


def test_a_cohort_model_gives_intervals_for_the_cohorts_that_it_completes():
    model = kk.CohortLeeCarter(outlier_years=[], lambda_alpha=1, lambda_beta=1000, replicates=20)
    table = life_table(kk.fit(men((60, 89)), model), cohort=1935, simulations=200)
    assert table.intervals[1].lower[0] < table.ex[0] < table.intervals[1].upper[0]
    assert table.ex[0] == pytest.approx(life_table(FIT, cohort=1935, levels=[]).ex[0], abs=0.5)


def fitted_to(country, sex, top):
    """Up to the highest age, not above `top`, that has enough deaths for a fit."""
    data = hmd(country)
    try:
        return kk.fit(data.select(sex, (60, top), (1970, min(data.years[-1], 2019))), kk.LeeCarter())
    except kk.InputError:
        return fitted_to(country, sex, top - 1)


@needs_real_data
@pytest.mark.parametrize("country", COUNTRIES)
def test_every_population_closes(country):
    for sex in ("male", "female"):
        fits = [fitted_to(country, sex, top) for top in (89, 100, 110)]
        for closure in CURVES:
            tables = [life_table(fit, cohort=1950, closure=closure, simulations=100) for fit in fits]
            for fit, table in zip(fits, tables, strict=True):
                assert ((table.qx >= 0) & (table.qx <= 1)).all()
                assert (np.diff(table.mx[len(fit.ages) :]) > -0.1).all()
                # Iceland has too few deaths at 80–89 to fix a slope, which the manual reports.
                assert country == "ISL" or table.ex[0] == pytest.approx(tables[0].ex[0], abs=0.5)
                assert 15 < table.intervals[1].lower[0] < table.ex[0] < table.intervals[1].upper[0] < 33
            assert 0.9 < tables[0].mx[30] / tables[0].mx[29] < 1.35
            oldest = life_expectancy(fits[0], age=89, year_range=(1970, 2050), closure=closure, levels=[]).ex
            assert np.abs(np.diff(np.log(oldest))).max() < 0.1


def from_q(exposure_type="initial"):
    """A fit, and the q that its data was made from: from 0.2 for infants to 0.4 at age 89."""
    q = np.outer(np.append(0.2, np.geomspace(0.001, 0.4, 89)), [1.02, 1.03, 1.01, 1])
    exposures = 1000 * np.ones_like(q) if exposure_type == "initial" else 1000 * (1 - q / 2)
    surface = kk.Surface(range(90), range(2001, 2005), 1000 * q, exposures, exposure_type=exposure_type)
    return kk.fit(surface, kk.LeeCarter()), q


@pytest.mark.parametrize("options", [{}, {"within_year": "uniform"}, {"multiplier": 0.9}])
def test_an_observed_q_comes_back_as_it_went_in(options):
    fit, q = from_q()
    table = life_table(fit, year=2004, past_rates="observed", **options)
    given = q[:, -1] * options.get("multiplier", 1)
    assert table.qx[:90] == pytest.approx(given, rel=1e-12)
    assert table.mx[:90] == pytest.approx(given / (1 - given / 2), rel=1e-12)
    assert table.ex[88] == pytest.approx(1 - given[88] / 2 + (1 - given[88]) * table.ex[89])
    assert table.qx[90:] == pytest.approx(life_table(fit, year=2004, **options).qx[90:], rel=1e-12)
    assert [each.code for each in table.notices if "observed" in each.code] == ["observed_q_kept"]
    expectancy = life_expectancy(fit, age=0, year_range=(2003, 2004), past_rates="observed", **options)
    assert expectancy.ex[1] == pytest.approx(table.ex[0])


def test_a_cohort_has_the_given_q_until_the_data_ends_and_then_the_forecast():
    fit, q = from_q()
    observed, fitted = (
        life_table(fit, cohort=1921, past_rates=each, simulations=2) for each in ("observed", "fitted")
    )
    assert observed.qx[:4] == pytest.approx(np.diag(q[80:]), rel=1e-12)
    assert observed.qx[4:] == pytest.approx(fitted.qx[4:], rel=1e-12)


def test_with_central_exposures_a_notice_says_how_far_q_has_moved():
    fit, _ = from_q("central")
    table = life_table(fit, year=2004, past_rates="observed")
    [notice] = [each for each in table.notices if "observed" in each.code]
    assert table.qx[89] == pytest.approx(1 - np.exp(-0.5))
    assert "age 89 in 2004: 0.3935 against 0.4000" in notice.message
    assert not [each for each in life_table(fit, year=2004).notices if "observed" in each.code]
