"""A valuation's totals, cash flows, sensitivities and distributions."""

import random
from datetime import date

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.book import in_force
from kappakeep.valuation import book_value, dated
from tests.support.plain_valuation import (
    lives_of,
    payment_dates,
    plain_value,
    random_members,
    start_of,
    years_between,
)
from tests.support.rough_basis import q, rough_basis

TODAY = date(2025, 12, 31)
FIT = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
CERTAIN, RISKY = rough_basis(), rough_basis(FIT)
MEMBERS = [each | {"scheme": "ABC"[number % 3]} for number, each in enumerate(random_members(150, TODAY, 3))]


def value(members=MEMBERS, basis=CERTAIN, **options):
    return kk.value(kk.create_book(members), basis, valuation_date=TODAY, **{"interest_rate": 0.03} | options)


def test_members_groups_and_cash_flows_add_up():
    found = value(group_by=["Scheme", "sex"])
    for parts in (found.values, found.discounted_cash_flows, [each.best_estimate for each in found.groups]):
        assert sum(parts) == pytest.approx(found.best_estimate, rel=1e-12)
    assert found.cash_flows.sum() == pytest.approx(value(interest_rate=0).best_estimate, rel=1e-12)
    assert found.total_amount == pytest.approx(sum(each["amount"] * each.get("count", 1) for each in MEMBERS))
    first = [(each["scheme"], each["sex"]) == ("A", "female") for each in MEMBERS]
    assert found.groups[0].labels == {"scheme": "A", "sex": "female"}
    assert found.groups[0].best_estimate == pytest.approx(found.values[first].sum())
    assert (found.years[0], found.distribution) == (2026, None)


def test_payments_certain_fall_in_the_years_that_they_pay_for():
    rows = [{"timing": "advance", "amount": 100}, {"timing": "arrears", "amount": 1}]
    found = value(
        [{"sex": "male", "age": 70, "guarantee": 3, "term": 3} | each for each in rows], interest_rate=0
    )
    np.testing.assert_allclose(found.cash_flows, [101, 101, 101])
    assert (found.duration, found.chance_sd) == pytest.approx(((100 * 3 + 6) / 303, 0), abs=1e-5)


def test_each_sensitivity_is_a_valuation_on_the_changed_assumption():
    members = MEMBERS[:8]
    found = {
        each.name: each.value
        for each in value(members, rough_basis(improvements={"long_term_rate": 0.01})).sensitivities
    }
    changed = {
        "age_rating": value(members, rough_basis(improvements={"long_term_rate": 0.01}, age_shift=-1)),
        "long_term_rate": value(members, rough_basis(improvements={"long_term_rate": 0.0125})),
        "interest": value(members, rough_basis(improvements={"long_term_rate": 0.01}), interest_rate=0.0299),
    }
    assert found.keys() == {"mortality", *changed}
    for name, each in changed.items():
        assert found[name] == pytest.approx(each.best_estimate, rel=1e-12)


def test_the_mortality_stress_comes_after_a_members_multiplier():
    member = {"sex": "male", "date_of_birth": date(1940, 5, 1), "amount": 1}

    def stressed(*at):
        return 0.8 * (1 - (1 - q(*at)) ** 2)

    [mortality, *_] = value([member | {"mortality_multiplier": 2}]).sensitivities
    assert mortality.value == pytest.approx(
        plain_value(member, stressed, TODAY, lambda t: 1.03**-t), rel=1e-10
    )


def test_a_curve_discounts_each_payment_at_its_own_term():
    curve = kk.create_curve({1: 0.01, 5: 0.04, 20: 0.02})
    found = value(MEMBERS[:4], interest_rate=None, curve=curve)
    logs = [0, np.log(1.01), 5 * np.log(1.04), 20 * np.log(1.02)]
    logs.append(logs[-1] + 100 * (logs[-1] - logs[-2]) / 15)
    expected = [
        plain_value(each, q, TODAY, lambda t: np.exp(-np.interp(t, [0, 1, 5, 20, 120], logs)))
        for each in MEMBERS[:4]
    ]
    np.testing.assert_allclose(found.values, expected, rtol=1e-9)


def simulated_values(member, count, draw):
    """What is paid on each of many lifetimes, stepping from one payment to the next."""
    own, spouse, widowed = lives_of(member, q, TODAY)
    alive, last = np.ones(count, bool), TODAY
    married = draw.random(count) < member.get("proportion_married", 1) * ("reversion" in member)
    started, values = alive.copy(), np.zeros(count)
    for day, payment, guaranteed in payment_dates(member, TODAY):
        married &= draw.random(count) < np.where(
            alive, spouse.survives(last, day), widowed.survives(last, day)
        )
        alive &= draw.random(count) < own.survives(last, day)
        started = alive.copy() if day <= start_of(member, TODAY) else started
        share = started if guaranteed else alive + member.get("reversion", 0) * (married & ~alive)
        values += payment * share * 1.03 ** -years_between(TODAY, last := day)
        if not (alive.any() or married.any() or guaranteed):
            break
    return values


def test_chance_variation_is_that_of_simulated_lifetimes():
    couple = {"spouse_date_of_birth": date(1962, 3, 1), "reversion": 0.6, "proportion_married": 0.7}
    members = [
        {"sex": "male", "date_of_birth": date(1955, 7, 4), "amount": 3, "frequency": 2} | couple,
        {"sex": "male", "date_of_birth": date(1968, 2, 29), "amount": 2, "pension_age": 65, "guarantee": 10}
        | couple,
        {
            "sex": "female",
            "date_of_birth": date(1938, 1, 9),
            "amount": 4,
            "escalation": 0.04,
            "timing": "advance",
        },
    ]
    draw = np.random.default_rng(0)
    lifetimes = [simulated_values(each, 60_000, draw) for each in members]
    for member, simulated in zip(members, lifetimes, strict=True):
        found = value([member])
        assert found.best_estimate == pytest.approx(simulated.mean(), rel=0.005)
        assert found.chance_sd == pytest.approx(simulated.std(), rel=0.01)
    risks = value(members, RISKY, quantiles=[0.005, 0.5, 0.995], simulations=8000).distribution
    expected = np.quantile(sum(lifetimes), [0.005, 0.5, 0.995])
    np.testing.assert_allclose(list(risks.chance.quantiles.values()), expected, atol=0.15 * risks.chance.sd)
    assert risks.total.sd == pytest.approx(np.hypot(risks.trend.sd, sum(lifetimes).std()), rel=0.01)


def test_a_model_point_is_so_many_independent_lives():
    member = {"sex": "male", "age": 70}
    one, many = (value([member | {"count": count}], RISKY, simulations=2000) for count in (1, 10_000))
    assert many.chance_sd == pytest.approx(100 * one.chance_sd)
    assert many.distribution.trend.sd == pytest.approx(10_000 * one.distribution.trend.sd)
    assert many.distribution.chance.value_at_risk == pytest.approx(2.576 * many.chance_sd, rel=0.1)


@pytest.mark.parametrize("within_year", ["constant-force", "uniform", "woolhouse"])
def test_pooled_paths_are_within_a_hundredth_of_a_percent(monkeypatch, within_year):
    options = {
        "basis": RISKY,
        "simulations": 100,
        "within_year": within_year,
        "quantiles": [0.001, 0.5, 0.999],
    }
    pooled = value(MEMBERS[:45], **options)
    monkeypatch.setattr(dated, "_MOST_EXACT", 45)
    exact = value(MEMBERS[:45], **options)
    assert "paths_approximated" in {each.code for each in set(pooled.notices) - set(exact.notices)}
    assert exact.distribution.trend.sd > 0.01 * exact.best_estimate
    assert pooled.distribution.trend.quantiles == pytest.approx(exact.distribution.trend.quantiles, rel=1e-4)


def test_pools_follow_yearly_payments_through_each_years_own_noise():
    members = [{"sex": "male", "age": 70 + number / 2, "amount": 1} for number in range(50)]
    noisy = kk.fit(kk.synthetic_dataset().select("male"))
    whole = kk.value(
        kk.create_book(members), noisy, valuation_date="2025-06-30", interest_rate=0.03, simulations=100
    )
    halves = [
        kk.value(
            kk.create_book(each), noisy, valuation_date="2025-06-30", interest_rate=0.03, simulations=100
        )
        for each in (members[:25], members[25:])
    ]
    assert "paths_approximated" in {each.code for each in whole.notices}
    assert whole.distribution.trend.mean == pytest.approx(
        sum(each.distribution.trend.mean for each in halves), rel=1e-6
    )


def test_batches_and_runs_of_paths_change_nothing(monkeypatch):
    members = random.Random(0).sample([*MEMBERS[:6], *MEMBERS[:3]], 9)
    whole = value(members, RISKY, simulations=1010)
    monkeypatch.setattr(in_force, "_BATCH", 5)
    monkeypatch.setattr(book_value, "_BLOCKS_A_PART", 1)
    parts = value(members, RISKY, simulations=1010)
    np.testing.assert_allclose(parts.values, whole.values, rtol=1e-12)
    np.testing.assert_allclose(parts.cash_flows, whole.cash_flows, rtol=1e-12)
    assert (parts.lives, parts.chance_sd) == pytest.approx((whole.lives, whole.chance_sd))
    assert parts.distribution.trend.quantiles == pytest.approx(whole.distribution.trend.quantiles)


@pytest.mark.parametrize(
    ("options", "code"),
    [
        ({"group_by": "region"}, "unknown_label"),
        ({"interest_rate": None}, "invalid_request"),
        ({"members": [{"sex": "male", "age": 70, "exit_date": "2020-01-01"}]}, "nobody_in_force"),
    ],
)
def test_what_cannot_be_valued_is_refused(options, code):
    with pytest.raises(kk.InputError) as raised:
        value(**options)
    assert raised.value.code == code


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ({"sex": "female"}, "other_sex"),
        ({"age": None, "date_of_birth": "1950-01-01", "guarantee": 5}, "no_start_date"),
        ({"reversion": 0.5, "spouse_age": 67}, "spouse_same_population"),
        (
            {"reversion": 0.5, "spouse_age": 67, "exit_date": "2025-01-01", "exit_reason": "death"},
            "benefits_after_death",
        ),
    ],
)
def test_what_may_be_misvalued_is_warned_of(row, code):
    found = value([{"age": 70, "amount": 1} | each for each in ({}, row)], FIT, simulations=2)
    assert [each.code for each in found.notices if each.severity == "warning"] == [code]
