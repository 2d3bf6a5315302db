"""The solver against statsmodels' GLM, a general optimiser, known parameters and invariants."""

from unittest.mock import Mock

import numpy as np
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, stats

import kappakeep as kk
from kappakeep.core.rates import rates_of
from kappakeep.solvers import newton
from kappakeep.solvers.likelihoods import Binomial, Poisson
from tests.support.surfaces import changed, men, noiseless

DROP = {"edge_cohorts": 3, "edge_cohort_cells": "drop"}
MODELS = [
    kk.LeeCarter(),
    kk.LeeCarter(factors=2),
    kk.APC(),
    kk.APC(**DROP),
    kk.RenshawHaberman(),
    kk.RenshawHaberman(cohort_loading="constant"),
    kk.CBD(),
    kk.CBD(likelihood="binomial"),
]
each_model = pytest.mark.parametrize("model", MODELS, ids=lambda model: model.type)


@pytest.mark.parametrize("kind", [Poisson, Binomial])
@pytest.mark.parametrize("link", ["log", "logit"])
def test_slopes_are_the_derivatives_of_the_log_likelihood(kind, link):
    surface = men((80, 84), (2001, 2003), births=500)
    likelihood = kind.of(surface, np.full((5, 3), 2.0), link)
    eta, h = np.linspace(-3, -1, 15).reshape(5, 3), 1e-4
    below, at, above = (2 * likelihood.log_likelihoods(rates_of(eta + d, link)) for d in (-h, 0, h))
    slopes = likelihood.slopes(eta)
    assert slopes.score == pytest.approx((above - below) / (2 * h), rel=1e-6)
    assert slopes.curvature == pytest.approx((2 * at - above - below) / h**2, rel=1e-4)
    assert likelihood.slopes(eta + h).value - slopes.value == pytest.approx((above - at).sum(), rel=1e-6)


def test_apc_without_edges_is_the_poisson_glm():
    surface = men((60, 69), (1991, 2005))
    x, t = np.indices(surface.deaths.shape).reshape(2, -1)
    design = np.hstack([np.eye(10)[x], np.eye(15)[t][:, 1:], np.eye(24)[t - x + 9][:, 2:]])
    glm = sm.GLM(
        surface.deaths.ravel(), design, sm.families.Poisson(), exposure=surface.exposures.ravel()
    ).fit()
    fit = kk.fit(surface, kk.APC(edge_cohorts=0))
    assert fit.rates().ravel() == pytest.approx(glm.mu / surface.exposures.ravel(), rel=1e-8)
    found = fit.diagnostics
    assert (found.log_likelihood, found.deviance, found.aic) == pytest.approx(
        (glm.llf, glm.deviance, glm.aic)
    )
    assert found.bic == pytest.approx(glm.bic_llf)
    scale = np.sqrt(glm.deviance / glm.df_resid)
    assert kk.residuals(fit).ravel() == pytest.approx(glm.resid_deviance / scale, abs=1e-5)
    scale = np.sqrt(glm.pearson_chi2 / glm.df_resid)
    assert kk.residuals(fit, "pearson").ravel() == pytest.approx(glm.resid_pearson / scale, abs=1e-5)


def test_binomial_cbd_is_a_logistic_regression_in_each_year():
    surface = men()
    fit = kk.fit(surface, kk.CBD(likelihood="binomial"))
    deaths = surface.deaths[:, 7]
    outcomes = np.column_stack([deaths, surface.exposures[:, 7] - deaths / 2])
    glm = sm.GLM(outcomes, sm.add_constant(surface.ages - 69.5), sm.families.Binomial()).fit()
    assert [series[7] for series in fit.parameters.period.values()] == pytest.approx(glm.params, rel=1e-8)


def test_kept_edges_make_the_sum_of_gamma_a_real_restriction():
    surface = men((60, 67), (1996, 2005), births=3000)
    fit = kk.fit(surface, kk.APC(edge_cohorts=2))
    x, t = np.indices(surface.deaths.shape)

    def loss(theta):
        kappa, gamma = theta[8:17], theta[17:]
        kappa, gamma = np.append(kappa, -kappa.sum()), np.pad(np.append(gamma, -gamma.sum()), 2)
        mean = surface.exposures * np.exp(theta[x] + kappa[t] + gamma[t - x + 7])
        return -stats.poisson.logpmf(surface.deaths, mean).sum()

    best = optimize.minimize(loss, np.concatenate([np.full(8, -4.0), np.zeros(21)]))
    assert fit.diagnostics.log_likelihood == pytest.approx(-best.fun, abs=1e-5)
    assert fit.diagnostics.parameters == len(best.x)


def test_renshaw_haberman_recovers_known_parameters():
    ages, years, generator = np.arange(60, 80), np.arange(1971, 2011), np.random.default_rng(1)
    kappa, inner = generator.normal(-0.4, 0.4, 40).cumsum(), np.sin(np.arange(49) / 4)
    truth = {
        "alpha": np.linspace(-4.5, -2.5, 20),
        "beta": np.linspace(1.4, 0.6, 20) / 20,
        "beta2": np.linspace(0.7, 1.3, 20) / 20,
        "kappa": kappa - kappa.mean(),
        "gamma": np.pad(inner - inner.mean(), 5),
    }
    x, t = np.indices((20, 40))
    eta = (
        truth["alpha"][x]
        + truth["beta"][x] * truth["kappa"][t]
        + truth["beta2"][x] * truth["gamma"][t - x + 19]
    )
    fit = kk.fit(noiseless(ages, years, np.exp(eta)), kk.RenshawHaberman())
    for name, values in fit.parameters.by_name.items():
        assert values == pytest.approx(truth[name], abs=1e-7), name
    assert fit.cohorts.tolist() == list(range(1892, 1951))


def test_later_factors_are_orthogonal_and_every_loading_sums_to_one():
    found = kk.fit(men(), kk.LeeCarter(factors=3)).parameters
    betas, kappas = np.array(list(found.age.values())[1:]), np.array(list(found.period.values()))
    assert betas.sum(axis=1) == pytest.approx(1)
    assert kappas.sum(axis=1) == pytest.approx(0, abs=1e-9)
    assert np.triu(betas @ betas.T, 1) == pytest.approx(0, abs=1e-9)
    assert np.triu(kappas @ kappas.T, 1) == pytest.approx(0, abs=1e-9)


@each_model
def test_weight_zero_a_missing_cell_and_no_exposure_are_the_same(model):
    surface = men()
    hole = np.zeros(surface.deaths.shape, dtype=bool)
    hole[[3, 9, 9], [5, 20, 21]] = True
    unweighted, *others = (
        kk.fit(changed(surface, **fields), model)
        for fields in (
            {"weights": 1.0 * ~hole, "deaths": np.where(hole, 1e4, surface.deaths)},
            {"deaths": np.where(hole, np.nan, surface.deaths)},
            {"exposures": np.where(hole, 0, surface.exposures)},
        )
    )
    for fit in others:
        assert np.array_equal(fit.rates(), unweighted.rates())
        assert fit.diagnostics == unweighted.diagnostics
        assert "age 63 in 1986" in fit.notes[0]
        assert np.isnan(kk.residuals(fit)[hole]).all()


@each_model
def test_a_weight_counts_a_cell_that_many_times(model):
    surface = men()
    weights = np.random.default_rng(2).integers(1, 4, surface.deaths.shape)
    weighted = kk.fit(changed(surface, weights=weights), model)
    pooled = kk.fit(
        changed(surface, deaths=surface.deaths * weights, exposures=surface.exposures * weights), model
    )
    assert weighted.rates() == pytest.approx(pooled.rates(), rel=1e-7)
    assert weighted.diagnostics.deviance == pytest.approx(pooled.diagnostics.deviance)


def test_initial_exposures_give_the_fit_of_their_central_ones():
    surface = men()
    initial = changed(surface, exposures=surface.exposures + surface.deaths / 2, exposure_type="initial")
    assert kk.fit(initial, kk.LeeCarter()).rates() == pytest.approx(kk.fit(surface, kk.LeeCarter()).rates())


@settings(max_examples=40, derandomize=True, deadline=None)
@given(
    st.integers(0, 10**6), st.sampled_from([100, 1000, 1e5, 1e9]), st.sampled_from(MODELS[:1] + MODELS[2:6])
)
def test_each_age_has_as_many_fitted_deaths_as_observed_whatever_the_size(seed, births, model):
    surface = men(births=births, seed=seed)
    fit = kk.fit(surface, model)
    used = ~np.isnan(kk.residuals(fit))
    fitted = (used * surface.exposures * fit.rates()).sum(axis=1)
    assert fitted == pytest.approx((used * surface.deaths).sum(axis=1), rel=1e-8)
    assert np.isfinite(kk.forecast(fit, horizon=10).intervals[0].upper).all()


def test_a_cohort_with_no_deaths_runs_away_and_falls_back_to_a_penalty():
    surface = men(births=300)
    deaths = surface.deaths.copy()
    deaths[-1, 0] = 0
    fit = kk.fit(changed(surface, deaths=deaths), kk.APC(edge_cohorts=0))
    assert fit.diagnostics.penalised
    assert any("run off" in note for note in fit.notes)
    assert np.abs(fit.parameters.cohort["gamma"]).max() / 20 < 1
    assert not kk.fit(surface, kk.APC(edge_cohorts=0)).diagnostics.penalised


@pytest.mark.parametrize("model", [kk.APC(**DROP), kk.Plat()], ids=lambda model: model.type)
def test_a_run_that_gains_nothing_is_given_up_long_before_the_limit_of_200_steps(model, monkeypatch):
    surface = men()
    deaths = np.where(surface.years - surface.ages[:, None] == 1906, 0, surface.deaths)
    monkeypatch.setattr(newton, "newton_step", step := Mock(wraps=newton.newton_step))
    assert kk.fit(changed(surface, deaths=deaths), model).diagnostics.penalised
    assert step.call_count < 100


def test_an_age_with_deaths_in_its_last_year_alone_has_a_slope_where_a_weak_prior_balances_them():
    surface = men()
    deaths, exposures = surface.deaths.copy(), surface.exposures.copy()
    deaths[-1], exposures[-1] = surface.years == 2010, 5.0 * (surface.years > 2008)
    fit = kk.fit(changed(surface, deaths=deaths, exposures=exposures), kk.APCI())
    assert fit.diagnostics.penalised
    weights = fit.model.likelihood_of(fit, fit.data.resolve()).weights
    misses = weights * (deaths - exposures * fit.rates())
    assert misses.sum(axis=1) == pytest.approx(0, abs=1e-6)
    # A standard deviation of 1 in ln m, over the 29 years from the first to the last.
    assert misses @ (surface.years - 1995.5) == pytest.approx(29**2 * fit.parameters.age["beta"], abs=1e-5)


def test_an_optimum_at_infinity_with_no_penalty_to_help_is_an_error():
    surface = men()
    deaths = surface.deaths.copy()
    deaths[:-1, 4] = 0
    with pytest.raises(kk.ConvergenceError):
        kk.fit(changed(surface, deaths=deaths), kk.CBD())


def test_more_starts_never_lower_the_likelihood_and_repeat_exactly():
    surface = men(births=2000)
    one, many, again = (kk.fit(surface, kk.RenshawHaberman(starts=n)) for n in (1, 4, 4))
    assert many.diagnostics.log_likelihood >= one.diagnostics.log_likelihood - 1e-6
    assert np.array_equal(many.rates(), again.rates())


def test_an_empty_year_within_the_data_is_interpolated_and_not_counted():
    surface = men()
    fit = kk.fit(
        changed(surface, deaths=np.where(surface.years == 1990, np.nan, surface.deaths)), kk.LeeCarter()
    )
    kappa = fit.parameters.period["kappa"]
    assert kappa[9] == pytest.approx((kappa[8] + kappa[10]) / 2)
    assert fit.diagnostics.parameters == 20 + 20 + 29 - 2
    assert any("interpolated" in note for note in fit.notes)


def _with(row=None, column=None, value=0.0):
    deaths = men().deaths.copy()
    deaths[row if row is not None else slice(None), column if column is not None else slice(None)] = value
    return changed(men(), deaths=deaths)


@pytest.mark.parametrize(
    ("surface", "model", "code", "place"),
    [
        (men(year_range=(2000, 2001)), kk.LeeCarter(), "too_few_years", "2000–2001"),
        (men((60, 60)), kk.CBD(), "too_few_ages", "only 60"),
        (men((60, 64), (2000, 2005)), kk.APC(), "too_few_cohorts", "edge_cohorts"),
        (_with(row=4), kk.LeeCarter(), "sparse_data", "age 64"),
        (_with(column=4), kk.CBD(), "sparse_data", "1985"),
        (_with(column=-1, value=np.nan), kk.LeeCarter(), "empty_year", "2010"),
        (_with(2, 3, 1e7), kk.CBD(likelihood="binomial"), "unsuitable_data", "age 62 in 1984"),
    ],
)
def test_data_that_cannot_settle_the_parameters_is_refused(surface, model, code, place):
    with pytest.raises(kk.InputError, match=place) as raised:
        kk.fit(surface, model)
    assert raised.value.code == code
