"""Lee–Carter on the log scale, against NumPy's SVD, linear programmes and SciPy's distributions."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import optimize, stats

import kappakeep as kk
from tests.support.surfaces import changed, men, scaled, years_of

SURFACE = men((60, 71), (1986, 2008), births=20_000)
BASE = years_of(SURFACE, 1986, 2005)
LOGS = np.log(SURFACE.rates)
SVD, LOGNORMAL, MEDIAN = (kk.LeeCarter(estimator=each) for each in ("svd", "lognormal", "quantile"))
SECOND_STAGE = kk.LeeCarter(estimator="svd", second_stage=True)
each_model = pytest.mark.parametrize(
    "model", [SVD, LOGNORMAL, MEDIAN, SECOND_STAGE], ids=["svd", "lognormal", "quantile", "second-stage"]
)


def least_pinball_loss(columns, target, quantile):
    """Twice the loss of the exact quantile regression."""
    cells, count = columns.shape
    costs = [*[0] * count, *[2 * quantile] * cells, *[2 - 2 * quantile] * cells]
    bounds = [(None, None)] * count + [(0, None)] * 2 * cells
    rows = np.hstack([columns, np.eye(cells), -np.eye(cells)])
    return optimize.linprog(costs, A_eq=rows, b_eq=target, bounds=bounds).fun


@pytest.mark.parametrize("factors", [1, 2, 3])
def test_svd_is_the_truncated_decomposition(factors):
    means = LOGS.mean(axis=1, keepdims=True)
    left, sizes, right = np.linalg.svd(LOGS - means)
    fit = kk.fit(SURFACE, kk.LeeCarter(estimator="svd", factors=factors))
    assert np.log(fit.rates()) == pytest.approx(means + left[:, :factors] * sizes[:factors] @ right[:factors])
    assert fit.parameters.age["beta"] == pytest.approx(left[:, 0] / left[:, 0].sum())
    assert fit.diagnostics.deviance == pytest.approx((sizes[factors:] ** 2).sum())


def test_lognormal_rates_are_the_means_of_the_same_fit():
    median, mean = kk.fit(SURFACE, SVD), kk.fit(SURFACE, LOGNORMAL)
    sigma = np.std(LOGS - np.log(median.rates()))
    deaths = stats.lognorm(sigma, scale=median.rates() * SURFACE.exposures)
    assert mean.rates() * SURFACE.exposures == pytest.approx(deaths.mean(), rel=1e-10)
    assert mean.diagnostics.log_likelihood == pytest.approx(deaths.logpdf(SURFACE.deaths).sum())
    pearson = (SURFACE.deaths - deaths.mean()) / deaths.std()
    assert kk.residuals(mean, "pearson") / pearson == pytest.approx(
        kk.residuals(mean, "pearson")[0, 0] / pearson[0, 0]
    )
    for fit in (median, mean):
        assert fit.model.log_rate_noise(fit, "default") == pytest.approx([sigma] * 12)
    for jump_off in ("fitted", "observed"):
        low, high = (kk.forecast(fit, horizon=5, jump_off=jump_off).rates for fit in (median, mean))
        assert high == pytest.approx(low * np.exp(sigma**2 / 2), rel=1e-10)


def test_the_second_stage_matches_each_years_deaths_and_keeps_beta():
    deaths = SURFACE.deaths.copy()
    deaths[3, 5] = 0
    surface = changed(SURFACE, deaths=deaths)
    plain, fit = (kk.fit(surface, model, shock_years=[2000]) for model in (SVD, SECOND_STAGE))
    assert (fit.rates() * surface.exposures).sum(axis=0) == pytest.approx(deaths.sum(axis=0), rel=1e-10)
    assert np.array_equal(fit.parameters.age["beta"], plain.parameters.age["beta"])
    assert fit.parameters.period["kappa"][fit.years != 2000].sum() == pytest.approx(0, abs=1e-10)


def test_a_year_whose_deaths_no_kappa_can_match_keeps_its_own_and_says_so():
    logs = -4 + np.outer([1.5, 0.2, -1], np.linspace(-1, 1, 9))
    logs[:, 4] -= 0.5
    surface = kk.Surface([60, 61, 62], np.arange(2000, 2009), 1e4 * np.exp(logs), np.full((3, 9), 1e4))
    plain, fit = kk.fit(surface, SVD), kk.fit(surface, SECOND_STAGE)
    assert fit.rates()[:, 4] == pytest.approx(plain.rates()[:, 4])
    assert "total deaths of 2004," in fit.notes[-1]


@pytest.mark.parametrize(("quantile", "factors"), [(0.5, 1), (0.9, 1), (0.25, 2)])
def test_no_linearised_move_lowers_the_pinball_loss(quantile, factors):
    fit = kk.fit(SURFACE, kk.LeeCarter(estimator="quantile", quantile=quantile, factors=factors))
    x, t = np.indices(LOGS.shape).reshape(2, -1)
    betas, kappas = list(fit.parameters.age.values())[1:], fit.parameters.period.values()
    by_age = [np.eye(12)[x] * series[t, None] for series in (np.ones(23), *kappas)]
    jacobian = np.hstack([*by_age, *(np.eye(23)[t] * beta[x, None] for beta in betas)])
    errors = (LOGS - np.log(fit.rates())).ravel()
    assert fit.diagnostics.deviance == pytest.approx(least_pinball_loss(jacobian, errors, quantile), rel=1e-4)
    assert (errors < -1e-4).mean() <= quantile <= (errors < 1e-4).mean()
    scale = fit.diagnostics.deviance / 2 / errors.size / np.sqrt(quantile * (1 - quantile))
    density = stats.laplace_asymmetric(np.sqrt(quantile / (1 - quantile)), scale=scale).logpdf(errors)
    assert fit.diagnostics.log_likelihood == pytest.approx(density.sum() - np.log(SURFACE.deaths).sum())
    assert fit.model.log_rate_noise(fit, "default") is None


def test_the_median_ignores_how_far_out_an_outlier_is():
    fits = []
    for size in (3, 30):
        deaths = SURFACE.deaths.copy()
        deaths[5, 10] *= size
        fits.append(kk.fit(changed(SURFACE, deaths=deaths), MEDIAN))
    assert fits[0].rates() == pytest.approx(fits[1].rates(), rel=1e-3)


@each_model
def test_a_cell_with_no_deaths_is_left_out_with_a_note(model):
    hole = np.zeros(LOGS.shape, dtype=bool)
    hole[[2, 7], [4, -1]] = True
    zero, missing = (
        kk.fit(changed(SURFACE, deaths=np.where(hole, value, SURFACE.deaths)), model) for value in (0, np.nan)
    )
    assert np.array_equal(zero.parameters.age["beta"], missing.parameters.age["beta"])
    assert zero.diagnostics.observations == hole.size - 2
    assert "no deaths, which have no log rate: age 62 in 1990" in zero.notes[0]
    assert np.array_equal(np.isnan(kk.residuals(zero)), hole)
    assert np.isfinite(kk.forecast(zero, horizon=3, jump_off="observed").intervals[0].upper).all()


@each_model
def test_a_shock_year_has_no_say_in_forecasts(model):
    fits = [kk.fit(scaled(SURFACE, 2008, deaths=size), model, shock_years=[2008]) for size in (1, 1.3)]
    assert np.array_equal(*(kk.forecast(fit, horizon=5).rates for fit in fits))
    assert np.log(fits[1].rates() / fits[0].rates())[:, -1].mean() == pytest.approx(np.log(1.3), rel=0.2)


@each_model
@pytest.mark.parametrize("keep", [[], ["alpha"], ["beta"], ["alpha", "beta"]], ids="+".join)
def test_an_index_recalibrates_with_its_own_estimator(model, keep):
    first = kk.create_index(BASE, model, ["kappa", *keep], window=20)
    vintage = kk.append(kk.append(first, years_of(SURFACE, 2006), shock_years=[2006]), SURFACE)
    assert vintage.period["kappa"][:20].tobytes() == first.period["kappa"].tobytes()
    alpha, beta, kappa = vintage.fit.parameters.by_name.values()
    for name, values in (("alpha", alpha), ("beta", beta)):
        assert np.array_equal(values, first.fit.parameters.age[name]) == (name in keep)
    errors = LOGS[:, -1] - alpha - beta * kappa[-1]
    if model.second_stage:
        assert vintage.fit.rates()[:, -1] @ SURFACE.exposures[:, -1] == pytest.approx(
            SURFACE.deaths[:, -1].sum()
        )
    elif model.estimator == "quantile":
        assert np.abs(errors).sum() == pytest.approx(least_pinball_loss(beta[:, None], errors, 0.5), rel=1e-4)
    else:
        assert beta @ errors == pytest.approx(0, abs=1e-8)


@pytest.mark.parametrize(
    ("options", "remedy"),
    [
        ({"second_stage": True}, "set estimator to 'svd'"),
        ({"estimator": "svd", "second_stage": True, "factors": 2}, "one factor"),
        ({"estimator": "svd", "quantile": 0.9}, "set estimator to 'quantile'"),
        ({"estimator": "quantile", "quantile": 1}, "0.99"),
    ],
)
def test_options_that_do_not_go_together_are_refused(options, remedy):
    with pytest.raises(ValidationError, match=remedy):
        kk.LeeCarter(**options)


def test_a_warning_about_the_fit_goes_with_every_value_built_on_it():
    data = kk.synthetic_dataset((60, 79), (1981, 2010), births=60).select("female")
    fit = kk.fit(data, kk.LeeCarter(estimator="svd"))
    [warning] = [note for note in fit.notes if note.startswith("Warning")]
    assert warning in kk.annuity(fit, age=65, interest_rate=0.03, simulations=2).notes
    assert warning in kk.life_table(fit, year=2000).notes
