"""Each kind of misleading result, on made-up data in which the cause is known."""

import gc
import re
import weakref
from dataclasses import replace

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.models.adaptive.settings import IMPROVEMENT_AGES
from kappakeep.models.plausibility.checks import yardstick_for
from kappakeep.models.plausibility.values import value_notices
from kappakeep.projection.base import Cells
from tests.support.models import SMALL_MODELS
from tests.support.notices import warned
from tests.support.surfaces import changed, men, noiseless, scaled, years_of

AGES, YEARS = np.arange(60, 90), np.arange(1981, 2011)
CALM = men((60, 89))
VALUE = {"age": 65, "interest_rate": 0.03, "simulations": 2}
BOOK = [{"age": 65, "amount": 1}]
RESULTS = {
    "forecast": lambda fit: kk.forecast(fit, horizon=5, levels=[]),
    "past table": lambda fit: kk.life_table(fit, year=2005, simulations=2),
    "cohort table": lambda fit: kk.life_table(fit, cohort=1945, simulations=2),
    "expectancy": lambda fit: kk.life_expectancy(fit, age=65, year_range=(2000, 2010), simulations=2),
    "scenarios": lambda fit: kk.scenarios(fit, horizon=5, simulations=2),
    "survivors": lambda fit: kk.survivor_index(fit, age=65, simulations=2),
    "annuity": lambda fit: kk.annuity(fit, **VALUE),
    "portfolio": lambda fit: kk.portfolio(fit, BOOK, interest_rate=0.03, simulations=2),
    "capital": lambda fit: kk.one_year_var(fit, BOOK, interest_rate=0.03, simulations=5),
}


def gompertz(change, ages=AGES, years=YEARS):
    return noiseless(ages, years, np.exp(-4.6 + 0.1 * (ages[:, None] - 60) + change))


def falling(years=YEARS):
    return -0.015 * (years - years[-1])


@pytest.mark.parametrize("model", SMALL_MODELS, ids=lambda model: model.type)
def test_every_model_names_an_odd_year_until_it_is_a_shock_year(model):
    if model.type == "cohort-lee-carter":
        model = model.model_copy(update={"outlier_years": ()})
    data = kk.synthetic_dataset((60, 79), (1981, 2010))
    odd = {name: scaled(each, 2010, deaths=1.2) for name, each in data.populations.items()}
    data = kk.Dataset(odd) if model.joint else odd["male"]
    notice = warned(kk.fit(data, model))["possible_shock_year"]
    assert notice.years == (2010,)
    assert "2010" in notice.message
    assert "shock_years" in notice.message
    assert "possible_shock_year" not in warned(kk.fit(data, model, shock_years=[2010]))


@pytest.mark.parametrize(
    "factors",
    [{1981: 1.3}, {1995: 1.3}, {1995: 0.7}, {2010: 0.7}, {1994: 1.2, 1995: 1.5, 1996: 1.4}, {}],
    ids=str,
)
def test_odd_years_are_found_wherever_they_are(factors):
    surface = CALM
    for year, factor in factors.items():
        surface = scaled(surface, year, deaths=factor)
    found = warned(kk.fit(surface, kk.CBD())).get("possible_shock_year")
    assert (found.years if found else ()) == tuple(factors)


@pytest.mark.parametrize("last", [2020, 2021, 2022, 2023])
def test_a_mild_pandemic_is_named_wherever_the_data_ends_though_it_would_pass_in_other_years(last):
    years = np.arange(1991, last + 1)
    change, pandemic = (
        falling(years) + 0.05 * np.isin(years, [2020, 2021, 2022]),
        range(2020, min(last, 2022) + 1),
    )
    notice = warned(kk.fit(gompertz(change, years=years), kk.LeeCarter()))["possible_shock_year"]
    assert notice.years == tuple(pandemic)
    assert "in 2020 were 5% above" in notice.message
    assert not warned(kk.fit(gompertz(change, years=years - 10), kk.LeeCarter()))


def test_poisson_noise_and_gaps_in_the_data_are_not_shocks():
    for seed in range(20):
        small = men((60, 89), births=300, seed=seed)
        deaths = np.where(
            (small.years == 1990) | (small.years == 2000) & (AGES[:, None] > 70), np.nan, small.deaths
        )
        assert "possible_shock_year" not in warned(kk.fit(changed(small, deaths=deaths), kk.Gompertz()))


@pytest.mark.parametrize("result", RESULTS.values(), ids=RESULTS)
def test_every_result_checks_a_fit_that_was_stored_with_no_notices(result):
    fit = kk.fit(scaled(CALM, 1995, deaths=1.2), kk.LeeCarter())
    for each in (fit, replace(fit, notices=())):
        assert [n.years for n in result(each).notices if n.code == "possible_shock_year"] == [(1995,)]
    assert not warned(result(kk.fit(CALM, kk.LeeCarter())))


def test_an_index_warns_of_an_odd_year_until_an_append_names_it():
    surface = scaled(CALM, 2009, deaths=1.13)
    first = kk.create_index(years_of(surface, 1981, 2008), kk.LeeCarter())
    second = kk.append(first, years_of(surface, 2009))
    assert not warned(first)
    for each in (second, kk.annuity(second.fit, **VALUE), kk.create_index(second.data, kk.CBD())):
        assert warned(each)["possible_shock_year"].years == (2009,)
    assert not warned(kk.append(second, years_of(surface, 2010), shock_years=[2009]))


def test_the_checks_do_not_keep_a_fit_alive():
    fit = kk.fit(scaled(CALM, 1995, deaths=1.2), kk.LeeCarter())
    kk.annuity(fit, **VALUE)
    alive = weakref.ref(fit)
    del fit
    gc.collect()
    assert alive() is None


def test_a_trend_that_reverses_is_named_and_one_that_always_rose_is_not():
    # Improvement has stopped and turned, so a short lookback projects a rise.
    turned = kk.fit(gompertz(falling() + 0.025 * np.maximum(YEARS - 2005, 0)), kk.Gompertz())
    notice = warned(kk.forecast(turned, horizon=31, dynamics={"lookback": 5}))["trend_reverses"]
    assert (notice.ages, notice.years) == (tuple(AGES), (2041,))
    assert f"rise by {np.expm1(0.3):.0%}" in notice.message
    assert "trend_reverses" not in warned(kk.forecast(turned, horizon=31))
    rising = kk.fit(gompertz(-falling()), kk.Gompertz())
    assert "trend_reverses" not in warned(kk.forecast(rising, horizon=31))


def test_a_fit_that_misses_its_last_years_says_by_how_much_unless_results_start_from_the_data():
    # The young improved first and the old last, which one factor cannot follow.
    ages, late = np.arange(30, 90), np.maximum(YEARS - 1995, 0)
    change = np.where(ages[:, None] < 60, -0.2 * (YEARS - late - 1995), -0.04 * late)
    fit = kk.fit(gompertz(change, ages), kk.LeeCarter(estimator="lognormal"))
    notice = warned(kk.life_expectancy(fit, age=65, year_range=(2010, 2010)))["last_years_missed"]
    observed, fitted = (
        np.exp(-rates[35:, -3:].mean(axis=1).cumsum()).sum()
        for rates in (fit.data.surface().rates, fit.rates())
    )
    assert f"{observed - fitted:.1f} years shorter" in notice.message
    assert notice.years == (2008, 2009, 2010)
    assert "last_years_missed" in warned(kk.annuity(fit, **VALUE))
    assert "last_years_missed" not in warned(kk.annuity(fit, jump_off="observed", **VALUE))
    assert "last_years_missed" not in warned(kk.life_table(fit, year=2010, past_rates="observed"))


def test_a_miss_at_young_ages_is_told_only_to_results_that_use_them():
    ages = np.arange(20, 90)
    fit = kk.fit(gompertz(falling() + (ages[:, None] < 30), ages), kk.Gompertz())
    assert warned(kk.forecast(fit, horizon=1))["last_years_missed"].ages == tuple(range(20, 30))
    assert "last_years_missed" in warned(kk.annuity(fit, **VALUE | {"age": 25}))
    assert "last_years_missed" not in warned(kk.annuity(fit, **VALUE))


@pytest.mark.parametrize(
    "model",
    [
        kk.LeeCarter(),
        kk.APC(),
        kk.CBD(),
        kk.Gompertz(),
        kk.Hermite(),
        kk.M7(),
        kk.Plat(),
        kk.APCI(),
        kk.LiLee(),
    ],
    ids=lambda model: model.type,
)
def test_every_random_walk_warns_when_poisson_noise_drives_it(model):
    for births, noisy in ((1500, True), (300_000, False)):
        data = kk.synthetic_dataset((60, 89), (1981, 2010), births)
        fit = kk.fit(data if model.joint else data.select("male"), model)
        assert ("noisy_kappa" in warned(kk.annuity(fit, population="male", **VALUE))) == noisy


def test_a_one_year_value_at_risk_says_when_it_spans_shock_years():
    def capital(*shock_years):
        return RESULTS["capital"](kk.fit(CALM, kk.Gompertz(), shock_years=shock_years))

    notice = warned(capital(2008, 2009, 2010))["risk_spans_shock_years"]
    assert notice.years == (2008, 2009, 2010)
    assert "that of up to 4" in notice.message
    assert "risk_spans_shock_years" not in warned(capital(2008, 2009))


def test_a_spouse_on_the_annuitants_own_rates_is_a_warning_unless_that_was_chosen_or_made_up_for():
    def severities(result):
        return [each.severity for each in result.notices if each.code.startswith("spouse_")]

    alone, couple = kk.fit(CALM, kk.LeeCarter()), {"reversion": 0.5, "spouse_age": 62}
    assert warned(kk.annuity(alone, **VALUE, **couple))["spouse_same_population"].ages == (62,)
    assert severities(kk.portfolio(alone, [BOOK[0] | couple], interest_rate=0.03, simulations=2)) == [
        "warning"
    ]
    assert severities(kk.annuity(alone, **VALUE, **couple, spouse_mortality_multiplier=0.6)) == ["info"]
    both = kk.fit(kk.synthetic_dataset((60, 89), (1981, 2010)), kk.LiLee())
    for spouse, expected in (("female", []), ("male", ["info"])):
        assert (
            severities(kk.annuity(both, **VALUE, **couple, population="male", spouse_population=spouse))
            == expected
        )


def stalled():
    """Rates fell by 6% a year, and have been level for 15 years. A random walk goes on at the average."""
    return kk.fit(gompertz(-0.06 * np.minimum(YEARS - 1995, 0)), kk.Gompertz())


AHEAD = {name: RESULTS[name] for name in ("cohort table", "survivors", "annuity", "portfolio", "capital")} | {
    "forecast": lambda fit: kk.forecast(fit, horizon=20, levels=[]),
    "later table": lambda fit: kk.life_table(fit, year=2030, simulations=2),
    "expectancy": lambda fit: kk.life_expectancy(fit, age=65, year_range=(2005, 2030), levels=[]),
    "scenarios": lambda fit: kk.scenarios(fit, horizon=20, simulations=2),
    "monthly annuity": lambda fit: kk.annuity(fit, **VALUE, frequency=12),
    "capital of several": lambda fit: kk.one_year_var(
        fit, [*BOOK, {"age": 80, "amount": 1}], interest_rate=0.03, simulations=5
    ),
}


@pytest.mark.parametrize("result", AHEAD.values(), ids=AHEAD)
def test_every_result_that_looks_ahead_is_set_beside_the_recent_trend(result):
    [notice] = [each for each in result(stalled()).notices if each.code == "far_from_trend"]
    assert "% above" in notice.message
    assert "adaptive" in notice.message
    assert not warned(result(kk.fit(gompertz(falling()), kk.Gompertz())))


def test_it_is_the_value_asked_for_that_is_judged():
    fit, short = stalled(), {"age": 65, "term": 5}
    assert "far_from_trend" not in warned(kk.annuity(fit, **VALUE | short))
    assert "far_from_trend" not in warned(kk.life_table(fit, year=2010))
    for amount, far in ((1, True), (1000, False)):
        book = kk.portfolio(fit, [*BOOK, short | {"amount": amount}], interest_rate=0.03, simulations=2)
        assert ("far_from_trend" in warned(book)) == far


@pytest.mark.parametrize("shock_years", [(), (2009, 2010)])
def test_the_yardstick_goes_on_exactly_from_rates_that_improve_as_usual(shock_years):
    usual = np.interp(AGES, IMPROVEMENT_AGES, kk.Adaptive().settings.long_run_mean)[:, None]
    surface = gompertz(-usual * (YEARS - 2010) + 0.1 * np.isin(YEARS, shock_years))
    fit, steps = kk.fit(surface, kk.LeeCarter(), shock_years), np.arange(1, 41)
    excess = 0.1 * bool(shock_years) * 0.75**steps
    truth = gompertz(excess - usual * steps, years=2010 + steps).rates
    found = yardstick_for(fit, fit.data.resolve(None)).rates(Cells.every(*truth.shape))
    assert found == pytest.approx(truth.ravel(), rel=1e-4)


def test_ages_with_no_recent_data_neither_raise_nor_silence_the_warning():
    gap = (YEARS > 1990) & (AGES[:, None] == 70)
    for fit, far in ((stalled(), True), (kk.fit(gompertz(falling()), kk.Gompertz()), False)):
        surface = fit.data.surface()
        holed = kk.fit(changed(surface, deaths=np.where(gap, np.nan, surface.deaths)), kk.Gompertz())
        assert ("far_from_trend" in warned(kk.annuity(holed, **VALUE))) == far


@pytest.mark.parametrize("edges", ["keep", "drop"])
def test_apc_takes_improvement_that_differs_by_age_for_a_cohort_effect(edges):
    """The truth has no cohort effect: rates fall by 3% a year at 60, and by 1% at 89."""
    yearly = np.linspace(0.03, 0.01, len(AGES))
    surface = gompertz(-yearly[:, None] * (YEARS - 2010))

    def improvement(model):
        rates = kk.forecast(kk.fit(surface, model), horizon=21, levels=[]).rates
        return np.log(rates[:, 0] / rates[:, -1]) / 20

    assert improvement(kk.APCI()) == pytest.approx(yearly, abs=1e-6)
    assert improvement(kk.APC(edge_cohort_cells=edges))[-1] > 2 * yearly[-1]


@pytest.mark.parametrize(
    ("yardstick", "adaptive", "said"),
    [(1.02, None, []), (1.045, 1.03, []), (1.035, 1.06, ["5.7%"]), (0.92, None, ["8.7%"])],
)
def test_the_adaptive_model_is_asked_only_where_the_yardstick_leaves_doubt(yardstick, adaptive, said):
    found = value_notices(1, yardstick, adaptive and (lambda: adaptive))
    assert [re.search(r"[\d.]+%", each.message)[0] for each in found] == said
