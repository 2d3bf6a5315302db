"""Forecasts against closed forms, statsmodels, and their own simulated paths."""

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats
from statsmodels.tsa.arima.model import ARIMA

import kappakeep as kk
from kappakeep.forecasting.from_fit import project, with_defaults
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions
from tests.support.models import SMALL_MODELS
from tests.support.surfaces import changed, men, noiseless, scaled

Z = stats.norm.ppf(0.975)
SURFACE = men()
LEE_CARTER, CBD, APC = (kk.fit(SURFACE, model) for model in (kk.LeeCarter(), kk.CBD(), kk.APC()))
AHEAD = np.arange(1, 11)


def spread(forecast, name="kappa"):
    return (forecast.intervals[-1].period_upper[name] - forecast.period[name]) / Z


@pytest.mark.parametrize(("uncertainty", "lookback"), [("process", None), ("drift", None), ("drift", 12)])
def test_a_random_walk_has_the_textbook_mean_and_variance(uncertainty, lookback):
    found = LEE_CARTER.parameters.by_name
    changes = np.diff(found["kappa"][-(lookback or 0) :])
    mean = found["kappa"][-1] + AHEAD * changes.mean()
    sd = changes.std(ddof=1) * np.sqrt(AHEAD + (uncertainty == "drift") * AHEAD**2 / len(changes))
    forecast = kk.forecast(LEE_CARTER, horizon=10, uncertainty=uncertainty, dynamics={"lookback": lookback})
    assert forecast.years.tolist() == list(range(2011, 2021))
    assert forecast.period["kappa"] == pytest.approx(mean)
    assert spread(forecast) == pytest.approx(sd)
    for rates, kappa in ((forecast.rates, mean), (forecast.intervals[1].lower, mean - Z * sd)):
        assert rates == pytest.approx(np.exp(found["alpha"][:, None] + np.outer(found["beta"], kappa)))


@pytest.mark.parametrize("period", ["random-walk", "independent-walks"])
def test_several_series_move_with_their_sample_covariance(period):
    covariance = np.cov(np.diff(list(CBD.parameters.period.values())))
    covariance = covariance if period == "random-walk" else np.diag(covariance.diagonal())
    forecast = kk.forecast(CBD, horizon=10, measure="q", uncertainty="process", dynamics={"period": period})
    loading = np.array([1, 9.5])
    logits = [np.log(q[-1] / (1 - q[-1])) for q in (forecast.rates, forecast.intervals[1].upper)]
    assert logits[1] - logits[0] == pytest.approx(Z * np.sqrt(AHEAD * (loading @ covariance @ loading)))


@pytest.mark.parametrize("order", [(1, 1, 0), (0, 1, 1), (0, 2, 1)])
@pytest.mark.parametrize("shock_years", [(), (2008, 2009)])
@pytest.mark.filterwarnings("ignore")
def test_arima_agrees_with_statsmodels_own_forecast(order, shock_years):
    fit = kk.fit(SURFACE, kk.LeeCarter(), shock_years)
    kappa = np.where(np.isin(fit.years, shock_years), np.nan, fit.parameters.period["kappa"])
    expected = ARIMA(kappa, order=order, trend="t" if order[1] == 1 else "n").fit().get_forecast(10)
    forecast = kk.forecast(
        fit, horizon=10, uncertainty="process", dynamics={"period": "arima", "order": order}
    )
    assert forecast.period["kappa"] == pytest.approx(expected.predicted_mean, abs=2e-3)
    assert spread(forecast) == pytest.approx(expected.se_mean, rel=5e-3)


def test_arima_0_1_0_is_the_random_walk_with_a_maximum_likelihood_variance():
    walk = kk.forecast(CBD, horizon=10)
    arima = kk.forecast(CBD, horizon=10, dynamics={"period": "arima", "order": (0, 1, 0)})
    assert arima.rates == pytest.approx(walk.rates, rel=1e-4)
    widths = [np.log(np.expm1(each.intervals[1].upper) / np.expm1(each.rates)) for each in (walk, arima)]
    assert widths[1] == pytest.approx(widths[0] * np.sqrt(28 / 29), rel=1e-3)


def test_aicc_finds_strong_autoregression():
    changes = [0.0]
    for shock in np.random.default_rng(3).normal(0, 0.01, 149):
        changes.append(0.7 * changes[-1] + shock)
    rates = np.exp(np.linspace(-4, -3, 4)[:, None] + np.cumsum(changes))
    fit = kk.fit(noiseless(range(60, 64), range(1871, 2021), rates), kk.LeeCarter())
    assert "ARIMA(1,1,0)" in kk.forecast(fit, horizon=1, dynamics={"period": "arima"}).notes[0]


@pytest.mark.parametrize("cohort", ["ar1", "arima110", "zero"])
def test_estimated_cohorts_keep_their_gamma_and_later_ones_follow_the_dynamics(cohort):
    found = APC.parameters.by_name
    known = found["gamma"][5:-5]
    series = np.diff(known) if cohort == "arima110" else known
    centred = series - series.mean()
    slope = centred[1:] @ centred[:-1] / (centred[:-1] @ centred[:-1])
    later = series.mean() + centred[-1] * slope ** np.arange(1, 16)
    later = {"ar1": later, "arima110": known[-1] + later.cumsum(), "zero": 0 * later}[cohort]
    gamma = dict(zip(range(1907, 1961), [*known, *later], strict=True))

    forecast = kk.forecast(APC, horizon=10, dynamics={"cohort": cohort})
    effects = np.array([[gamma[year - age] for year in forecast.years] for age in forecast.ages])
    assert np.log(forecast.rates) == pytest.approx(
        found["alpha"][:, None] + (forecast.period["kappa"] + effects) / 20
    )
    assert forecast.options.dynamics.cohort == cohort


@pytest.mark.parametrize(
    ("fit", "dynamics"),
    [
        (CBD, {}),
        (APC, {"cohort": "ar1"}),
        (APC, {"cohort": "arima110", "period": "arima", "order": (1, 1, 1)}),
    ],
)
def test_simulated_paths_have_the_forecasts_quantiles(fit, dynamics):
    options = with_defaults(fit, ProjectionOptions(dynamics=dynamics))
    ages, steps = np.array([0, 0, 7, 19]), np.array([0, 19, 10, 5])
    paths = np.hstack(list(project(fit, 20, options).simulate(Cells(ages, steps), seed=1, paths=40_000)))
    interval = kk.forecast(fit, horizon=20, levels=[0.9], dynamics=dynamics).intervals[0]
    error = 4 * np.sqrt(0.05 * 0.95 / 40_000)
    assert (paths < interval.lower[ages, steps, None]).mean(axis=1) == pytest.approx(0.05, abs=error)
    assert (paths > interval.upper[ages, steps, None]).mean(axis=1) == pytest.approx(0.05, abs=error)


def test_an_observed_jump_off_starts_from_the_last_rates_unless_they_are_zero_or_missing():
    deaths = SURFACE.deaths.copy()
    deaths[:2, -1] = 0, np.nan
    fit = kk.fit(changed(SURFACE, deaths=deaths), kk.LeeCarter())
    fitted, observed = (kk.forecast(fit, horizon=3, jump_off=each) for each in ("fitted", "observed"))
    ratio = observed.rates / fitted.rates
    assert ratio[:2] == pytest.approx(1)
    assert ratio[2:, -1] == pytest.approx(SURFACE.rates[2:, -1] / fit.rates()[2:, -1])
    assert "age 60, 61" in observed.notes[0]


def test_an_observed_jump_off_does_not_count_an_edge_cohort_twice():
    forecast = kk.forecast(APC, horizon=1, jump_off="observed", dynamics={"cohort": "arima110"})
    # Ages 60 to 64 are edge cohorts: from one to the next, the projected γ moves by little.
    drift = np.diff(APC.parameters.period["kappa"]).mean() / 20
    assert np.log(forecast.rates[:3, 0] / SURFACE.rates[:3, -1]) == pytest.approx(drift, abs=0.003)


@pytest.mark.parametrize(
    "model", [kk.LeeCarter(), kk.APC(), kk.RenshawHaberman(), kk.CBD()], ids=lambda m: m.type
)
@pytest.mark.parametrize("jump_off", ["fitted", "observed"])
def test_last_years_that_are_shocks_change_nothing_in_the_forecast(model, jump_off):
    shocked = kk.fit(scaled(SURFACE, 2009, deaths=1.3), model, shock_years=[2009, 2010])
    before = kk.fit(SURFACE.select(year_range=(1981, 2008)), model)
    after, expected = (
        kk.forecast(fit, horizon=h, jump_off=jump_off) for fit, h in ((shocked, 8), (before, 10))
    )
    assert after.rates == pytest.approx(expected.rates[:, 2:], rel=1e-8)
    assert after.intervals[0].upper == pytest.approx(expected.intervals[0].upper[:, 2:], rel=1e-8)
    fitted_deaths = (shocked.rates() * SURFACE.exposures)[:, -2].sum()
    assert fitted_deaths == pytest.approx(1.3 * SURFACE.deaths[:, -2].sum(), rel=0.01)


def test_a_shock_within_the_data_leaves_a_gap_in_the_walk():
    fits = [kk.fit(scaled(SURFACE, 1995, deaths=size), kk.LeeCarter(), [1995]) for size in (1.1, 1.5)]
    assert np.array_equal(*(kk.forecast(fit, horizon=5).intervals[0].upper for fit in fits))
    changes, gaps = np.diff(np.delete(fits[0].parameters.period["kappa"], 14)), np.ones(28)
    gaps[13] = 2
    variance = ((changes - gaps * changes.sum() / 29) ** 2 / gaps).sum() / 27
    assert spread(kk.forecast(fits[0], horizon=1, uncertainty="process")) == pytest.approx(np.sqrt(variance))


def test_an_implausible_forecast_carries_a_warning():
    rates = np.exp(np.linspace(-4, -3, 4)[:, None] - np.outer([1, 1, 1, 30], np.arange(6)) / 100)
    fit = kk.fit(noiseless(range(60, 64), range(2001, 2007), rates), kk.LeeCarter())
    assert "at age 63 in 2026" in " ".join(kk.forecast(fit, horizon=20).notes)
    assert kk.forecast(LEE_CARTER, horizon=100).notes == ()


def test_a_walk_that_is_mostly_sampling_noise_carries_a_warning():
    small = kk.fit(men(births=1000), kk.CBD())
    walk = kk.forecast(small, horizon=20)
    filtered = kk.forecast(small, horizon=20, dynamics={"period": "arima", "order": (0, 1, 1)})
    assert "sampling noise" in walk.notes[0]
    assert spread(filtered, "kappa1")[-1] < 0.6 * spread(walk, "kappa1")[-1]
    assert not any(
        "sampling noise" in note for note in (*filtered.notes, *kk.forecast(CBD, horizon=20).notes)
    )


def test_independent_walks_on_series_that_cancel_carry_a_warning():
    options = {"horizon": 5, "dynamics": {"period": "independent-walks"}}
    assert "move together" in kk.forecast(kk.fit(SURFACE, kk.Gompertz()), **options).notes[-1]
    assert kk.forecast(LEE_CARTER, **options).notes == ()


@pytest.mark.parametrize("options", [{"horizn": 5}, {"levels": [95]}, {"dynamics": {"order": (1, 1, 0)}}])
def test_options_that_make_no_sense_are_refused(options):
    with pytest.raises(ValidationError):
        kk.forecast(LEE_CARTER, horizon=5, **options)


def test_rates_that_stop_rising_with_age_get_a_warning():
    ages, years = np.arange(60, 90), np.arange(1991, 2011)
    # The slope in age is 0.1 in 2011, and loses a fiftieth of that each year.
    log_rates = -4.5 + (ages[:, None] - 60) * 0.1 * (1 - (years - 2011) / 50)
    exposures = np.full(log_rates.shape, 1e6)
    fit = kk.fit(kk.Surface(ages, years, exposures * np.exp(log_rates), exposures), kk.Gompertz())
    warned = [any("to only" in note for note in kk.forecast(fit, horizon=h).notes) for h in (25, 27)]
    assert warned == [False, True]


@pytest.mark.parametrize("uncertainty", ["drift", "bootstrap"])
def test_drift_and_volatility_are_the_mean_and_the_spread_of_the_yearly_changes(uncertainty):
    more = {"bootstrap": {"replicates": 10}, "simulations": 10} if uncertainty == "bootstrap" else {}
    forecast = kk.forecast(CBD, horizon=1, uncertainty=uncertainty, **more)
    changes = {name: np.diff(series) for name, series in CBD.parameters.period.items()}
    assert forecast.drift == pytest.approx({name: each.mean() for name, each in changes.items()})
    assert forecast.volatility == pytest.approx({name: each.std(ddof=1) for name, each in changes.items()})


@pytest.mark.parametrize("order", [(0, 1, 1), (1, 0, 0), (0, 2, 1)], ids=str)
def test_an_arima_drift_is_the_slope_on_which_its_path_settles(order):
    fit = CBD
    options = {"dynamics": {"period": "arima", "order": order}, "uncertainty": "process"}
    forecast = kk.forecast(fit, horizon=200, **options)
    settled = np.diff(forecast.period["kappa1"])[-1] if order[1] else 0
    assert forecast.drift["kappa1"] == pytest.approx(settled)
    assert forecast.volatility["kappa1"] == pytest.approx(spread(forecast, "kappa1")[0], rel=0.02)


@pytest.mark.parametrize("model", SMALL_MODELS, ids=lambda model: model.type)
def test_drift_and_volatility_describe_the_first_step_of_every_model_that_has_them(model):
    data = kk.synthetic_dataset((60, 79), (1981, 2010))
    fit = kk.fit(data if model.joint and model.type != "hermite" else data.select("male"), model)
    bayesian = model.type.startswith("bayesian")
    options = {} if model.own_dynamics else {"uncertainty": "process"}
    forecast = kk.forecast(fit, horizon=1, population="male", simulations=2000, **options)
    if model.own_dynamics and not bayesian:
        assert forecast.drift == forecast.volatility == {}
        return
    assert list(forecast.drift) == list(forecast.volatility) == list(forecast.period)
    for name in list(forecast.period)[:1]:
        step = forecast.period[name][0] - fit.parameters.period[name][-1]
        # A posterior's medians do not add up exactly, and its paths hold the error of the parameters too.
        assert forecast.drift[name] == pytest.approx(step, rel=0.3 if bayesian else 1e-6)
        assert forecast.volatility[name] == pytest.approx(
            spread(forecast, name)[0], rel=0.3 if bayesian else 1e-6
        )
