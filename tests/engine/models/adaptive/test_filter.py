"""The filter and its paths, against an independent filter and against the model as one Gaussian process."""

import numpy as np
import pytest
from scipy.special import ndtr

import kappakeep as kk
from kappakeep.forecasting.from_fit import project
from kappakeep.models.adaptive.system import System, by_age, system_of
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions
from tests.support.real_data import hmd, needs_real_data, reference
from tests.support.surfaces import men, noiseless

ONE_SD = 2 * ndtr(1) - 1
FIXED = {"trend_learning": 0, "noise_learning": 0, "youth_stretch": 0}
OF_THE_REFERENCE = FIXED | {
    "long_run_mean": [0.015] * 6, "long_run_sd": [0.004] * 4, "long_run_reach": 30,
    "current_sd": [0.007] * 4, "current_reach": 20, "current_years": 7,
    "level_sd": [0.008] * 4, "level_reach": 25,
    "cohort_sd": 0.0035, "cohort_slope_sd": 0.007, "cohort_slope_years": 9, "cohort_loading": [1] * 4,
    "fading_sd": 0.0125, "fading_years": 25,
    "noise_sd": 0.016 * 2.8 ** np.array([-0.5, -0.5, -0.5, 0.5]), "noise_reach": 80, "cell_sd": [0.0045] * 4,
    "excess_sd": 0.15, "excess_reach": 40,
}  # fmt: skip


def moments(fit, horizon):
    """Of ln m, `[age, step]`."""
    found = kk.forecast(fit, horizon=horizon, levels=[ONE_SD])
    return np.log(found.rates), np.log(found.intervals[0].upper / found.rates)


@pytest.fixture
def crude_start(monkeypatch):
    """Start each age's level on its own, at the first year's crude rate and with variance 1."""

    def use(surface):
        def first_year(system, usual=System.first_year):
            mean, covariance = usual(system)
            mean[system.level] = np.log((surface.deaths[:, 0] + 0.5) / surface.exposures[:, 0])
            covariance[system.level, system.level] = np.eye(len(surface.ages))
            return mean, covariance

        monkeypatch.setattr(System, "first_year", first_year)

    yield use
    system_of.cache_clear()


@needs_real_data
@pytest.mark.parametrize("number", range(3))
def test_forecasts_are_those_of_an_independent_filter(number, crude_start):
    case = reference("adaptive.json")[number]
    data = hmd(case["country"]).select(case["population"], case["age_range"], case["year_range"])
    crude_start(data.surface())
    mean, sd = moments(kk.fit(data, kk.Adaptive(settings=OF_THE_REFERENCE)), 30)
    for cell in case["cells"]:
        place = cell["age"] - data.ages[0], cell["year"] - data.years[-1] - 1
        assert (mean[place], sd[place]) == pytest.approx((cell["mean"], cell["sd"]), abs=1e-5)


def process(model, ages, years, shocks):
    """The covariance of ln m between all cells of `[age, year]`, from the model's definition."""
    s, t, x = model.settings, np.arange(years), np.arange(len(ages))

    def smooth(sds, reach):
        r = np.sqrt(3) * np.abs(x[:, None] - x) / reach
        return np.outer(by_age(sds, ages), by_age(sds, ages)) * (1 + r) * np.exp(-r)

    def ar1(steps, memory):
        return np.exp(-np.abs(steps[:, None] - steps) / memory)

    before = np.tri(years, k=-1)
    left = model.excess_retention ** np.maximum(t[:, None] - shocks, 0)
    excess = (t[:, None] >= shocks) * (left + model.lasting_excess * (1 - left))
    total = (
        np.kron(np.eye(len(ages)), np.ones((years, years)))
        + np.kron(smooth(s.level_sd, s.level_reach), before @ before.T)
        + np.kron(smooth(s.long_run_sd, s.long_run_reach), np.outer(t, t))
        + np.kron(smooth(s.current_sd, s.current_reach), before @ ar1(t, s.current_years) @ before.T)
        + np.kron(smooth(s.noise_sd, s.noise_reach) + np.diag(by_age(s.cell_sd, ages) ** 2), np.eye(years))
        + np.kron(smooth([s.excess_sd] * 4, s.excess_reach), excess @ excess.T)
    )
    born, cohorts = (t + x[::-1, None]).ravel(), np.arange(years + len(ages))
    older = np.tri(len(cohorts), k=-1)
    steps = s.cohort_slope_sd**2 * ar1(cohorts, s.cohort_slope_years) + s.cohort_sd**2 * np.eye(len(cohorts))
    loading = np.repeat(by_age(s.cohort_loading, ages), years)
    total += np.outer(loading, loading) * (older @ steps @ older.T)[np.ix_(born, born)]
    return total + s.fading_sd**2 * (born[:, None] == born) * ar1(np.tile(t, len(ages)), s.fading_years)


@pytest.fixture(params=[{}, {"excess_retention": 0.5, "lasting_excess": 0.3}], ids=["fading", "lasting"])
def conditioned(request, crude_start):
    """A fit, and the mean and covariance of the next 12 years by conditioning on all cells at once."""
    ages, years, horizon = np.arange(70, 78), np.arange(2008, 2022), 12
    rough = men((70, 77), (2008, 2021)).rates * np.where(years > 2019, 1.12, 1)
    surface, model = noiseless(ages, years, rough, 1e12), kk.Adaptive(settings=FIXED, **request.param)
    crude_start(surface)
    count = len(years) + horizon
    covariance = process(model, ages, count, np.array([12, 13]))
    improvement = np.interp(ages, [60, 75, 90], model.settings.long_run_mean[2:5])
    mean = (np.log(rough[:, :1]) - np.outer(improvement, np.arange(count))).ravel()
    past = np.tile(np.arange(count) < len(years), len(ages))
    weights = np.linalg.solve(covariance[past][:, past], covariance[past][:, ~past]).T
    return (
        kk.fit(surface, model),
        mean[~past] + weights @ (np.log(rough).ravel() - mean[past]),
        covariance[~past][:, ~past] - weights @ covariance[past][:, ~past],
    )


def test_forecasts_are_those_of_one_dense_gaussian_process(conditioned):
    fit, mean, covariance = conditioned
    found, sd = moments(fit, 12)
    assert found.ravel() == pytest.approx(mean, abs=1e-5)
    assert sd.ravel() == pytest.approx(np.sqrt(covariance.diagonal()), abs=1e-5)


def test_paths_have_the_covariance_of_that_process(conditioned):
    fit, mean, covariance = conditioned
    paths = np.log(np.concatenate(list(kk.scenarios(fit, horizon=12, simulations=20_000)))).reshape(
        20_000, -1
    )
    # Whitened, they are independent standard normals, which tests the fine structure as well as the coarse.
    white = np.linalg.solve(np.linalg.cholesky(covariance), (paths - mean).T)
    assert np.abs(white.mean(axis=1)).max() < 4.5 / 20_000**0.5
    assert np.abs(np.cov(white) - np.eye(len(white))).max() < 6 / 20_000**0.5


def test_kappa_is_the_mean_over_ages_without_the_noise_and_the_excess():
    quiet = {"noise_sd": [1e-5] * 4, "cell_sd": [1e-5] * 4, "noise_learning": 0}
    fit = kk.fit(men(), kk.Adaptive(settings=quiet))
    assert fit.parameters.period["kappa"] == pytest.approx(np.log(fit.rates()).mean(axis=0), abs=1e-6)
    found = kk.forecast(fit, horizon=25, levels=[ONE_SD])
    assert found.period["kappa"] == pytest.approx(np.log(found.rates).mean(axis=0))
    paths = np.log(np.concatenate(list(kk.scenarios(fit, horizon=25, simulations=4000)))).mean(axis=1)
    sd = found.intervals[0].period_upper["kappa"] - found.period["kappa"]
    assert paths.std(axis=0) == pytest.approx(sd, rel=0.04)


def test_a_path_is_the_same_whatever_cells_are_asked_for():
    fit = kk.fit(kk.synthetic_dataset((50, 79), (2000, 2022)))
    projection = project(fit, 40, ProjectionOptions(population="male"))
    every = projection.block(Cells.every(30, 40), 7, 1).reshape(30, 40, -1)
    for ages, steps in (([29], [0]), ([0], [39]), ([20, 21, 22, 29], [0, 1, 2, 30]), ([3, 28], [35, 2])):
        assert projection.block(Cells(np.array(ages), np.array(steps)), 7, 1) == pytest.approx(
            every[ages, steps]
        )
