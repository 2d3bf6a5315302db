"""Quotes against closed forms and against real appends, and settlements against what was first published."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.index.ahead import Ahead
from kappakeep.projection.options import ProjectionOptions
from tests.support.notices import warned
from tests.support.surfaces import changed, men, scaled, years_of

K = {"type": "k-forward", "year": 2020}
Q = {"type": "q-forward", "age": 70, "year": 2020}
S = {"type": "s-forward", "age": 62, "year": 2020}


@pytest.fixture(scope="module")
def index():
    return kk.create_index(men(), kk.LeeCarter())


@pytest.mark.parametrize(("uncertainty", "years"), [("process", 10), ("drift", 10 + 10**2 / 29)])
def test_under_a_random_walk_kappa_is_normal_and_the_rate_lognormal(index, uncertainty, years):
    kappa, ages = index.period["kappa"], index.fit.parameters.age
    mean, sd = kappa[-1] + 10 * np.diff(kappa).mean(), np.diff(kappa).std(ddof=1) * years**0.5
    k, q = kk.quote(index, [K, Q], uncertainty=uncertainty, sharpe_ratio=0.25).quotes
    assert (k.best_estimate, k.sd, k.fixed) == pytest.approx((mean, sd, mean - 0.25 * sd), rel=1e-9)
    scores, weights = np.polynomial.hermite_e.hermegauss(20)
    rates = 1 - np.exp(-np.exp(ages["alpha"][10] + ages["beta"][10] * (mean + sd * scores)))
    expected = np.average(rates, weights=weights)
    assert q.best_estimate == pytest.approx(expected, abs=3 * q.standard_error)
    assert q.sd == pytest.approx(np.average((rates - expected) ** 2, weights=weights) ** 0.5, rel=0.02)
    assert q.fixed == pytest.approx(q.best_estimate - 0.25 * q.sd)


def test_an_s_forward_is_on_the_survivor_index_and_a_swap_is_a_strip(index):
    options = {"simulations": 1500, "seed": 3}
    s, swap = kk.quote(index, [S, S | {"type": "swap"}], sharpe_ratio=0.5, **options).quotes
    survivors = kk.survivor_index(index.fit, age=62, term=10, **options)
    assert [each.year for each in swap.legs] == survivors.years.tolist()
    np.testing.assert_allclose([each.best_estimate for each in swap.legs], survivors.mean)
    assert (s.best_estimate, s.sd) == pytest.approx((survivors.mean[-1], survivors.sd[-1]))
    annuity = kk.annuity(index.fit, age=62, term=10, interest_rate=0, **options)
    assert (swap.best_estimate, swap.sd) == pytest.approx((annuity.mean, annuity.sd))
    assert (s.fixed, swap.fixed) == pytest.approx([each.best_estimate + 0.5 * each.sd for each in (s, swap)])
    assert sum(each.fixed for each in swap.legs) == pytest.approx(swap.fixed)


def test_the_adaptive_quote_is_of_what_real_appends_publish():
    # With so few lives, the filter's estimates vary much less than the true rates that it cannot see.
    surface, random = men((70, 75), (1991, 2010), births=3000), np.random.default_rng(1)
    first, last, published = kk.create_index(surface), years_of(surface, 2010), []
    for rates in np.concatenate(list(kk.scenarios(first.fit, horizon=2, simulations=150))):
        exposures = np.repeat(last.exposures, 2, axis=1)
        later = kk.Surface(last.ages, [2011, 2012], random.poisson(rates * exposures), exposures)
        vintage = kk.append(first, later, confirm=True)
        published.append([vintage.period["kappa"][-1], vintage.death_probabilities[2012]["default"][3]])
    quotes = kk.quote(first, [K | {"year": 2012}, Q | {"age": 73, "year": 2012}]).quotes
    for each, values in zip(quotes, np.transpose(published), strict=True):
        assert each.best_estimate == pytest.approx(values.mean(), abs=3 * each.sd / 150**0.5)
        assert each.sd == pytest.approx(values.std(ddof=1), rel=3 / 300**0.5)
    true = kk.forecast(first.fit, horizon=2, levels=[0.6827], measure="q").intervals[0]
    assert quotes[1].sd < 0.7 * (true.upper - true.lower)[3, 1] / 2


def test_the_years_that_will_be_published_as_shocks_hardly_move_kappa():
    surface, sds = men((70, 75), (2000, 2019)), {}
    first, last = kk.create_index(surface), years_of(surface, 2019)
    paths = np.concatenate(list(kk.scenarios(first.fit, horizon=1, simulations=40)))
    later = (changed(last, years=[2020], deaths=rates * last.exposures) for rates in paths)
    real = np.std([kk.append(first, each, confirm=True).period["kappa"][-1] for each in later])
    for name, vintage in (("shock", first), ("plain", kk.create_index(years_of(surface, 2000, 2018)))):
        sds[name] = kk.quote(vintage, [K | {"year": vintage.years[-1] + 1}]).quotes[0].sd
    assert sds["shock"] == pytest.approx(real, rel=0.4)
    assert sds["shock"] < 0.2 * sds["plain"]


def test_a_cohort_models_quote_allows_for_the_cohorts_that_a_vintage_leaves_without_gamma():
    surface = men()
    first = vintage = kk.create_index(surface, kk.APC())
    last, forecast = years_of(surface, 2010), kk.forecast(first.fit, horizon=2).rates
    for year, rates in zip((2011, 2012), forecast.T, strict=True):
        vintage = kk.append(vintage, changed(last, years=[year], deaths=rates[:, None] * last.exposures))
    contracts = [K | {"year": 2012}, Q | {"age": 60, "year": 2012}]
    quoted, settled = (kk.quote(each, contracts, simulations=100) for each in (first, vintage))
    assert [each.central for each in quoted.quotes] == pytest.approx(
        [each.settlement for each in settled.quotes]
    )
    assert settled.quotes[1].settlement != pytest.approx(1 - np.exp(-forecast[0, 1]), rel=0.01)
    assert "cohort_edge_in_index" in warned(quoted)


def test_the_adaptive_kappa_has_the_same_variance_by_formula_as_on_its_paths():
    vintage = kk.create_index(kk.synthetic_dataset((70, 79), (1991, 2010), births=20_000))
    ahead = Ahead(vintage, ["female"], 2018, ProjectionOptions())
    blocks = [ahead.block(number) for number in range(4)]
    for name, sds in ahead.period_sds.items():
        paths = np.hstack([each.period[name] for each in blocks])
        np.testing.assert_allclose(paths.std(axis=1), sds, rtol=0.04)
        assert (np.abs(paths.mean(axis=1) - ahead.central.period[name][:, 0]) < 4 * sds / 4000**0.5).all()
    forecast = kk.forecast(vintage.fit, horizon=8, population="female")
    np.testing.assert_allclose(ahead.central.period["kappa.female"][:, 0], forecast.period["kappa.female"])


@pytest.mark.parametrize("model", [kk.LeeCarter(), kk.APC(), kk.Adaptive()], ids=lambda each: each.type)
def test_a_settlement_is_of_the_first_vintage_to_hold_each_year_for_ever(model):
    surface = men(year_range=(1981, 2013))
    vintages = [kk.create_index(years_of(surface, 1981, 2010), model)]
    vintages.append(kk.append(vintages[0], years_of(surface, 2011)))
    vintages.append(kk.append(vintages[1], scaled(surface, 2011, deaths=1.05), revisions="accept"))
    q = [each.fit.rates("q") for each in vintages]
    contracts = [
        K | {"year": 2011, "fixed": 1},
        {"type": "q-forward", "age_range": [70, 74], "year": 2011},
        S | {"start_year": 2010, "year": 2011, "fixed": 0.9},
        S | {"type": "swap", "start_year": 2010, "year": 2015},
    ]
    then, now = (kk.quote(each, contracts, simulations=100).quotes for each in vintages[1:])
    survival = (1 - q[0][2, -1]) * (1 - q[1][3, -1])
    expected = vintages[1].period["kappa"][-1], q[1][10:15, -1].mean(), survival
    assert [each.settlement for each in then[:3]] == pytest.approx(expected, rel=1e-14)
    assert then[:3] == now[:3]
    assert q[2][10:15, -3].mean() != pytest.approx(expected[1], rel=1e-3)
    assert (now[0].payoff, now[2].payoff) == pytest.approx((1 - expected[0], survival - 0.9))
    assert (now[0].best_estimate, now[0].fixed, now[3].settlement) == (None, None, None)
    assert [each.settlement is None for each in now[3].legs] == [False] * 4 + [True] * 2
    assert now[3].legs[1].settlement == now[2].settlement


@pytest.mark.parametrize("model", [kk.LiLee(), kk.Hermite(), kk.Adaptive()], ids=lambda each: each.type)
def test_a_quote_does_not_depend_on_the_others_beside_it(model):
    vintage = kk.create_index(kk.synthetic_dataset((60, 79), (1981, 2010)), model)
    own = [Q | {"population": "male", "year": 2013}, K | {"series": list(vintage.period)[-1], "year": 2012}]
    alone, beside = (
        kk.quote(vintage, each, population="female", simulations=100).quotes for each in (own, [*own, S])
    )
    for one, other in zip(alone, beside, strict=False):
        assert (one.best_estimate, one.sd) == pytest.approx((other.best_estimate, other.sd))
    with pytest.raises(kk.InputError, match=r"contracts\[0\].*several populations"):
        kk.quote(vintage, [Q])


@pytest.mark.parametrize(
    ("contract", "cause"),
    [
        (K | {"series": "beta"}, "one of the index's: kappa"),
        (Q | {"age": 80}, "only for ages 60–79"),
        (S | {"age": 75}, "rates at 75–84"),
        (Q | {"year": 1980}, "years 1981–2010"),
        (K | {"year": 2111}, "100 more"),
        (S | {"year": 2005}, "before its start_year, 2011"),
        (Q | {"fixed": 2.5}, "Give a fraction"),
        (S | {"fixed": 0.7}, "start_year that was agreed"),
        (S | {"type": "swap", "start_year": 2011, "fixed": 7}, "each year in which it pays: 2011–2020"),
        (Q | {"age_range": [70, 74]}, "either age or age_range"),
        (Q | {"age": None, "age_range": [74, 70]}, "reversed"),
    ],
)
def test_a_contract_that_could_never_settle_is_refused(index, contract, cause):
    with pytest.raises(ValueError, match=cause):
        kk.quote(index, [Q, contract])


def test_an_age_with_no_data_has_a_quote():
    surface = men()
    exposures = np.where(surface.ages[:, None] == 70, np.nan, surface.exposures)
    [found] = kk.quote(kk.create_index(changed(surface, exposures=exposures)), [Q], simulations=100).quotes
    assert 0 < found.sd < found.best_estimate < 0.1


def test_a_quote_and_a_settlement_have_the_warnings_of_their_vintage():
    before = kk.create_index(men().select(year_range=(1981, 2009)), kk.LeeCarter())
    doubted = kk.append(before, years_of(scaled(men(), 2010, deaths=1.3), 2010), confirm=True)
    for contract in (K, K | {"year": 2010}):
        assert "surprising_year" in warned(kk.quote(doubted, [contract]))
