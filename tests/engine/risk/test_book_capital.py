"""A valuation's capital, against the portfolio's, against recalibrating by hand, and against closed forms."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.book import in_force
from tests.support.bases import table
from tests.support.notices import warned
from tests.support.surfaces import changed, men, years_of

AT_START = {"valuation_date": "2011-01-01", "interest_rate": 0.03}
ROWS = [{"age": 65, "amount": 1, "term": 15}, {"age": 72, "amount": 2}]


@pytest.fixture(scope="module")
def fit():
    return kk.fit(men(), kk.LeeCarter())


def on_flat_table(fit, rows, q=0.1, **options):
    flat = kk.create_table("mortality", range(40, 121), [q] * 81)
    basis = kk.create_basis(base=flat, risk=fit)
    return kk.value(kk.create_book(rows), basis, **AT_START | {"simulations": 2} | options)


@pytest.mark.parametrize("model", [kk.LeeCarter(), kk.Adaptive()], ids=lambda each: each.type)
def test_on_a_fits_own_rates_it_is_the_portfolios_and_the_valuations(model):
    fit = kk.fit(men(), model)
    valuation = kk.value(kk.create_book(ROWS), fit, simulations=200, **AT_START)
    found, alone = kk.capital(valuation), kk.one_year_var(fit, ROWS, interest_rate=0.03, simulations=200)
    for ours, theirs in [
        (found.one_year.trend, alone.one_year),
        (found.run_off.trend, alone.run_off),
        (found.solvency_ii, alone.solvency_ii),
    ]:
        assert ours.amount == pytest.approx(theirs.amount, rel=1e-6)
    for name, each in vars(found.run_off).items():
        stored = getattr(valuation.distribution, name)
        assert each.amount == pytest.approx(stored.quantiles[0.995] - valuation.best_estimate)


def test_on_a_table_it_is_scaling_by_the_recalibrated_forecast_over_the_old_one():
    surface = men(births=1e13)  # Each simulated year's deaths are then their expectation.
    first, last, values = kk.create_index(surface, kk.LeeCarter()), years_of(surface, 2010), []
    before = np.diag(kk.forecast(first.fit, horizon=10).rates[5:])
    for rates in np.concatenate(list(kk.scenarios(first.fit, horizon=1, simulations=5))):
        vintage = kk.append(first, changed(last, years=[2011], deaths=rates * last.exposures), confirm=True)
        after = np.append(rates[5], np.diag(kk.forecast(vintage.fit, horizon=9).rates[6:]))
        values.append(np.cumprod(0.9 ** (after / before)) @ 1.03 ** -np.arange(1.0, 11))
    valuation = on_flat_table(first.fit, [{"age": 65, "amount": 1, "term": 10}], simulations=5)
    found = kk.capital(valuation, confidence=0.9)
    expected = np.quantile(values, 0.9) - found.recalibration_shift.amount - valuation.best_estimate
    assert found.one_year.trend.amount == pytest.approx(expected, abs=1e-5)


def test_a_years_chance_variation_is_that_of_who_is_alive_at_its_end(fit):
    p, v = 0.9, 1 / 1.03
    times = np.arange(1, 11)
    single, widow = v**times @ p ** (times - 1), v**times @ (p ** (times - 1) * (1 - p ** (times - 1)))
    deferred = v ** (times + 5) @ p ** (times + 4)
    rows = {
        "single": ({}, [p, 1 - p], [single, 0]),
        "deferred": ({"deferral": 5}, [p, 1 - p], [deferred, 0]),
        "certain": ({"guarantee": 10}, [1], [0]),
        "couple": (
            {"reversion": 0.5, "spouse_age": 60},
            [p * p, p * (1 - p), (1 - p) * p, (1 - p) ** 2],
            [single + widow / 2, single, single / 2, 0],
        ),
    }
    for name, (row, chances, values) in rows.items():
        valuation = on_flat_table(fit, [{"age": 65, "amount": 1, "term": 10, "count": 9} | row])
        sd = 3 * np.average((values - np.average(values, weights=chances)) ** 2, weights=chances) ** 0.5
        assert kk.capital(valuation).revalued.chance.sd == pytest.approx(sd, abs=1e-9), name


def test_a_small_books_worst_year_is_binomial(fit):
    # Of 100 lives 5 are expected to die. None do in 0.6% of years, and at most two in 12%.
    rows = [{"age": 65, "amount": 1, "term": 1, "count": 100}]
    found = kk.capital(on_flat_table(fit, rows, q=0.05), simulations=500, confidence=0.92)
    assert found.one_year.chance.amount == pytest.approx(3 / 1.03)
    assert found.one_year.total.amount < found.one_year.chance.amount + found.one_year.trend.amount


def test_batches_and_populations_share_each_scenario(monkeypatch):
    both = kk.fit(kk.synthetic_dataset((60, 79), (1981, 2010)))
    rows = [row | {"sex": sex} for row, sex in zip(ROWS, ("male", "female"), strict=True)]
    valuation = kk.value(kk.create_book(rows), both, simulations=50, **AT_START)
    whole = kk.capital(valuation, recalibrations=30)
    monkeypatch.setattr(in_force, "_BATCH", 1)
    split = kk.capital(valuation, recalibrations=30)
    for name in ("one_year", "run_off"):
        assert getattr(split, name).trend.amount == pytest.approx(getattr(whole, name).trend.amount)
    assert split.revalued.chance.sd == pytest.approx(whole.revalued.chance.sd)


def test_what_cannot_be_measured_is_refused_or_left_out_with_a_reason(fit):
    with pytest.raises(kk.InputError, match="basis has no risk"):
        kk.capital(kk.value(kk.create_book(ROWS), kk.create_basis(base=table()), **AT_START))
    with pytest.raises(kk.InputError, match="2 simulations"):
        kk.capital(on_flat_table(fit, ROWS), recalibrations=3)
    with pytest.raises(kk.InputError, match="gamma"):
        kk.capital(on_flat_table(fit, ROWS), keep=["kappa", "gamma"])
    slow = kk.capital(on_flat_table(kk.fit(men(), kk.PSpline()), ROWS))
    assert (slow.one_year, "no_one_year_figure" in warned(slow)) == (None, True)
    assert "risk_of_another_year" in warned(kk.capital(on_flat_table(fit, ROWS, valuation_date="2013-06-30")))
