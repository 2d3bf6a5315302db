import json
from dataclasses import asdict, replace
from typing import Literal
from unittest.mock import Mock

import numpy as np
import pytest
from pydantic import ValidationError
from scipy import stats

import kappakeep as kk
from kappakeep.core.work import Part, Work
from kappakeep.data.dataset import as_dataset
from kappakeep.evaluation.backtesting.options import BacktestOptions
from kappakeep.evaluation.backtesting.running import BacktestWork, backtest
from kappakeep.evaluation.in_sample import fit_measures
from kappakeep.models.adaptive import history
from kappakeep.models.li_lee.model import LiLee
from tests.support.surfaces import changed, men, scaled, years_of

LC, CBD = kk.LeeCarter(), kk.CBD()
MEN = men((65, 74), (1981, 2010))
BOTH = kk.synthetic_dataset((65, 74), (1981, 2010))


class Fragile(kk.CBD):
    """CBD, but with no fit at some origins."""

    type: Literal["fragile"] = "fragile"
    fails: tuple[int, ...]

    def estimate(self, data, shock_years, kept=None):
        if data.years[-1] in self.fails:
            raise kk.ConvergenceError("not_converged", "No optimum.")
        return super().estimate(data, shock_years, kept)


def errors_of(fit, last, surface=MEN, **options):
    """Of ln m, from the fit's next year to `last`."""
    first = int(fit.years[-1]) + 1
    rates = kk.forecast(fit, horizon=last - first + 1, **options).rates
    return np.log(years_of(surface, first, last).rates / rates)


def rmse(errors):
    return pytest.approx(np.sqrt(np.mean(np.square(errors))), rel=1e-9)


def test_point_measures_are_the_papers_formulas():
    fitted, m = years_of(MEN, 1981, 2000), years_of(MEN, 2001, 2005).rates
    options = {"horizon": 5, "jump_off": "observed", "dynamics": {"lookback": 10}}
    forecast = kk.forecast(kk.fit(fitted, LC), **options).rates
    mean = fitted.rates.mean(axis=1, keepdims=True)
    expected = {
        "cells": 50,
        "rmse_log": np.sqrt((np.log(m / forecast) ** 2).mean()),
        "mape": np.abs(forecast / m - 1).mean(),
        "sspe": ((m - forecast) ** 2).sum(),
        "sspel": (np.log(m / forecast) ** 2).sum(),
        "sappe": np.abs(forecast / m - 1).sum(),
        "sappel": np.abs(np.log(m / forecast) / np.log(m)).sum(),
        "r": 1 - ((m - forecast) ** 2).sum() / ((m - mean) ** 2).sum(),
        "rl": 1 - (np.log(m / forecast) ** 2).sum() / (np.log(m / mean) ** 2).sum(),
    }
    measures = backtest(MEN, [LC], origin_range=(2000, 2000), **options).models[0].measures
    assert {name: getattr(measures, name) for name in expected} == pytest.approx(expected)


def test_breakdowns_split_the_same_cells_and_late_origins_use_the_years_that_exist():
    result = backtest(MEN, [CBD, LC], origin_range=(2003, 2008), horizon=4, age_bands=[(65, 66), (66, 74)])
    errors = {t: errors_of(kk.fit(years_of(MEN, 1981, t), LC), min(t + 4, 2010)) for t in range(2003, 2009)}
    every, ours = np.hstack(list(errors.values())), result.models[1]
    assert (ours.model, ours.measures.cells, ours.measures.rmse_log) == (LC, 210, rmse(every))
    assert ours.by_age[67].rmse_log == rmse(every[2])
    assert ours.by_age_band["65-66"].rmse_log == rmse(every[:2])
    assert ours.by_origin[2008].rmse_log == rmse(errors[2008])
    assert ours.by_horizon[3].rmse_log == rmse([errors[t][:, 2] for t in range(2003, 2008)])
    assert result.notes == ["The data ends in 2010, so origins from 2007 on are scored on fewer years."]


@pytest.mark.parametrize(
    ("options", "first_fitted", "scored"),
    [
        ({"window": "rolling"}, 1983, slice(None)),
        ({"window": "rolling", "window_years": 10}, 1993, slice(None)),
        ({"window": "contracting"}, 1981, slice(2, 3)),
        ({"window": "contracting", "window_years": 10}, 1993, slice(2, 3)),
    ],
)
def test_windows(options, first_fitted, scored):
    result = backtest(MEN, [LC], origin_range=(2000, 2002), horizon=5, **options)
    errors = errors_of(kk.fit(years_of(MEN, first_fitted, 2002), LC), 2007)[:, scored]
    assert result.models[0].by_origin[2002].rmse_log == rmse(errors)
    assert min(result.models[0].by_horizon) == (3 if options["window"] == "contracting" else 1)


@pytest.mark.parametrize("window", [None, 20])
def test_keep_forecasts_from_an_index_that_is_recalibrated_every_few_years(window):
    keep, rolling = ("kappa", "beta"), {"window": "rolling"} if window else {}
    result = backtest(MEN, [LC], origin_range=(2000, 2007), horizon=3, every=3, keep=keep, **rolling)
    vintage = kk.create_index(years_of(MEN, 1981, 2000), LC, keep, window=window)
    for first in (2001, 2004):
        vintage = kk.append(vintage, years_of(MEN, first, first + 2))
    assert result.origins == [2000, 2003, 2006]
    assert result.models[0].by_origin[2006].rmse_log == rmse(errors_of(vintage.fit, 2009))


@pytest.mark.parametrize("keep", [None, ("kappa",)])
def test_a_shock_year_is_neither_scored_nor_a_jump_off(keep):
    options = {"origin_range": (2000, 2003), "horizon": 2, "shock_years": [2002], "keep": keep}
    calm, struck = (backtest(data, [LC], **options) for data in (MEN, scaled(MEN, 2002, deaths=3)))
    assert asdict(struck.models[0].measures) == pytest.approx(asdict(calm.models[0].measures), rel=1e-6)
    assert [each.cells for each in struck.models[0].by_origin.values()] == [10, 10, 20, 20]


def test_zero_and_missing_cells_have_their_stated_treatment():
    deaths = MEN.deaths.copy()
    deaths[0, -1], deaths[1, -1], deaths[2, -2:] = 0, np.nan, np.nan
    data = changed(MEN, deaths=deaths)
    result = backtest(data, [LC], origin_range=(2008, 2008), horizon=2)
    ages, errors = result.models[0].by_age, errors_of(kk.fit(years_of(MEN, 1981, 2008), LC), 2010)
    assert [ages[age].cells for age in (65, 66, 67)] == [2, 1, 0]
    assert [ages[age].rmse_log for age in (65, 66)] == [rmse(errors[0, 0]), rmse(errors[1, 0])]
    assert ages[65].log_score > 100
    assert set(asdict(ages[67]).values()) == {0, None}
    assert np.isfinite(list(asdict(result.models[0].measures).values())).all()
    assert "age 66 in 2010" in result.notes[0]
    assert "no deaths at age 65 in 2010" in result.notes[1]


@pytest.mark.parametrize("keep", [None, ("kappa",)])
def test_a_failure_is_reported_and_the_rest_are_compared_on_the_same_origins(keep):
    models = [CBD, Fragile(fails=(2000, 2002)), Fragile(fails=tuple(range(2001, 2006)))]
    result = backtest(MEN, models, origin_range=(2000, 2005), horizon=2, keep=keep)
    sound, fragile, hopeless = result.models
    assert [asdict(each) for each in fragile.failures] == [
        {"origin": origin, "code": "not_converged", "detail": "No optimum."} for origin in (2000, 2002)
    ]
    assert result.compared_origins == [2001, 2003, 2004, 2005]
    assert asdict(fragile.measures) == pytest.approx(asdict(sound.measures), rel=1e-5)
    assert (len(sound.by_origin), sound.measures.cells) == (6, 80)
    assert (hopeless.measures, list(hopeless.by_origin)) == (None, [2000])
    assert {frozenset(order) for order in result.rankings.values()} == {frozenset(["cbd", fragile.label])}
    assert result.disagreements == []


def test_every_model_may_fail_everywhere():
    result = backtest(MEN, [Fragile(fails=(2000, 2001))], origin_range=(2000, 2001), horizon=1)
    assert [each.code for each in result.models[0].failures] == ["not_converged"] * 2
    assert (result.compared_origins, result.rankings["crps"]) == ([], [])


def test_a_single_population_model_is_fitted_to_each_population():
    options = {"origin_range": (2004, 2005), "horizon": 3}
    both = backtest(BOTH, [LC], **options).models[0]
    for name in ("male", "female"):
        alone = backtest(BOTH.surface(name), [LC], **options).models[0].measures
        assert asdict(both.by_population[name]) == pytest.approx(asdict(alone))
        assert backtest(BOTH, [LC], population=name, **options).models[0].measures == alone
    assert both.measures.cells == 120


def test_a_joint_model_is_fitted_on_all_populations_even_if_one_is_scored():
    fit = kk.fit(BOTH.select(year_range=(1981, 2005)), LiLee())
    errors = errors_of(fit, 2008, BOTH.surface("female"), population="female")
    for population in (None, "female"):
        result = backtest(BOTH, [LiLee()], origin_range=(2005, 2005), horizon=3, population=population)
        assert result.models[0].by_population["female"].rmse_log == rmse(errors)


def test_a_fit_that_has_not_converged_is_scored_with_a_warning():
    class Unmixed(kk.CBD):
        def estimate(self, data, shock_years, kept=None):
            fit = super().estimate(data, shock_years, kept)
            return replace(fit, diagnostics=replace(fit.diagnostics, converged=data.years[-1] != 2005))

    result = backtest(MEN, [Unmixed()], origin_range=(2004, 2005), horizon=1)
    assert result.compared_origins == [2004, 2005]
    assert result.notes[0].startswith("Warning: cbd had not converged at 2005,")


def test_a_numerical_breakdown_is_a_failure_like_any_other():
    class Singular(kk.CBD):
        def estimate(self, data, shock_years, kept=None):
            raise np.linalg.LinAlgError("Singular matrix")

    [failure] = backtest(MEN, [Singular()], origin_range=(2005, 2005), horizon=1).models[0].failures
    assert (failure.code, "Singular matrix" in failure.detail) == ("not_converged", True)


@pytest.mark.parametrize("exposure", [300, 1e5])
def test_a_true_models_coverage_is_nominal(exposure):
    """Each population is an independent draw from a Lee–Carter model with a random walk."""
    generator, ages, years = np.random.default_rng(1), np.arange(70, 76), np.arange(1950, 2012)
    exposures, populations = np.full((6, 62), float(exposure)), {}
    for number in range(60):
        # With few deaths a fitted κ is noisy, which a walk takes for volatility, so there the past has many.
        exposures[:, :-2] = 1e6
        rates = np.exp(-3 + 0.1 * (ages[:, None] - 70) + generator.normal(-0.015, 0.02, 62).cumsum())
        populations[str(number)] = kk.Surface(ages, years, generator.poisson(exposures * rates), exposures)
    result = backtest(kk.Dataset(populations), [LC], origin_range=(2009, 2009), horizon=2, level=0.8)
    shares = [each.coverage for each in result.models[0].by_population.values()]
    assert stats.sem(shares) < 0.035
    assert np.mean(shares) == pytest.approx(0.8, abs=2.5 * stats.sem(shares))


def test_a_models_own_noise_on_log_rates_is_what_is_scored():
    class Noisy(kk.LeeCarter):
        def log_rate_noise(self, fit, population):
            return np.linspace(0.05, 0.2, len(fit.ages))

    fit = kk.fit(years_of(MEN, 1981, 2005), LC)
    forecast = kk.forecast(fit, horizon=5, levels=[stats.norm.cdf(1) - stats.norm.cdf(-1)])
    sd = np.hypot(np.log(forecast.intervals[0].upper / forecast.rates), np.linspace(0.05, 0.2, 10)[:, None])
    measures = backtest(MEN, [Noisy()], origin_range=(2005, 2005), horizon=5).models[0].measures
    assert measures.log_score == pytest.approx(
        -stats.norm.logpdf(errors_of(fit, 2010), scale=sd).mean(), abs=1e-5
    )


def test_the_lognormal_model_differs_from_least_squares_on_the_original_scale_alone():
    models = [kk.LeeCarter(estimator="svd"), kk.LeeCarter(estimator="lognormal")]
    median, mean = (
        each.measures for each in backtest(MEN, models, origin_range=(2005, 2005), horizon=5).models
    )
    for name in ("sspel", "sappel", "rl", "crps", "log_score"):
        assert getattr(mean, name) == pytest.approx(getattr(median, name), rel=1e-9)
    assert mean.sspe != pytest.approx(median.sspe, rel=1e-4)
    median, mean = (fit_measures(kk.fit(MEN, model)).measures for model in models)
    assert mean.ssel == pytest.approx(median.ssel, rel=1e-9)
    assert mean.sape != pytest.approx(median.sape, rel=1e-5)


def test_a_bootstrap_reports_progress_and_moves_only_the_probabilistic_scores():
    options, shares = {"origin_range": (2005, 2005), "horizon": 2, "simulations": 2000}, []
    chosen = BacktestOptions(uncertainty="bootstrap", bootstrap={"replicates": 40}, **options)
    refitted = BacktestWork(BOTH.select("male"), [LC], chosen).run(shares.append).models[0].measures
    plain = backtest(MEN, [LC], **options).models[0].measures
    assert shares == [0, 0.75, 1]
    assert refitted.rmse_log == pytest.approx(plain.rmse_log)
    assert 0 < abs(refitted.crps / plain.crps - 1) < 0.1


@pytest.mark.parametrize(("window", "steps"), [({}, 28), ({"window": "rolling", "window_years": 6}, 5 * 6)])
def test_one_pass_of_the_filter_gives_the_figures_of_a_fresh_fit_at_each_origin(window, steps, monkeypatch):
    def at(first, last):
        options = {"origin_range": (first, last), "every": 2, "horizon": 2, "shock_years": [2003]}
        return backtest(BOTH, [kk.Adaptive()], **options, **window).models[0]

    alone = {origin: at(origin, origin) for origin in range(2000, 2009, 2)}
    monkeypatch.setattr(history, "step", step := Mock(wraps=history.step))
    together = at(2000, 2008)
    assert step.call_count == len(BOTH.populations) * steps
    assert together.by_origin == {origin: each.measures for origin, each in alone.items()}
    assert together.notices_by_origin == {t: each.notices_by_origin[t] for t, each in alone.items()}


def test_parts_run_in_any_order_and_survive_storage():
    options = BacktestOptions(origin_range=(2000, 2005), horizon=2)
    models = [LC, Fragile(fails=(2001,))]
    work = BacktestWork(BOTH, models, options)
    parts = [BacktestWork(BOTH, models, options).run_part(n, lambda _: None) for n in (3, 2, 1, 0)][::-1]
    stored = [Part(part.arrays, json.loads(json.dumps(part.facts, allow_nan=False))) for part in parts]
    assert work.combine(stored).models == work.run().models
    assert work.combine(stored).models[1].failures[0].detail == "In population 'male': No optimum."


def test_a_slow_model_has_a_part_an_origin_and_can_be_cancelled_within_a_fit():
    class Steps(Work):
        parts = 1

        def run_part(self, number, progress):
            progress(0.5)
            raise AssertionError("The fit went on after it was cancelled.")

        def combine(self, parts): ...

    class Slow(kk.CBD):
        def long_work(self, data, shock_years):
            return Steps()

    def cancel(share):
        if share > 0:
            raise InterruptedError(share)

    work = BacktestWork(BOTH, [Slow()], BacktestOptions(origin_range=(2000, 2004), horizon=1))
    assert work.parts == 5
    with pytest.raises(InterruptedError, match=r"0\.05"):
        work.run(cancel)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"origin_range": (2005, 2010)}, "invalid_range"),
        ({"origin_range": (2005, 2000)}, "invalid_range"),
        ({"origin_range": (1970, 2000)}, "invalid_range"),
        ({"age_bands": [(60, 70)]}, "invalid_range"),
        ({"window": "rolling", "window_years": 21}, "invalid_window"),
        ({"window": "rolling", "window_years": 9, "every": 5, "keep": ["kappa"]}, "invalid_window"),
        ({"window": "contracting", "horizon": 5}, "invalid_window"),
        ({"window": "contracting", "horizon": 11}, "invalid_window"),
        ({"shock_years": [2020]}, "invalid_shock_year"),
        ({"keep": ["kappa", "gamma"]}, "invalid_keep"),
        ({"keep": ["beta"]}, "invalid_keep"),
        ({"population": "total"}, "unknown_population"),
    ],
)
def test_bad_options_are_refused_before_any_fit(options, code):
    with pytest.raises(kk.InputError) as raised:
        BacktestWork(BOTH, [LC], BacktestOptions(**{"origin_range": (2000, 2005), "horizon": 3} | options))
    assert raised.value.code == code


@pytest.mark.parametrize(
    ("data", "model", "options", "code"),
    [
        (MEN, kk.LiLee(), {}, "too_few_populations"),
        (MEN, kk.BayesianACF(), {}, "too_few_populations"),
        (BOTH.select(age_range=(65, 68)), kk.Hermite(), {}, "too_few_ages"),
        (BOTH, kk.APC(edge_cohorts=20), {}, "too_few_cohorts"),
        (MEN, kk.CohortLeeCarter(cohort_range=(1800, 1900)), {}, "invalid_range"),
        (MEN, kk.PSpline(), {"dynamics": {"lookback": 10}}, "invalid_option"),
        (MEN, kk.BayesianLeeCarter(), {"uncertainty": "process"}, "invalid_option"),
        (BOTH, kk.Hermite(), {"dynamics": {"period": "independent-walks"}}, "invalid_option"),
    ],
)
def test_a_model_that_can_work_at_no_origin_is_refused_before_any_fit(data, model, options, code):
    with pytest.raises(kk.InputError) as raised:
        BacktestWork(
            as_dataset(data), [LC, model], BacktestOptions(origin_range=(2000, 2005), horizon=3, **options)
        )
    assert raised.value.code == code


def test_one_origin_that_suits_is_enough_even_if_it_is_not_the_last():
    data = scaled(MEN, 2005, deaths=np.nan)
    assert backtest(data, [LC], origin_range=(2004, 2005), horizon=2).compared_origins == [2004]
    with pytest.raises(kk.InputError, match=r"lee-carter cannot be fitted at any origin\. At the last, 2005"):
        backtest(data, [LC], origin_range=(2005, 2005), horizon=2)


def test_other_refusals():
    class NoIndex(kk.CBD):
        supports = frozenset({"fit", "forecast"})

    options = {"origin_range": (1985, 2009), "horizon": 1}
    with pytest.raises(kk.InputError, match="cannot back"):
        backtest(MEN, [NoIndex()], keep=["kappa"], **options)
    with pytest.raises(kk.InputError, match="between 1 and 20"):
        backtest(MEN, [], **options)
    with pytest.raises(kk.InputError, match="20 × 25 × 5 = 2500"):
        backtest(kk.Dataset(dict.fromkeys("abcde", MEN)), [LC] * 20, **options)
    with pytest.raises(ValidationError, match="window_years applies only"):
        backtest(MEN, [LC], window_years=10, **options)


@pytest.mark.parametrize(("shock_years", "years"), [(None, [(2020, 2021)]), ([], []), ([2020], [])])
def test_scoring_the_pandemic_unawares_draws_a_warning(shock_years, years):
    data = kk.synthetic_dataset((60, 69), (2000, 2021)).select("male")
    result = kk.backtest(data, origin_range=(2018, 2018), horizon=3, shock_years=shock_years)
    assert [each.years for each in result.notices if each.code == "pandemic_scored"] == years
