"""The bootstrap against plain refits, closed-form standard errors and the spread of independent fits."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.forecasting.bootstrap.resampling import redraw
from kappakeep.models.base import Kept
from kappakeep.solvers.likelihoods import Poisson
from tests.support.surfaces import changed, men, years_of

SURFACE = men((60, 74), (1986, 2010), births=20_000)
FIT = kk.fit(SURFACE, kk.LeeCarter())
SMALL = {"uncertainty": "bootstrap", "bootstrap": {"replicates": 40}, "simulations": 2000}


@pytest.mark.parametrize(
    "model",
    [
        kk.LeeCarter(),
        kk.LeeCarter(factors=2),
        kk.APC(),
        kk.APCI(),
        kk.RenshawHaberman(),
        kk.Gompertz(),
        kk.CBD(),
    ],
    ids=lambda model: model.type,
)
@pytest.mark.parametrize("shock_years", [(), (2009,)])
def test_batched_refits_are_the_fits_of_their_deaths(model, shock_years):
    fit = kk.fit(men(births=3e6), model, shock_years)
    deaths = redraw(fit, "semi-parametric", np.random.default_rng(0), 3)["default"]
    for cells, found in zip(deaths, model.refits(fit, {"default": deaths}), strict=True):
        expected = kk.fit(changed(fit.data.surface(), deaths=cells), model, shock_years)
        for name, values in expected.parameters.by_name.items():
            assert found.parameters.by_name[name] == pytest.approx(values, abs=1e-4 * np.abs(values).max())


def test_batched_recalibrations_hold_what_is_kept():
    first = kk.create_index(years_of(SURFACE, 1986, 2009), kk.APC())
    base = kk.append(first, SURFACE).fit
    deaths = np.where(SURFACE.years == 2010, 1.05, 1) * SURFACE.deaths
    [found] = base.model.refits(base, {"default": deaths[None]}, Kept(first.fit, ("kappa",)))
    expected = kk.append(first, changed(SURFACE, deaths=deaths)).fit.parameters
    assert found.parameters.period["kappa"][:-1].tobytes() == first.period["kappa"].tobytes()
    assert found.parameters.cohort["gamma"] == pytest.approx(expected.cohort["gamma"], abs=1e-5)


def test_standard_errors_are_those_of_the_fisher_information():
    fit = kk.fit(SURFACE, kk.CBD(link="log"))
    design = np.column_stack([np.ones(15), np.arange(15) - 7])
    covariances = [np.linalg.inv(design.T @ (deaths[:, None] * design)) for deaths in SURFACE.deaths.T]
    risk = kk.bootstrap(fit, replicates=400, levels=[0.9])
    ratios = risk.standard_errors.period["kappa2"] / np.sqrt([each[1, 1] for each in covariances])
    assert ratios.mean() == pytest.approx(1, abs=0.025)
    bounds = risk.intervals[0]
    widths = (bounds.upper.period["kappa2"] - bounds.lower.period["kappa2"]) / risk.standard_errors.period[
        "kappa2"
    ]
    assert widths.mean() == pytest.approx(2 * 1.645, rel=0.03)


def test_resampled_residuals_keep_overdispersion_and_poisson_draws_do_not():
    expected = FIT.rates() * SURFACE.exposures
    noisy = changed(SURFACE, deaths=4 * np.random.default_rng(1).poisson(expected / 4))
    fit = kk.fit(noisy, kk.LeeCarter())
    plain, residual = (
        kk.bootstrap(fit, kind=kind, replicates=200) for kind in ("semi-parametric", "residual")
    )
    ratio = (residual.standard_errors.age["alpha"] / plain.standard_errors.age["alpha"]).mean()
    assert ratio == pytest.approx(np.sqrt(fit.diagnostics.deviance / fit.diagnostics.observations), rel=0.06)
    assert ratio > 1.7


def test_redrawn_deaths_have_exactly_the_resampled_residuals():
    fit = kk.fit(men(births=200), kk.LeeCarter())
    surface, ones = fit.data.surface(), np.ones((20, 30))

    def residuals(deaths):
        deviances = Poisson(deaths, surface.exposures, ones, "log").deviances(fit.rates())
        return np.sign(deaths - fit.rates() * surface.exposures) * np.sqrt(deviances)

    [deaths] = redraw(fit, "residual", np.random.default_rng(0), 1)["default"]
    distances = np.abs(residuals(deaths)[deaths > 0][:, None] - residuals(surface.deaths).ravel())
    assert distances.min(axis=1).max() < 1e-5
    assert (deaths == 0).any()


def test_each_level_of_uncertainty_widens_the_intervals_about_the_same_central_path():
    forecasts = [
        kk.forecast(FIT, horizon=10, **options) for options in ({"uncertainty": "process"}, {}, SMALL)
    ]
    widths = [np.log(each.intervals[1].upper / each.intervals[1].lower).mean() for each in forecasts]
    assert widths == sorted(widths)
    assert np.array_equal(forecasts[0].rates, forecasts[2].rates)
    assert "40 replicates; none failed" in " ".join(forecasts[2].notes)
    bounds = forecasts[2].intervals[0]
    assert (bounds.period_lower["kappa"] < forecasts[0].period["kappa"]).all()
    assert (bounds.period_upper["kappa"] > forecasts[0].period["kappa"]).all()


def test_on_a_huge_population_the_bootstrap_gives_the_paths_of_the_drift_alone():
    fit = kk.fit(men(births=1e12), kk.APC())
    options = {"age": 60, "term": 15, "include_paths": True, "simulations": 1500}
    paths = kk.survivor_index(fit, **SMALL | options).paths
    assert paths == pytest.approx(kk.survivor_index(fit, **options).paths, rel=1e-4)


def test_a_vintages_paths_scatter_about_its_own_forecast_not_about_a_full_refits():
    surface = men(births=1e9)
    first = kk.create_index(years_of(surface, 1981, 1995), kk.LeeCarter(), ["kappa", "beta"])
    vintage = kk.append(first, surface)
    own, refit = (kk.forecast(fit, horizon=1).rates for fit in (vintage.fit, kk.full_refit(vintage)))
    median = kk.forecast(vintage.fit, horizon=1, levels=[1e-6], **SMALL).intervals[0].upper
    assert np.abs(median / own - 1).max() < 0.1 * np.abs(refit / own - 1).max()
    assert "nothing held" in kk.bootstrap(vintage.fit, replicates=10).notes[-1]


def test_replicates_that_fail_are_counted_and_too_many_are_an_error():
    deaths = SURFACE.deaths.copy()
    deaths[0] = np.where(np.isin(SURFACE.years, [1995, 2000]), 1, 0)
    fit = kk.fit(changed(SURFACE, deaths=deaths), kk.APC())
    risk = kk.bootstrap(fit, replicates=100)
    # Both deaths vanish in a share e⁻² of the replicates.
    assert 4 <= risk.failed <= 25
    assert f"{risk.failed} more did not converge" in risk.notes[0]
    with pytest.raises(kk.ConvergenceError, match="of the 20 bootstrap replicates"):
        kk.bootstrap(
            kk.fit(changed(SURFACE, deaths=deaths / np.where(deaths > 1, 1, 20)), kk.APC()), replicates=20
        )


def test_a_seed_repeats_exactly_and_another_does_not():
    first, again, other = (
        kk.annuity(FIT, age=65, interest_rate=0.03, seed=seed, **SMALL) for seed in (1, 1, 2)
    )
    assert first.mean == again.mean != other.mean
