"""Survivor indexes and annuities against closed forms and sums over forecast rates."""

import numpy as np
import pytest
from scipy.special import expit
from scipy.stats import norm

import kappakeep as kk
from kappakeep.projection import blocks
from kappakeep.valuation.distribution import distribution
from kappakeep.valuation.options import ValuationOptions
from tests.support.surfaces import men
from tests.support.valuations import unchanging

FIT = kk.fit(men((60, 89)), kk.RenshawHaberman())


@pytest.mark.parametrize("term", [1, 10, 45])
def test_a_constant_force_gives_a_geometric_sum(term):
    ratio = np.exp(-0.03) / 1.04
    fit = unchanging(range(60, 90), [0.03] * 30)
    arrears, advance = (
        kk.annuity(fit, age=65, term=term, interest_rate=0.04, timing=timing, simulations=10)
        for timing in ("arrears", "advance")
    )
    assert (arrears.central, arrears.mean) == pytest.approx([ratio * (1 - ratio**term) / (1 - ratio)] * 2)
    assert advance.central == pytest.approx((1 - ratio**term) / (1 - ratio))


def test_closure_continues_a_kannisto_curve_exactly_and_keeps_the_last_payment():
    rates = expit(-4 + 0.06 * np.arange(60))
    fit = unchanging(range(60, 90), rates[:30])
    survival = np.exp(-rates[5:].cumsum())
    index = kk.survivor_index(fit, age=65, simulations=10)
    assert index.central == pytest.approx([*survival, 0], rel=1e-6, abs=0)
    assert index.years.tolist() == list(range(2021, 2077))
    assert kk.annuity(fit, age=65, interest_rate=-0.3, simulations=10).central == pytest.approx(
        survival @ 0.7 ** -np.arange(1.0, 56)
    )
    assert "Kannisto" in next(each.message for each in index.notices if each.code == "closure")


@pytest.mark.parametrize("top", [np.linspace(0.5, 0.3, 10), np.linspace(0.7, 1.6, 10)])
def test_closure_copes_with_rates_that_fall_or_pass_one(top):
    survival = kk.survivor_index(unchanging(range(100, 110), top), age=109, simulations=10).central
    rates = -np.diff(np.log(survival[:-1]))
    assert (np.diff(rates) >= -1e-12).all()
    assert (rates > 0.3).all()


def test_the_survivor_index_follows_the_diagonal_of_the_forecast():
    q = kk.forecast(FIT, horizon=25, measure="q", jump_off="observed").rates
    index = kk.survivor_index(FIT, age=65, term=25, jump_off="observed", simulations=10)
    assert index.central == pytest.approx(np.cumprod(1 - np.diag(q[5:])))


def test_an_annuity_is_valued_on_the_survivor_indexs_own_paths():
    options = {"age": 70, "simulations": 1500, "seed": 7, "quantiles": [0.1]}
    index = kk.survivor_index(FIT, include_paths=True, **options)
    values = index.paths @ 1.03 ** -np.arange(1.0, 52)
    annuity = kk.annuity(FIT, interest_rate=0.03, **options)
    assert (annuity.mean, annuity.sd) == pytest.approx((values.mean(), values.std(ddof=1)))
    assert annuity.quantiles[0.1] == pytest.approx(np.quantile(values, 0.1))
    assert annuity.standard_error == pytest.approx(annuity.sd / np.sqrt(1500))
    assert index.quantiles[0.1] == pytest.approx(np.quantile(index.paths, 0.1, axis=0))
    assert kk.annuity(FIT, interest_rate=0.03, timing="advance", **options).mean == pytest.approx(
        annuity.mean + 1
    )


def test_a_seed_gives_the_same_paths_whatever_the_term_and_their_number():
    def paths(**options):
        return kk.survivor_index(FIT, age=62, include_paths=True, **options).paths

    short = paths(term=10, simulations=1200, seed=5)
    assert np.array_equal(short, paths(term=10, simulations=1200, seed=5))
    assert short == pytest.approx(paths(simulations=2500, seed=5)[:1200, :10], rel=1e-12)
    assert not np.isin(short[:, -1], paths(term=10, simulations=1200, seed=6)).any()
    assert len(np.unique(short[:, -1])) == 1200


def test_drift_uncertainty_widens_the_distribution():
    process, drift = (
        kk.annuity(FIT, age=65, interest_rate=0.02, uncertainty=each) for each in ("process", "drift")
    )
    assert drift.central == process.central
    assert drift.sd > 1.1 * process.sd


def test_ages_that_the_fit_cannot_speak_for_are_refused():
    young = kk.fit(men((30, 49)), kk.LeeCarter())
    assert kk.annuity(young, age=40, term=10, interest_rate=0).central == pytest.approx(10, rel=0.03)
    with pytest.raises(kk.InputError, match="ends at age 49"):
        kk.annuity(young, age=40, term=11, interest_rate=0)


def test_summaries_are_the_same_when_the_paths_do_not_fit_in_memory_together(monkeypatch):
    options = {"age": 80, "simulations": 1200, "include_paths": True}
    whole, shares = kk.survivor_index(FIT, **options), []
    monkeypatch.setattr(blocks, "MOST_HELD", 1200 * 15)
    in_parts = kk.survivor_index(FIT, progress=shares.append, **options)
    assert np.array_equal(in_parts.paths, whole.paths)
    assert np.array_equal(in_parts.quantiles[0.975], whole.quantiles[0.975])
    assert (len(shares), shares[-1], sorted(shares)) == (6, 1, shares)


@pytest.mark.parametrize("frequency", [2, 4, 12])
def test_a_constant_force_gives_a_geometric_sum_at_any_frequency(frequency):
    fit, ratio = unchanging(range(60, 80), [0.03] * 20), np.exp(-0.03 * 1.5) / 1.04
    options = {"deferral": 5, "term": 10, "frequency": frequency, "mortality_multiplier": 1.5}
    value = kk.annuity(fit, age=60, timing="advance", interest_rate=0.04, simulations=2, **options).central
    assert value == pytest.approx(ratio**5 * (1 - ratio**10) / (1 - ratio ** (1 / frequency)) / frequency)


@pytest.mark.parametrize("frequency", [1, 12])
def test_advance_less_arrears_is_the_first_payment_less_the_last(frequency):
    options = {"age": 65, "term": 30, "simulations": 200}
    advance, arrears = (
        kk.annuity(FIT, interest_rate=0.03, timing=timing, frequency=frequency, **options).mean
        for timing in ("advance", "arrears")
    )
    endowment = kk.survivor_index(FIT, **options).mean[-1] * 1.03**-30
    assert advance - arrears == pytest.approx((1 - endowment) / frequency, rel=1e-11)


def test_joint_life_plus_last_survivor_is_the_sum_of_the_single_lives():
    options = {"term": 60, "simulations": 300}
    first, second = (kk.survivor_index(FIT, age=age, include_paths=True, **options).paths for age in (70, 62))
    joint = (first * second).mean(axis=0) @ 1.03 ** -np.arange(1.0, 61)
    last = kk.annuity(FIT, age=70, spouse_age=62, reversion=1, interest_rate=0.03, **options).mean
    singles = sum(kk.annuity(FIT, age=age, interest_rate=0.03, **options).mean for age in (70, 62))
    assert joint + last == pytest.approx(singles, rel=1e-12)


def test_a_fully_guaranteed_annuity_is_certain_even_past_the_table():
    certain = kk.annuity(FIT, age=89, term=40, guarantee=40, interest_rate=0.05, simulations=50)
    assert (certain.mean, certain.value_at_risk) == pytest.approx(((1 - 1.05**-40) / 0.05, 0))
    assert certain.histogram.counts.tolist() == [50]


def test_a_curve_must_reach_the_last_payment_and_no_further():
    def value(years, **options):
        return kk.annuity(FIT, yield_curve=[0.03] * years, simulations=2, **{"age": 65} | options).central

    assert value(55) == pytest.approx(kk.annuity(FIT, age=65, interest_rate=0.03, simulations=2).central)
    assert value(9, term=10, timing="advance") == pytest.approx(1 + value(9, term=9))
    for years, options in [
        (54, {}),
        (9, {"term": 10, "timing": "advance", "frequency": 2}),
        (14, {"term": 10, "deferral": 5}),
        (59, {"reversion": 0.5, "spouse_age": 60}),
        (39, {"age": 89, "guarantee": 40}),
    ]:
        with pytest.raises(kk.InputError, match=f"has {years} years, but payments can run for {years + 1}"):
            value(years, **options)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reversion": 0.5, "spouse_age": 121}, "less than or equal to 120"),
        ({"reversion": 0.5}, "reversion needs spouse_age"),
        ({"spouse_age": 62}, "spouse_age needs reversion"),
        ({"term": 5, "guarantee": 10}, "longer than term"),
        ({"deferral": 67}, "not as an age"),
        ({"yield_curve": [0.03]}, "either interest_rate or yield_curve"),
        ({"closure_age": 95}, "closure_age is 95"),
    ],
)
def test_features_that_cannot_be_valued_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        kk.annuity(FIT, age=65, interest_rate=0.03, **options)


def test_risk_measures_and_their_errors_match_those_of_the_normal_distribution():
    options = ValuationOptions(interest_rate=0, confidence=0.99, quantiles=[0.1])
    samples = np.random.default_rng(1).normal(10, 2, (400, 5000))
    found = [distribution(10, sample, options) for sample in samples]
    for figure, error, truth in [
        (lambda d: d.value_at_risk, lambda e: e.value_at_risk, 2 * norm.ppf(0.99)),
        (lambda d: d.expected_shortfall, lambda e: e.expected_shortfall, 200 * norm.pdf(norm.ppf(0.99))),
        (lambda d: d.quantiles[0.1], lambda e: e.quantiles[0.1], 10 + 2 * norm.ppf(0.1)),
    ]:
        figures = [figure(each) for each in found]
        assert np.mean(figures) == pytest.approx(truth, rel=0.005)
        assert np.mean([error(each.standard_errors) for each in found]) == pytest.approx(
            np.std(figures), rel=0.1
        )
    counts, edges = np.histogram(samples[0], 50)
    assert (found[0].histogram.counts.tolist(), found[0].histogram.edges) == (
        counts.tolist(),
        pytest.approx(edges),
    )
