"""The Bayesian models, as a user meets them."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from pydantic import ValidationError

import kappakeep as kk
from kappakeep.core.errors import InputError
from kappakeep.forecasting.from_fit import project
from kappakeep.models.bayesian.model import BayesianACF, BayesianLeeCarter
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions
from tests.support.real_data import hmd, needs_real_data
from tests.support.surfaces import changed, noiseless, scaled

AGES, YEARS, AHEAD = np.arange(60, 80), np.arange(1971, 2011), 10
NOISE = {"male": 0.06, "female": 0.08}
SHORT = {"chains": 2, "draws": 100, "warmup": 100}


def simulated(seed, stochastic=False):
    """Data from the model, its parameters, and the males' log rates in the years that follow as well."""
    random, known, length = np.random.default_rng(seed), len(YEARS), len(YEARS) + AHEAD
    drift = -0.6 + stochastic * random.normal(0, 0.2, length).cumsum()
    common = (np.roll(drift, 1) + random.normal(0, 0.5, length)).cumsum()
    truth = {"beta": np.linspace(1.5, 0.5, len(AGES)) / len(AGES), "drift": drift[:known]}
    common -= common[:known].mean()
    truth["kappa"], surfaces, log_rates = common[:known], {}, {}
    for waves, name in enumerate(NOISE, 1):
        own = np.zeros(length)
        for t in range(length):
            own[t] = 0.7 * own[t - 1] + random.normal(0, 0.8)
        own -= own[:known].mean()
        beta = np.cos(waves * np.pi * np.linspace(0, 1, len(AGES))) + 0.3
        alpha, beta = -9.5 - 0.4 * waves + 0.09 * AGES, beta / np.abs(beta).sum()
        truth |= {f"alpha.{name}": alpha, f"beta.{name}": beta, f"kappa.{name}": own[:known]}
        log_rates[name] = alpha[:, None] + np.outer(truth["beta"], common) + np.outer(beta, own)
        surfaces[name] = noiseless(
            AGES, YEARS, np.exp(random.normal(log_rates[name][:, :known], NOISE[name]))
        )
    return kk.Dataset(surfaces), truth, log_rates["male"]


@cache
def mixed_fit(drift):
    return kk.fit(simulated(0)[0], BayesianACF(drift=drift, chains=2, draws=900, warmup=100))


def with_male(data, male):
    return kk.Dataset({"male": male, "female": data.surface("female")})


def covered(seed, drift):
    """The share of each kind of unknown that lies in its 80% and its 95% interval."""
    data, truth, log_rates = simulated(seed, drift == "stochastic")
    fit = kk.fit(data, BayesianACF(drift=drift, chains=2, draws=150, warmup=100, seed=seed))
    forecast = kk.forecast(fit, horizon=AHEAD, population="male", simulations=1000)
    shares = {}
    for bounds, ahead in zip(fit.intervals, forecast.intervals, strict=True):
        for name, values in truth.items():
            inside = (bounds.lower.by_name[name] < values) & (values < bounds.upper.by_name[name])
            shares.setdefault((name.partition(".")[0], bounds.level), []).append(inside.mean())
        rates = np.exp(log_rates[:, -AHEAD:])
        shares["forecast", ahead.level] = [((ahead.lower < rates) & (rates < ahead.upper)).mean()]
    return {key: np.mean(values) for key, values in shares.items()}


def test_intervals_cover_known_parameters_as_often_as_they_claim():
    runs = [covered(seed, drift) for seed, drift in enumerate(["fixed", "stochastic"] * 5)]
    for kind, level in runs[0]:
        shares = [run[kind, level] for run in runs]
        # A data set has many ages and years, but only one drift and one future.
        within = 3 * np.sqrt(level * (1 - level) / (len(runs) * (1 if kind in ("drift", "forecast") else 20)))
        assert np.mean(shares) == pytest.approx(level, abs=within), (kind, level)


def test_a_long_enough_run_mixes_and_recovers_the_truth():
    fit, (_, truth, log_rates) = mixed_fit("fixed"), simulated(0)
    assert fit.diagnostics.converged
    assert not any(note.startswith("Warning") for note in fit.notes)
    assert set(fit.parameters.by_name) == set(truth)
    for name in ("kappa", "kappa.male", "kappa.female", "beta", "beta.male", "beta.female"):
        assert np.corrcoef(fit.parameters.by_name[name], truth[name])[0, 1] > 0.95
    assert np.std(np.log(fit.rates(population="male")) - log_rates[:, :-AHEAD]) < NOISE["male"] / 2
    for name, noise in NOISE.items():
        np.testing.assert_allclose(fit.model.log_rate_noise(fit, name), noise, rtol=0.08)
    assert np.nanstd(kk.residuals(fit, population="male")) > 0


def test_lee_carter_agrees_with_least_squares_and_its_dic_with_their_aic():
    # κ moves far more than the error of measuring it, so its random walk hardly smooths it.
    random = np.random.default_rng(1)
    kappa = random.normal(-0.5, 3, len(YEARS)).cumsum()
    observed = random.normal(0.09 * AGES[:, None] - 10 + np.outer(np.linspace(0.07, 0.03, 20), kappa), 0.08)
    fit = kk.fit(noiseless(AGES, YEARS, np.exp(observed)), BayesianLeeCarter(chains=2, draws=400, warmup=100))
    alpha = observed.mean(axis=1, keepdims=True)
    left, values, right = np.linalg.svd(observed - alpha)
    np.testing.assert_allclose(fit.parameters.age["beta"], left[:, 0] / left[:, 0].sum(), atol=5e-4)
    np.testing.assert_allclose(
        np.log(fit.rates()), alpha + values[0] * np.outer(left[:, 0], right[0]), atol=0.015
    )
    deviance = observed.size * (np.log(2 * np.pi * (values[1:] ** 2).sum() / observed.size) + 1)
    assert fit.diagnostics.dic == pytest.approx(deviance + 2 * (2 * len(AGES) + len(YEARS) - 1), rel=0.02)


def test_chains_give_the_same_fit_in_any_order_and_report_progress():
    data, model, shares = simulated(0)[0], BayesianACF(**SHORT), []
    second, first = (model.long_work(data, ()).run_part(number, shares.append) for number in (1, 0))
    apart, together = model.long_work(data, ()).combine([first, second]), kk.fit(data, model)
    assert apart.diagnostics == together.diagnostics
    np.testing.assert_equal(dict(apart.internals), dict(together.internals))
    assert not np.array_equal(first.arrays["noise"], second.arrays["noise"])
    assert len(shares) > 20
    assert (shares[0], shares[-1]) == (0, 1)


def test_unmixed_chains_are_reported_on_the_fit_and_on_every_projection():
    fit = kk.fit(simulated(0)[0].surface("male"), BayesianLeeCarter(**SHORT))
    assert not fit.diagnostics.converged
    assert "have not mixed" in fit.notes[0]
    assert fit.notes[0] in kk.forecast(fit, horizon=1).notes
    assert fit.notes[0] in kk.annuity(fit, age=65, interest_rate=0.03, simulations=10).notes


@pytest.mark.parametrize("drift", ["fixed", "stochastic"])
def test_the_spread_of_k_is_that_of_the_closed_form(drift):
    fit, h = mixed_fit(drift), 30
    variances, start = fit.internals["variances"].mean(axis=0), fit.internals["factors"][:, 0, 0]
    centres = start + h * fit.internals["steps"][:, 0, 0]
    wander = variances[-1] * (h - 1) * h * (2 * h - 1) / 6 if drift == "stochastic" else 0
    projection = project(fit, h, ProjectionOptions(population="male"))
    paths = np.hstack([projection.period_block(0, number)["kappa"][-1] for number in range(20)])
    assert paths.var() == pytest.approx(centres.var() + h * variances[0] + wander, rel=0.06)
    assert paths.mean() == pytest.approx(centres.mean(), abs=0.03 * paths.std())


@pytest.mark.parametrize("drift", ["fixed", "stochastic"])
def test_the_ratio_of_the_sexes_stays_bounded_on_joint_paths(drift):
    cells = Cells(np.array([0, 0, 0]), np.array([24, 49, 99]))
    male, female = (
        project(mixed_fit(drift), 100, ProjectionOptions(population=name)).block(cells, 3, 0)
        for name in NOISE
    )
    low, middle, high = np.quantile(np.log(male / female), [0.05, 0.5, 0.95], axis=1)
    assert np.ptp(middle) < 0.03
    assert (high - low)[2] < 1.15 * (high - low)[0]
    assert np.log(male[2]).std() > 1.9 * np.log(male[0]).std()


def test_a_path_is_the_same_whatever_the_cells_and_the_horizon():
    options = ProjectionOptions(population="female")
    short, long = (project(mixed_fit("stochastic"), horizon, options) for horizon in (5, 50))
    alone = short.block(Cells(np.array([3]), np.array([4])), 7, 2)
    among = Cells(np.array([9, 3]), np.array([49, 4]))
    np.testing.assert_array_equal(alone[0], long.block(among, 7, 2)[1])
    np.testing.assert_array_equal(short.period_block(7, 2)["drift"], long.period_block(7, 2)["drift"][:5])
    assert not np.array_equal(alone[0], long.block(among, 8, 2)[1])


def test_an_observed_jump_off_adds_the_last_residual_where_there_is_one():
    fit = mixed_fit("fixed")
    male = fit.data.surface("male")
    deaths = male.deaths.copy()
    deaths[2, -1] = 0
    fit = replace(fit, data=with_male(fit.data, changed(male, deaths=deaths)))
    fitted, observed = (
        kk.forecast(fit, horizon=3, levels=[], population="male", jump_off=each)
        for each in ("fitted", "observed")
    )
    residuals = np.where(AGES == 62, 1, male.rates[:, -1] / fit.rates(population="male")[:, -1])
    np.testing.assert_allclose(observed.rates / fitted.rates, np.tile(residuals[:, None], 3), rtol=0.003)
    assert any("age 62" in note for note in observed.notes)


def test_shock_years_get_their_own_kappa_and_change_no_forecast():
    data, model = simulated(0)[0], BayesianACF(drift="stochastic", **SHORT)
    shocked = kk.Dataset(
        {name: scaled(scaled(each, 1990, 1.5), 2010, 1.5) for name, each in data.populations.items()}
    )
    calm, fit = (kk.fit(each, model, shock_years=[1990, 2010]) for each in (data, shocked))
    options = {"horizon": 5, "population": "male", "jump_off": "observed", "simulations": 100}
    before, after = kk.forecast(calm, **options), kk.forecast(fit, **options)
    np.testing.assert_array_equal(before.intervals[0].upper, after.intervals[0].upper)
    np.testing.assert_array_equal(calm.parameters.age["beta"], fit.parameters.age["beta"])
    rise = np.log(fit.rates(population="male") / calm.rates(population="male")).mean(axis=0)
    np.testing.assert_allclose(rise, np.log(1.5) * np.isin(YEARS, [1990, 2010]), atol=0.05)
    kappa, drift = fit.parameters.period["kappa"], fit.parameters.period["drift"]
    assert after.period["kappa"][0] == pytest.approx(kappa[-2] + 2 * drift[-2], abs=0.2)
    assert any("jumps off from 2009" in note for note in after.notes)


def test_a_cell_of_weight_0_is_a_missing_cell_and_no_deaths_are_half_a_death():
    male, model = simulated(0)[0].surface("male"), BayesianLeeCarter(**SHORT)
    gaps, zero = (AGES[:, None] + YEARS) % 17 == 0, (AGES[:, None] == 61) & (YEARS == 1980)
    gaps[:, 5] = True
    missing = kk.fit(changed(male, deaths=np.where(gaps, np.nan, np.where(zero, 0, male.deaths))), model)
    unweighted = kk.fit(changed(male, deaths=np.where(zero, 0.5, male.deaths), weights=1.0 * ~gaps), model)
    np.testing.assert_array_equal(missing.rates(), unweighted.rates())
    assert np.isfinite(missing.rates()).all()
    assert any("half a death: age 61 in 1980" in note for note in missing.notes)


def test_a_weight_of_4_halves_the_credible_intervals():
    male, widths = simulated(0)[0].surface("male"), []
    for weight in (1.0, 4.0):
        fit = kk.fit(changed(male, weights=np.full(male.deaths.shape, weight)), BayesianLeeCarter(**SHORT))
        interval = fit.intervals[0]
        widths.append(np.mean(interval.upper.age["alpha"] - interval.lower.age["alpha"]))
    assert widths[0] / widths[1] == pytest.approx(2, rel=0.12)


@needs_real_data
def test_iceland_gives_finite_numbers_and_says_where_they_are_too_high():
    fit = kk.fit(hmd("ISL").select(["male", "female"], (0, 100), (1971, 2018)), BayesianACF(**SHORT))
    forecast = kk.forecast(fit, horizon=20, population="female", jump_off="observed", simulations=100)
    numbers = [*fit.internals.values(), forecast.rates, forecast.intervals[1].upper, fit.diagnostics.dic]
    assert all(np.isfinite(each).all() for each in numbers)
    assert any("overstated" in note for note in fit.notes)


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"dynamics": {"period": "arima"}}, "dynamics"),
        ({"dynamics": {"lookback": 10}}, "dynamics"),
        ({"uncertainty": "process"}, "uncertainty"),
        ({"uncertainty": "bootstrap"}, "bootstrap"),
        ({"population": None}, "population"),
    ],
)
def test_options_that_cannot_apply_are_refused(options, named):
    with pytest.raises(InputError, match=named):
        kk.forecast(mixed_fit("fixed"), **{"horizon": 1, "population": "male"} | options)


def test_unsuitable_requests_are_refused_before_any_sampling():
    data = simulated(0)[0]
    male = data.surface("male")
    unseen = changed(male, deaths=np.where(AGES[:, None] == 70, np.nan, male.deaths))
    for model, given, code in [
        (BayesianACF(), data.select("male"), "too_few_populations"),
        (BayesianACF(), kk.Dataset({str(i): male for i in range(21)}), "too_many_populations"),
        (BayesianLeeCarter(), data, "population_required"),
        (BayesianACF(), data.select(year_range=(2008, 2010)), "too_few_years"),
        (BayesianACF(), with_male(data, unseen), "sparse_data"),
    ]:
        with pytest.raises(InputError) as refusal:
            model.long_work(given, ())
        assert refusal.value.code == code
    with pytest.raises(ValidationError, match="the most is 500000"):
        BayesianACF(chains=16, draws=100_000)
    with pytest.raises(InputError, match="no single κ"):
        kk.create_index(male, BayesianLeeCarter())
