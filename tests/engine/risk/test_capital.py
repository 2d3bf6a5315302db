"""The one-year value at risk against a recalibration done by hand, and the split of variance."""

import numpy as np
import pytest

import kappakeep as kk
from tests.support.surfaces import changed, men, years_of

ROW = [{"age": 65, "amount": 1, "term": 15}]
CONTRACT = {"age": 65, "term": 15, "interest_rate": 0.03}


@pytest.mark.parametrize(
    ("model", "keep"),
    [
        (kk.LeeCarter(), ["kappa"]),
        (kk.LeeCarter(), []),
        (kk.APC(), ["kappa", "gamma"]),
        (kk.CBD(), ["kappa"]),
    ],
    ids=lambda each: getattr(each, "type", None) or "+".join(each),
)
@pytest.mark.parametrize("jump_off", ["fitted", "observed"])
def test_it_is_simulating_appending_and_revaluing(model, keep, jump_off):
    # So many lives that each simulated year's deaths are their expectation.
    surface = men(births=1e13)
    first, options = (
        kk.create_index(surface, model, keep or ["kappa"]),
        {"jump_off": jump_off, "simulations": 5},
    )
    last, values = years_of(surface, 2010), []
    for rates in np.concatenate(list(kk.scenarios(first.fit, horizon=1, **options))):
        vintage = kk.append(first, changed(last, years=[2011], deaths=rates * last.exposures), confirm=True)
        fit = vintage.fit if keep else kk.full_refit(vintage)
        later = kk.annuity(fit, age=66, term=14, interest_rate=0.03, **options).central
        values.append(np.exp(-rates[5, 0]) * (1 + later) / 1.03)

    capital = kk.one_year_var(first.fit, ROW, interest_rate=0.03, keep=keep, confidence=0.9, **options)
    assert capital.best_estimate == pytest.approx(kk.annuity(first.fit, **CONTRACT, **options).central)
    values = np.array(values) - capital.recalibration_shift.amount
    assert capital.revalued.mean == pytest.approx(np.mean(values), rel=1e-6)
    assert capital.one_year.amount == pytest.approx(
        np.quantile(values, 0.9) - capital.best_estimate, abs=1e-5
    )


def test_the_run_off_and_the_standard_shock_stand_beside_it():
    fit = kk.fit(men(), kk.LeeCarter())
    capital = kk.one_year_var(fit, ROW, interest_rate=0.03, simulations=1200)
    annuity = kk.annuity(fit, simulations=1200, quantiles=[0.995], **CONTRACT)
    assert capital.run_off.amount == pytest.approx(annuity.quantiles[0.995] - annuity.central)
    q = np.diag(kk.forecast(fit, horizon=15, measure="q").rates[5:])
    shocked = np.cumprod(1 - 0.8 * q) @ 1.03 ** -np.arange(1.0, 16)
    assert capital.solvency_ii.share == pytest.approx(shocked / annuity.central - 1)
    assert 0 < capital.one_year.amount < capital.run_off.amount
    assert capital.failed == 0
    assert capital.recalibration_shift.share == pytest.approx(0, abs=1e-8)


def test_what_recalibrating_changes_with_no_surprise_is_not_capital():
    # A short look-back forgets a year's change, whatever next year brings.
    options = {"interest_rate": 0.03, "simulations": 800, "dynamics": {"lookback": 5}}
    capital = kk.one_year_var(kk.fit(men(), kk.LeeCarter()), ROW, **options)
    assert abs(capital.recalibration_shift.amount) > 5 * capital.revalued.standard_error
    assert capital.revalued.mean == pytest.approx(
        capital.best_estimate, abs=3 * capital.revalued.standard_error
    )


def test_a_model_that_cannot_be_recalibrated_and_a_wrong_keep_are_refused():
    with pytest.raises(kk.InputError, match="run-off"):
        kk.one_year_var(kk.fit(men(), kk.PSpline()), ROW, interest_rate=0.03)
    with pytest.raises(kk.InputError, match="gamma"):
        kk.one_year_var(kk.fit(men(), kk.LeeCarter()), ROW, interest_rate=0.03, keep=["kappa", "gamma"])


def test_with_a_random_walk_known_exactly_the_parameter_share_is_the_drifts():
    fit = kk.fit(men(births=1e12), kk.LeeCarter())
    options = {"uncertainty": "bootstrap", "bootstrap": {"replicates": 10}, "simulations": 20_000}
    # One year ahead the innovation has variance σ², and the drift of 29 changes σ²/29.
    index = kk.survivor_index(fit, age=65, term=15, **options)
    assert index.variance.parameter_share[0] == pytest.approx(1 / 30, abs=0.008)
    annuity, portfolio = (
        kk.annuity(fit, **CONTRACT, **options),
        kk.portfolio(fit, ROW, interest_rate=0.03, **options),
    )
    assert annuity.variance.process + annuity.variance.parameter == pytest.approx(annuity.sd**2)
    assert annuity.variance.process == pytest.approx(
        kk.annuity(fit, uncertainty="process", simulations=20_000, **CONTRACT).sd ** 2
    )
    assert portfolio.variance.parameter_share == pytest.approx(annuity.variance.parameter_share)
    assert kk.annuity(fit, **CONTRACT).variance is None
