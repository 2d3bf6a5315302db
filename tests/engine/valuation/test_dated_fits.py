"""A fit's annuities and portfolios at any date and age."""

from datetime import date

import numpy as np
import pytest

import kappakeep as kk
from tests.support.plain_valuation import plain_value

FIT = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
START, OPTIONS = int(FIT.years[-1]) + 1, {"interest_rate": 0.03, "simulations": 300}
CONTRACT = {
    "frequency": 12,
    "guarantee": 5,
    "deferral": 2,
    "escalation": 0.02,
    "reversion": 0.5,
    "spouse_age": 62,
}
NEARLY = 1e-10


@pytest.mark.parametrize(
    "contract", [{}, CONTRACT, CONTRACT | {"timing": "advance", "term": 20, "mortality_multiplier": 1.3}]
)
def test_member_by_member_agrees_with_whole_years_on_every_path(contract):
    whole, dated = (kk.annuity(FIT, age=age, **contract, **OPTIONS) for age in (65, 65 - NEARLY))
    assert (dated.central, dated.sd) == pytest.approx((whole.central, whole.sd), rel=1e-8)
    assert dated.quantiles == pytest.approx(whole.quantiles, rel=1e-8)
    assert kk.annuity(FIT, age=65, valuation_date=date(START, 1, 1), **contract, **OPTIONS).mean == whole.mean


def test_a_large_portfolio_agrees_too_with_its_cash_flows():
    rows = [
        {"age": 55 + number % 45, "amount": 1 + number} | (CONTRACT if number % 2 else {})
        for number in range(60)
    ]
    whole = kk.portfolio(FIT, rows, **OPTIONS)
    dated = kk.portfolio(FIT, [each | {"age": each["age"] - NEARLY} for each in rows], **OPTIONS)
    assert (dated.count, dated.total_amount) == (whole.count, whole.total_amount)
    assert dated.quantiles == pytest.approx(whole.quantiles, rel=1e-4)
    np.testing.assert_array_equal(dated.years[:60], whole.years[:60])
    np.testing.assert_allclose(
        dated.cash_flows.central[:60], whole.cash_flows.central[:60], rtol=1e-6, atol=1e-3
    )
    np.testing.assert_allclose(
        dated.cash_flows.quantiles[0.975][:35], whole.cash_flows.quantiles[0.975][:35], rtol=0.005
    )
    assert kk.portfolio(FIT, kk.create_book(rows), **OPTIONS).mean == whole.mean


@pytest.mark.parametrize("today", [date(START + 3, 12, 31), date(START - 5, 6, 30)])
def test_an_annuity_at_a_date_takes_the_rates_from_that_date(today):
    tables = {year: kk.life_table(FIT, year=year, levels=[]) for year in range(today.year, today.year + 12)}

    def q(sex, state, age, year):
        return tables[year].qx[age - FIT.ages[0]]

    member = {
        "sex": "male",
        "date_of_birth": today.replace(year=today.year - 85),
        "amount": 1,
        "frequency": 4,
        "term": 10,
    }
    found = kk.annuity(FIT, age=85, frequency=4, term=10, valuation_date=today, **OPTIONS)
    assert found.central == pytest.approx(plain_value(member, q, today, lambda t: 1.03**-t), rel=1e-10)


def test_values_fall_smoothly_with_age_through_both_ends_of_the_fit():
    for age in (FIT.ages[0], FIT.ages[-1]):
        falls = -np.diff(
            [kk.annuity(FIT, age=age + more, **OPTIONS).central for more in np.arange(-2, 3, 0.5).tolist()]
        )
        assert 0 < falls.max() < 1.6 * falls.min()


def test_one_year_capital_and_the_bootstrap_take_ages_with_fractions():
    options = OPTIONS | {"simulations": 20}
    whole, dated = (kk.one_year_var(FIT, [{"age": age, "amount": 1}], **options) for age in (70, 70 - NEARLY))
    for name in ("one_year", "run_off", "solvency_ii"):
        assert getattr(dated, name).amount == pytest.approx(getattr(whole, name).amount, rel=1e-6)
    options |= {"uncertainty": "bootstrap", "bootstrap": {"replicates": 10}}
    whole, dated = (kk.portfolio(FIT, [{"age": age, "amount": 1}], **options) for age in (70, 70 - NEARLY))
    assert dated.variance.process == pytest.approx(whole.variance.process, rel=1e-6)
    assert dated.sd == pytest.approx(whole.sd, rel=1e-6)


def test_a_curve_must_reach_the_last_payment_and_the_date_the_data():
    with pytest.raises(kk.InputError, match="payments can run for 50"):
        kk.annuity(FIT, age=70.5, yield_curve=[0.03] * 49)
    with pytest.raises(kk.InputError, match="before the fitted years"):
        kk.annuity(FIT, age=70, valuation_date=date(1900, 1, 1), **OPTIONS)


def test_one_year_capital_of_a_large_portfolio_at_a_later_date():
    rows, options = (
        [{"age": 70.5, "amount": 1}] * 41,
        {"interest_rate": 0.03, "simulations": 10, "valuation_date": date(START + 2, 6, 30)},
    )
    one, many = (kk.one_year_var(FIT, each, **options) for each in (rows[:1], rows))
    assert many.one_year.share == pytest.approx(one.one_year.share, abs=1e-4)
    assert "risk_of_another_year" in {each.code for each in many.notices}
