"""Cohort Lee–Carter against known parameters, a general optimiser, and planted outliers."""

from unittest.mock import Mock

import numpy as np
import pytest
from scipy.optimize import minimize

import kappakeep as kk
from kappakeep.solvers import smooth_factors
from kappakeep.solvers.outliers import additive_outliers
from tests.support.real_data import hmd, needs_real_data
from tests.support.surfaces import changed, men, noiseless, scaled

AGES, YEARS, BORN = np.arange(60, 76), np.arange(1971, 2011), np.arange(1896, 1981)
_X = np.linspace(-1, 1, len(AGES))
ALPHA, BETA = -3.6 + 0.7 * _X + 0.05 * _X**2, (1 - 0.4 * _X + 0.1 * _X**2) / (1 + 0.1 * _X**2).sum()
KAPPA = np.random.default_rng(3).normal(-0.25, 0.2, len(BORN)).cumsum() + 8


def true_rates(years, second=0.0):
    cohort = years - AGES[:, None] - BORN[0]
    extra = second * np.sin(2 * _X)[:, None] * np.cos(cohort / 5)
    return np.exp(ALPHA[:, None] + BETA[:, None] * KAPPA[cohort] + extra)


def noisy(seed=0, exposure=50_000, second=0.0):
    surface = noiseless(AGES, YEARS, true_rates(YEARS, second), exposure)
    return changed(surface, deaths=np.random.default_rng(seed).poisson(surface.deaths))


def model(**options):
    return kk.CohortLeeCarter(**{"outlier_years": (), "replicates": 0} | options)


def completed(fit, horizon):
    return fit.years[-1] + np.arange(1, horizon + 1) - fit.ages[:, None] <= fit.cohorts[-1]


def test_known_parameters_are_recovered():
    unsmoothed = model(cohort_range=(1905, 1948), lambda_alpha=1e-4, lambda_beta=1e-4)
    fit = kk.fit(noiseless(AGES, YEARS, true_rates(YEARS), 1e7), unsmoothed)
    kappa = KAPPA[(BORN >= 1905) & (BORN <= 1948)]
    assert fit.cohorts.tolist() == list(range(1905, 1949))
    np.testing.assert_allclose(fit.parameters.age["beta"], BETA, atol=1e-7)
    np.testing.assert_allclose(fit.parameters.age["alpha"], ALPHA + BETA * kappa.mean(), atol=1e-7)
    np.testing.assert_allclose(fit.parameters.cohort["kappa"], kappa - kappa.mean(), atol=1e-6)


def test_two_factors_complete_cohorts_with_their_true_rates():
    surface = noiseless(AGES, YEARS, true_rates(YEARS, 0.05), 1e7)
    fit = kk.fit(surface, model(factors=2, lambda_alpha=1e-4, lambda_beta=1e-4, lambda_beta2=1e-4))
    ratios = kk.forecast(fit, horizon=12, levels=()).rates / true_rates(np.arange(2011, 2023), 0.05)
    np.testing.assert_allclose(ratios[completed(fit, 12)], 1, atol=1e-5)
    assert [fit.parameters.age[name].sum() for name in ("beta", "beta2")] == pytest.approx([1, 1])
    cohorts = len(fit.cohorts)
    assert fit.diagnostics.parameters == pytest.approx(3 * len(AGES) + 2 * cohorts - 6, abs=0.01)


@pytest.mark.parametrize("factors", [1, 2])
def test_a_general_optimiser_finds_no_better_penalised_likelihood(factors):
    surface = noisy(second=0.1).select((60, 67), (1981, 1998))
    lambdas = dict(
        zip(("lambda_alpha", "lambda_beta", "lambda_beta2"), (1e4, 3e4, 300)[: 1 + factors], strict=False)
    )
    fit = kk.fit(surface, model(factors=factors, cohort_range=(1918, 1934), **lambdas))
    column = surface.years - surface.ages[:, None] - 1918
    used = (column >= 0) & (column < 17)

    def loss(values):
        """Of any matrix of that rank, which the singular value decomposition splits into its parts."""
        beta, kappa = (
            values[8 : 8 + 8 * factors].reshape(8, -1),
            values[8 + 8 * factors :].reshape(factors, -1),
        )
        product = beta @ (kappa - kappa.mean(axis=1, keepdims=True))
        eta = (values[:8, None] + product)[np.nonzero(used)[0], column[used]]
        curves = [values[:8], *np.linalg.svd(product)[0].T]
        rough = sum(w * (np.diff(c, 2) ** 2).sum() for w, c in zip(lambdas.values(), curves, strict=False))
        ratio = np.exp(eta) / surface.rates[used]
        return surface.deaths[used] @ (ratio - 1 - np.log(ratio)) + rough / 2

    alpha, *betas = fit.parameters.age.values()
    ours = np.concatenate([alpha, np.transpose(betas).ravel(), *fit.parameters.cohort.values()])
    assert not fit.diagnostics.penalised
    assert loss(ours) < minimize(loss, ours, options={"maxiter": 15}).fun + 1e-4


def test_the_effective_dimension_is_how_far_fitted_deaths_follow_observed_ones():
    surface = noiseless(AGES, YEARS, true_rates(YEARS), 5e4).select((60, 65), (1981, 1990))
    smooth = model(lambda_alpha=1e4, lambda_beta=100)
    fit = kk.fit(surface, smooth)
    trace = 0
    for cell in map(tuple, np.argwhere(~np.isnan(kk.residuals(fit)))):
        deaths = surface.deaths.copy()
        deaths[cell] += 1
        moved = kk.fit(changed(surface, deaths=deaths), smooth).rates() - fit.rates()
        trace += moved[cell] * surface.exposures[cell]
    assert fit.diagnostics.parameters == pytest.approx(trace, abs=0.05)


def test_planted_outlier_years_are_found_and_left_out():
    shocked = scaled(scaled(noisy(), 1985, deaths=1.15), 2010, deaths=0.9)
    fit = kk.fit(shocked, model(outlier_years=None))
    assert fit.diagnostics.outlier_years == [1985, 2010]
    np.testing.assert_array_equal(fit.rates(), kk.fit(noisy(), model(outlier_years=(1985, 2010))).rates())
    assert any(
        "jumps off from 2009" in note for note in kk.forecast(fit, horizon=1, jump_off="observed").notes
    )
    assert kk.fit(noisy(), model(outlier_years=None)).diagnostics.outlier_years == []


def test_the_outlier_search_seldom_flags_a_clean_series_and_sees_past_a_level_shift():
    generator, times, errors = np.random.default_rng(0), np.arange(60), np.full(60, 1e-4)
    series = generator.normal(0.3, 1, (30, 60)).cumsum(axis=1) + generator.normal(0, 1, (30, 60))
    assert sum(additive_outliers(times, each, errors).sum() for each in series) <= 5
    planted = series[0] + 12 * (times == 20) - 12 * (times == 40) + 4 * (times >= 50)
    assert times[additive_outliers(times, planted, errors)].tolist() == [20, 40]


def test_bootstrap_intervals_match_the_scatter_of_fits_to_fresh_data():
    smooth = model(lambda_alpha=1, lambda_beta=1)
    fresh = [
        np.log(kk.forecast(kk.fit(noisy(seed), smooth), horizon=8, levels=()).rates) for seed in range(60)
    ]
    fit = kk.fit(noisy(), smooth.model_copy(update={"replicates": 150}))
    for options in ({}, {"uncertainty": "bootstrap", "bootstrap": {"replicates": 100}}):
        interval = kk.forecast(fit, horizon=8, levels=[0.6827], simulations=600, **options).intervals[0]
        ratios = np.log(interval.upper / interval.lower) / 2 / np.std(fresh, axis=0)
        assert ratios[completed(fit, 8)].mean() == pytest.approx(1, abs=0.12)


def test_later_cohorts_follow_a_random_walk():
    fit = kk.fit(noisy(), model())
    forecast = kk.forecast(fit, horizon=10, levels=[0.6827], uncertainty="process")
    (alpha, beta), kappa = fit.parameters.age.values(), fit.parameters.cohort["kappa"]
    ahead = forecast.years - 60 - fit.cohorts[-1]
    expected = alpha[0] + beta[0] * (kappa[-1] + np.diff(kappa).mean() * ahead)
    np.testing.assert_allclose(np.log(forecast.rates[0]), expected)
    spread = np.log(forecast.intervals[0].upper / forecast.intervals[0].lower) / 2
    np.testing.assert_allclose(spread[0], beta[0] * np.diff(kappa).std(ddof=1) * np.sqrt(ahead), rtol=0.04)
    np.testing.assert_allclose(spread[completed(fit, 10)], 0, atol=1e-12)
    assert any("no uncertainty" in note for note in forecast.notes)


def test_cells_of_other_cohorts_have_no_influence():
    surface, chosen = noisy(), model(cohort_range=(1920, 1940))
    born = YEARS - AGES[:, None]
    fit = kk.fit(surface, chosen)
    other = kk.fit(changed(surface, deaths=surface.deaths * np.where(abs(born - 1930) > 10, 3, 1)), chosen)
    np.testing.assert_array_equal(fit.rates(), other.rates())
    assert fit.years[[0, -1]].tolist() == [1980, 2010]
    assert np.isfinite(kk.residuals(fit)).sum() == fit.diagnostics.observations == 21 * 16 - 15
    assert any("not estimates" in note for note in fit.notes)


def test_a_cohort_with_no_data_is_interpolated_and_one_with_no_deaths_is_steadied():
    surface, born = noisy(exposure=300), YEARS - AGES[:, None]
    deaths = np.where(born == 1925, np.nan, np.where(born == 1935, 0, surface.deaths))
    fit = kk.fit(changed(surface, deaths=deaths), model(replicates=10))
    kappa = dict(zip(fit.cohorts, fit.parameters.cohort["kappa"], strict=True))
    assert kappa[1925] == pytest.approx((kappa[1924] + kappa[1926]) / 2)
    assert fit.diagnostics.penalised
    assert any("weak penalty" in note for note in fit.notes)
    assert 0 < kk.annuity(fit, age=60, interest_rate=0, simulations=100).mean < 60


@pytest.mark.parametrize(
    ("surface", "options", "code"),
    [
        (men((60, 61)), {}, "too_few_ages"),
        (men(year_range=(2000, 2001)), {}, "too_few_years"),
        (men(), {"cohort_range": (1920, 1922)}, "too_few_cohorts"),
        (men(), {"cohort_range": (1930, 1920)}, "invalid_range"),
        (men(), {"cohort_range": (1800, 1920)}, "invalid_range"),
        (men(), {"cohort_range": (1940, 1950)}, "sparse_data"),
        (men(), {"outlier_years": (1918,)}, "invalid_option"),
    ],
)
def test_unsuitable_requests_are_refused(surface, options, code):
    with pytest.raises(kk.InputError) as raised:
        kk.fit(surface, model(**options))
    assert raised.value.code == code


@needs_real_data
def test_ages_with_almost_no_deaths_do_not_make_the_solver_creep(monkeypatch):
    """The search builds 110 systems, and 173 if κ is never resized."""
    monkeypatch.setattr(smooth_factors, "FactorSystem", built := Mock(wraps=smooth_factors.FactorSystem))
    kk.fit(hmd("SWE").select("male", (70, 110), (1950, 2019)), model())
    assert built.call_count < 140


def test_results_repeat_the_note_on_cells_outside_the_modelled_cohorts():
    data, options = kk.synthetic_dataset((65, 79), (1981, 2010)).select("male"), {"replicates": 0}
    fit = kk.fit(data, kk.CohortLeeCarter(cohort_range=(1910, 1940), **options))
    [note] = [note for note in fit.notes if "not estimates" in note]
    assert note in kk.forecast(fit, horizon=1, simulations=2).notes
    assert note in kk.life_table(fit, cohort=1943, simulations=2).notes
    whole = kk.fit(data, kk.CohortLeeCarter(cohort_range=(1902, 1945), **options))
    assert not any("not estimates" in note for note in kk.forecast(whole, horizon=1, simulations=2).notes)
