"""P-splines against a penalised GLM that is written out in full, with Kronecker products."""

import numpy as np
import pytest
from scipy.interpolate import BSpline
from scipy.stats import norm

import kappakeep as kk
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions
from tests.support.surfaces import changed, men, noiseless

FIXED = kk.PSpline(knot_spacing=4, lambda_age=3.0, lambda_year=200.0)


def awkward():
    """With a missing cell, a cell with no deaths, and uneven weights."""
    surface = men((60, 72), (1991, 2010), births=20_000)
    deaths = surface.deaths.copy()
    deaths[3, 4], deaths[0, 7] = np.nan, 0
    return changed(surface, deaths=deaths, weights=np.random.default_rng(1).uniform(0.5, 2, deaths.shape))


def basis(labels, spacing, at=None, extra=0):
    margin, intervals = 0.01 * np.ptp(labels), len(labels) // spacing
    width = (np.ptp(labels) + 2 * margin) / intervals
    knots = labels[0] - margin + width * np.arange(-3, intervals + extra + 4)
    splines = [BSpline.basis_element(knots[i : i + 5], extrapolate=False) for i in range(len(knots) - 4)]
    return np.nan_to_num([spline(labels if at is None else at) for spline in splines]).T


def penalty(ages, years, lambda_age, lambda_year):
    by_age, by_year = (np.diff(np.eye(size), 2, axis=0) for size in (ages, years))
    along_age, along_years = np.kron(np.eye(years), by_age), np.kron(by_year, np.eye(ages))
    return lambda_age * along_age.T @ along_age + lambda_year * along_years.T @ along_years


def glm(surface, spacing, *lambdas):
    """The log rates, the effective dimension, and the coefficients with their covariance."""
    by_age, by_year = basis(surface.ages, spacing), basis(surface.years, spacing)
    design, rough = np.kron(by_year, by_age), penalty(by_age.shape[1], by_year.shape[1], *lambdas)
    deaths, exposures = (
        (surface.cell_weights * np.nan_to_num(each)).ravel("F")
        for each in (surface.deaths, surface.exposures)
    )
    coefficients = np.full(design.shape[1], -3.0)
    for _ in range(25):
        expected = exposures * np.exp(design @ coefficients)
        information = design.T * expected @ design
        covariance = np.linalg.inv(information + rough)
        coefficients += covariance @ (design.T @ (deaths - expected) - rough @ coefficients)
    log_rates = (design @ coefficients).reshape(surface.deaths.shape, order="F")
    return log_rates, np.trace(covariance @ information), coefficients, covariance


@pytest.mark.parametrize("spacing", [1, 4, 13])
def test_the_fit_is_the_penalised_glm(spacing):
    fit = kk.fit(awkward(), kk.PSpline(knot_spacing=spacing, lambda_age=3.0, lambda_year=200.0))
    log_rates, dimension, *_ = glm(awkward(), spacing, 3.0, 200.0)
    np.testing.assert_allclose(np.log(fit.rates()), log_rates, atol=1e-7)
    assert fit.diagnostics.parameters == pytest.approx(dimension, abs=1e-4)
    assert fit.diagnostics.smoothing == {"lambda_age": 3.0, "lambda_year": 200.0}
    assert np.isnan(kk.residuals(fit)).sum() == 1


def test_the_forecast_is_what_the_penalty_says_of_missing_years():
    surface, extra, horizon = awkward(), 150, 25
    *_, coefficients, covariance = glm(surface, 4, 3.0, 200.0)
    by_age = basis(surface.ages, 4)
    by_year = basis(surface.years, 4, 2011 + np.arange(horizon), extra)
    rough, fitted = penalty(by_age.shape[1], by_year.shape[1], 3.0, 200.0), len(coefficients)
    spread = np.linalg.inv(rough[fitted:, fitted:])
    design = np.kron(by_year, by_age)
    through = design[:, :fitted] - design[:, fitted:] @ spread @ rough[fitted:, :fitted]
    variance = (through @ covariance * through).sum(1) + (
        design[:, fitted:] @ spread * design[:, fitted:]
    ).sum(1)

    forecast = kk.forecast(kk.fit(surface, FIXED), horizon=horizon, levels=[0.9])
    np.testing.assert_allclose(np.log(forecast.rates).ravel("F"), through @ coefficients, atol=1e-6)
    width = np.log(forecast.intervals[0].upper / forecast.rates).ravel("F")
    np.testing.assert_allclose(width, norm.ppf(0.95) * np.sqrt(variance), rtol=1e-5)
    assert any("no process risk" in note and "unstable" in note for note in forecast.notes)


def test_paths_have_the_spread_of_the_intervals():
    fit = kk.fit(awkward(), FIXED)
    projection = fit.model.project(fit, "default", 30, ProjectionOptions())
    cells = Cells(np.array([0, 6, 12]), np.array([0, 9, 29]))
    logs = np.log(np.hstack(list(projection.simulate(cells, 0, 20_000))) / projection.central(cells)[:, None])
    spread = np.log(projection.quantiles(cells, [norm.cdf(1)]).rates[0] / projection.central(cells))
    np.testing.assert_allclose(logs.std(axis=1), spread, rtol=0.02)
    np.testing.assert_allclose(logs.mean(axis=1) / spread, 0, atol=0.03)


def test_a_plane_is_recovered_and_carried_on():
    ages, years = np.arange(60, 80), np.arange(1990, 2040)
    rates = np.exp(-10 + 0.1 * ages[:, None] - (years - 1990) * (0.05 - 0.0004 * ages[:, None]))
    fit = kk.fit(noiseless(ages, years[:20], rates[:, :20], exposure=1e4), kk.PSpline())
    np.testing.assert_allclose(kk.forecast(fit, horizon=30).rates, rates[:, 20:], rtol=1e-5)
    assert fit.diagnostics.parameters == pytest.approx(4, abs=0.01)


def test_no_lambda_on_a_grid_has_a_lower_bic():
    surface = men()
    chosen = kk.fit(surface, kk.PSpline()).diagnostics
    grid = 10.0 ** np.arange(-2, 7)
    bics = [
        kk.fit(surface, kk.PSpline(lambda_age=a, lambda_year=y)).diagnostics.bic for a in grid for y in grid
    ]
    assert chosen.bic <= min(bics) + 0.01
    half = kk.fit(surface, kk.PSpline(lambda_age=7.0)).diagnostics
    assert half.smoothing["lambda_age"] == 7
    assert half.bic < kk.fit(surface, kk.PSpline(lambda_age=7.0, lambda_year=1e4)).diagnostics.bic


def test_a_lambda_that_swamps_the_data_in_rounding_is_an_error():
    with pytest.raises(kk.ConvergenceError, match="let BIC choose"):
        kk.fit(changed(men(), deaths=men().deaths * 1e-7), kk.PSpline(lambda_age=1e10))


@pytest.mark.parametrize("options", [{"dynamics": {"period": "arima"}}, {"dynamics": {"lookback": 10}}])
def test_time_series_options_are_refused(options):
    with pytest.raises(kk.InputError, match="no time series"):
        kk.forecast(kk.fit(men(), FIXED), horizon=5, **options)


@pytest.mark.parametrize(
    ("surface", "code"),
    [
        (men((60, 61)), "too_few_ages"),
        (men(year_range=(2000, 2001)), "too_few_years"),
        (changed(men(), deaths=men().deaths * (men().years == 1990)), "sparse_data"),
        (men((0, 110), (1800, 2000)), "invalid_option"),
    ],
)
def test_unsuitable_data_is_refused(surface, code):
    with pytest.raises(kk.InputError) as raised:
        kk.fit(surface, kk.PSpline(knot_spacing=1))
    assert raised.value.code == code
