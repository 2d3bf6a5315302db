"""Sobol sampling against closed forms and independent paths, and the honesty of its standard errors."""

from functools import partial

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.stats import norm

import kappakeep as kk
from kappakeep.basis.base import Points
from kappakeep.valuation.sobol import SCRAMBLES, _scrambled
from tests.support import bases
from tests.support.surfaces import men

FIT = kk.fit(men((60, 89)), kk.LeeCarter())
annuity = partial(kk.annuity, age=65, interest_rate=0.03, quantiles=(0.01, 0.5, 0.995), sampling="sobol")


@pytest.fixture(scope="module")
def both_sexes():
    return kk.fit(kk.synthetic_dataset((75, 89), (1991, 2020)))


def figures(result):
    """Each with its standard error."""
    errors = result.standard_errors
    return np.array(
        [
            (result.mean, result.standard_error),
            *zip(result.quantiles.values(), errors.quantiles.values(), strict=True),
            (result.value_at_risk, errors.value_at_risk),
            (result.expected_shortfall, errors.expected_shortfall),
        ]
    ).T


def test_one_payment_on_a_lognormal_rate_has_its_exact_distribution():
    forecast = kk.forecast(FIT, horizon=1, levels=[0.95])
    median = forecast.rates[25, 0]
    sd = np.log(forecast.intervals[0].upper[25, 0] / median) / norm.ppf(0.975)

    def value(z):
        return np.exp(-median * np.exp(-sd * z)) / 1.03

    def average(function, start=-10):
        return quad(lambda z: function(z) * norm.pdf(z), start, 10, epsabs=1e-14)[0] / norm.sf(start)

    found, mean = annuity(FIT, age=85, term=1), average(value)
    assert found.mean == pytest.approx(mean, rel=1e-12)
    assert found.sd == pytest.approx(average(lambda z: (value(z) - mean) ** 2) ** 0.5, rel=1e-8)
    assert found.quantiles == pytest.approx({p: value(norm.ppf(p)) for p in found.quantiles}, rel=1e-10)
    assert found.expected_shortfall == pytest.approx(average(value, norm.ppf(0.995)) - mean, rel=1e-7)
    below = found.histogram.counts.cumsum() / 10_000
    assert value(norm.ppf(below[10:40])) == pytest.approx(found.histogram.edges[11:41], abs=0.02 * found.sd)
    assert below[-1] == 1


def agrees_with_independent_paths(subject, paths, **options):
    sobol = annuity(subject, simulations=2500, **options)
    plain = annuity(subject, simulations=paths, sampling="independent", **options)
    (ours, our_errors), (theirs, their_errors) = figures(sobol), figures(plain)
    assert sobol.options.sampling == "sobol"
    assert (np.abs(ours - theirs) < 4 * their_errors).all()
    assert (our_errors < their_errors / 3).all()
    assert sobol.sd == pytest.approx(plain.sd, rel=3 / paths**0.5)
    assert sobol.central == plain.central


@pytest.mark.parametrize("model", [kk.RenshawHaberman(), kk.CBD()], ids=["cohorts", "logits"])
def test_a_whole_life_agrees_with_independent_paths(model):
    agrees_with_independent_paths(kk.fit(men((60, 89)), model), 30_000, age=75)


def test_a_couple_on_tables_with_correlated_risks_agrees_with_independent_paths(both_sexes):
    populations = {sex: {"base": bases.table(), "risk": both_sexes} for sex in ("male", "female")}
    couple = {"population": "male", "spouse_population": "female", "spouse_age": 78, "reversion": 1}
    basis = kk.create_basis(populations=populations)
    agrees_with_independent_paths(basis, 8000, age=80, term=8, valuation_date="2021-01-01", **couple)


def test_the_departures_have_the_covariance_of_the_paths_within_and_between_populations(both_sexes):
    """Enough years that the draws do not fit in one block."""
    basis, _ = kk.verbs.basis_for(both_sexes, kk.verbs.ClosureOptions(population="male", simulations=3000))
    ages, years = np.array([75, 80, 80, 89]), np.array([2021, 2030, 2050, 2050])
    rates = basis.rates(Points("male", ages, years), Points("female", ages, years))
    covariance, sampled = rates.normal().covariance(), np.log(np.hstack(list(rates.simulate())))
    forecast = kk.forecast(both_sexes, horizon=30, levels=[0.95], population="female")
    sds = np.log(forecast.intervals[0].upper / forecast.rates)[ages - 75, years - 2021] / norm.ppf(0.975)
    own = np.sqrt(covariance.diagonal())
    # The paths' Cholesky factors add a trace of variance, which the forecast's formula does not.
    assert own[4:] == pytest.approx(sds, rel=1e-7)
    assert covariance / np.outer(own, own) == pytest.approx(np.corrcoef(sampled), abs=0.07)
    assert covariance[2, 6] > 0.3 * own[2] * own[6]


@pytest.mark.parametrize("simulations", [144, 1200])
def test_standard_errors_say_how_far_each_figure_is_from_the_truth(simulations):
    truth, _ = figures(annuity(FIT, term=25, simulations=100_000, seed=1000))
    runs = [figures(annuity(FIT, term=25, simulations=simulations, seed=seed)) for seed in range(100)]
    found, errors = np.transpose(runs, (1, 0, 2))
    ratios = np.sqrt(((found - truth) ** 2).mean(axis=0) / (errors**2).mean(axis=0))
    assert ratios == pytest.approx(1, abs=0.25)
    # 95% of Student's t with 15 degrees of freedom.
    assert (np.abs(found - truth) < 2.13 * errors).mean() == pytest.approx(0.95, abs=0.05)


def test_each_scramble_keeps_one_point_in_every_box_of_a_net():
    points = _scrambled(5, 4, seed=3).reshape(SCRAMBLES, 16, 5)
    assert (np.sort((points * 16).astype(int), axis=1) == np.arange(16)[:, None]).all()
    boxes = 4 * (points[..., 0] * 4).astype(int) + (points[..., 1] * 4).astype(int)
    assert (np.sort(boxes) == np.arange(16)).all()
    assert len({each.argsort(axis=0).tobytes() for each in points}) == SCRAMBLES


@pytest.mark.parametrize(
    "options",
    [
        {"uncertainty": "bootstrap", "bootstrap": {"replicates": 10}},
        {"quantiles": [1e-7]},
        {"guarantee": 5},
    ],
    ids=["not normal", "too far out", "certain"],
)
def test_where_it_cannot_be_used_the_result_is_that_of_independent_paths_and_says_so(options):
    asked, plain = (
        annuity(FIT, term=5, simulations=200, sampling=each, **options) for each in ("sobol", "independent")
    )
    assert (asked.options.sampling, asked.mean, asked.quantiles) == (
        "independent",
        plain.mean,
        plain.quantiles,
    )
    assert {each.code for each in asked.notices} - {each.code for each in plain.notices} == {"sobol_not_used"}
