"""Hedges whose answers are known, and those whose link to the book is not."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.index.ahead import Ahead
from kappakeep.projection.options import ProjectionOptions
from kappakeep.risk.notionals import best_few, notionals_for
from tests.support.notices import codes, warned
from tests.support.surfaces import men, scaled, years_of

SWAP = {"type": "swap", "age": 65, "year": 2020}
QUICK = {"recalibrations": 0}


def valued(basis, count=1, date="2011-01-01", **row):
    book = kk.create_book([{"age": 65, "amount": 100, "term": 10, "count": count} | row])
    return kk.value(book, basis, valuation_date=date, interest_rate=0.03, simulations=1000)


@pytest.fixture(scope="module")
def index():
    return kk.create_index(men(), kk.LeeCarter())


@pytest.fixture(scope="module")
def sexes():
    return kk.synthetic_dataset((60, 79), (1981, 2010))


def test_a_liability_that_is_a_swap_is_hedged_entirely_and_its_chance_variation_stays(index):
    found = kk.hedge(valued(index.fit, 500), index, [SWAP], sharpe_ratio=0.2, recalibrations=100)
    before, after = found.before, found.after
    assert found.notionals == pytest.approx([100 * 500])
    assert found.trend_effectiveness == pytest.approx(1)
    assert [after.run_off.trend.share, after.solvency_ii.share] == pytest.approx([0, 0], abs=1e-9)
    assert abs(after.one_year.trend.amount) < 0.05 * before.one_year.trend.amount
    assert after.run_off.chance.amount == pytest.approx(before.run_off.chance.amount)
    trend, chance = before.distribution.trend.sd, before.distribution.chance.sd
    assert found.effectiveness == pytest.approx(trend**2 / (trend**2 + chance**2))

    [swap] = kk.quote(index, [SWAP], sharpe_ratio=0.2).quotes
    fixed, means = (
        50_000 * sum(getattr(leg, name) / 1.03**t for t, leg in enumerate(swap.legs, 1))
        for name in ("fixed", "best_estimate")
    )
    assert found.contracts[0].fixed == pytest.approx([leg.fixed for leg in swap.legs])
    assert (after.best_estimate, found.cost) == pytest.approx((fixed, fixed - means))
    assert "basis_risk_not_modelled" in codes(found.notices)


def test_half_the_notional_leaves_a_quarter_and_a_swap_that_is_running_counts_its_survivors(index):
    valuation = valued(index.fit)
    assert kk.hedge(valuation, index, [SWAP], notionals=[50], **QUICK).trend_effectiveness == pytest.approx(
        0.75
    )
    running = kk.hedge(valuation, index, [SWAP | {"age": 64, "start_year": 2010}], **QUICK)
    assert running.notionals == pytest.approx([100 / (1 - index.fit.rates("q")[4, -1])])


def test_one_years_payment_is_hedged_by_its_slope_in_kappa(index):
    rate, beta = kk.forecast(index.fit, horizon=1).rates[5, 0], index.fit.parameters.age["beta"][5]
    found = kk.hedge(valued(index.fit, term=1), index, [{"type": "k-forward", "year": 2011}], **QUICK)
    assert found.notionals == pytest.approx([100 * np.exp(-rate) * rate * beta], rel=2e-3)


@pytest.mark.parametrize("kind", ["q-forward", "k-forward", "s-forward", "swap"])
def test_a_few_chosen_contracts_remove_most_of_a_cohorts_trend_risk(index, kind):
    found = kk.hedge(valued(index.fit), index, 3, contract_type=kind, last_year=2021, **QUICK)
    assert found.trend_effectiveness > 0.96
    assert {each.type for each in found.contracts} == {kind}
    assert (found.notionals > 0).all()
    if kind == "q-forward":
        assert all(abs(each.year - each.ages - 1946).min() <= 1 for each in found.contracts)


@pytest.mark.parametrize("model", [kk.LeeCarter(), kk.CBD(), kk.APC()], ids=lambda each: each.type)
def test_an_index_that_follows_other_paths_finds_their_kappa(model):
    ahead = Ahead(kk.create_index(men(births=1e8), model), ["default"], 2015, ProjectionOptions(seed=5))
    own, central = ahead.block(0), ahead.central
    departures = np.log(np.log1p(-own.q["default"]) / np.log1p(-central.q["default"]))
    for name, found in ahead.following({"default": departures}, 0).period.items():
        assert (found - own.period[name]).std() < 0.05 * (own.period[name] - central.period[name]).std()


def test_a_joint_fit_gives_the_basis_risk_and_the_population_is_known_by_its_data(sexes):
    joint, index = kk.fit(sexes), kk.create_index(sexes.surface("male"))
    own, other = (kk.hedge(valued(joint, sex=sex), index, [SWAP], **QUICK) for sex in ("male", "female"))
    paths = [
        np.exp(-np.concatenate(list(rates))[:, 5 + np.arange(10), np.arange(10)].cumsum(axis=1))
        @ 1.03 ** -np.arange(1.0, 11)
        for rates in (
            kk.scenarios(joint, horizon=10, population=sex, simulations=1000) for sex in sexes.populations
        )
    ]
    assert own.trend_effectiveness > 0.95
    assert other.trend_effectiveness == pytest.approx(np.corrcoef(paths)[0, 1] ** 2, abs=0.03)
    assert other.trend_effectiveness < 0.8
    assert "basis_risk_from_joint_fit" in codes(other.notices)
    assert "basis_risk_not_modelled" in codes(own.notices)


def test_two_populations_are_not_made_to_move_as_one_in_silence(sexes):
    fits = {sex: kk.fit(sexes.select(sex), kk.LeeCarter()) for sex in sexes.populations}
    index = kk.create_index(kk.Dataset({"female": sexes.surface("male")}), kk.LeeCarter())
    with pytest.raises(kk.InputError, match="Fit the book's population and the index's together"):
        kk.hedge(valued(fits["female"]), index, [SWAP])
    assumed = kk.hedge(valued(fits["female"]), index, [SWAP], assume_same_trend=True, **QUICK)
    apart = kk.create_basis({sex: {"base": each} for sex, each in fits.items()})
    for each in (assumed, kk.hedge(valued(apart, sex="female"), index, [SWAP], **QUICK)):
        assert "basis_risk_assumed" in warned(each)


def test_with_a_fit_for_each_sex_contracts_on_the_other_are_not_chosen_and_draw_a_warning(sexes):
    apart = kk.create_basis(
        {sex: {"base": kk.fit(sexes.select(sex), kk.LeeCarter())} for sex in sexes.populations}
    )
    women, index = valued(apart, sex="female"), kk.create_index(sexes)
    chosen = kk.hedge(women, index, 3, last_year=2020, **QUICK)
    assert {each.population for each in chosen.contracts} == {"female"}
    assert "basis_risk_assumed" not in warned(chosen)
    both = [SWAP | {"population": sex} for sex in sexes.populations]
    assert "basis_risk_assumed" in warned(kk.hedge(women, index, both, **QUICK))


def test_an_index_that_couples_its_populations_needs_them_all(sexes):
    index = kk.create_index(sexes, kk.LiLee())
    with pytest.raises(kk.InputError, match="basis risk"):
        kk.hedge(
            valued(kk.fit(sexes.select("male"))),
            index,
            [{"type": "k-forward", "series": "kappa.male", "year": 2015}],
        )


@pytest.mark.parametrize(("last", "years"), [(2008, (2009, 2010)), (2011, (2011,))])
def test_a_risk_fit_that_ends_in_another_year_and_a_settled_contract_are_pointed_out(last, years):
    surface = men(year_range=(1981, 2011))
    index = kk.create_index(years_of(surface, 1981, 2010), kk.LeeCarter())
    valuation = valued(kk.fit(years_of(surface, 1981, last), kk.LeeCarter()))
    assert warned(kk.hedge(valuation, index, [SWAP], **QUICK))["risk_and_index_end_apart"].years == years
    with pytest.raises(kk.InputError, match=r"contracts\[1\] has settled"):
        kk.hedge(valuation, index, [SWAP, {"type": "k-forward", "year": 2010}])


def test_a_swap_that_is_held_costs_only_its_legs_to_come_and_may_be_worth_more_than_the_book(index):
    held = {"type": "swap", "age": 64, "start_year": 2010, "year": 2011, "fixed": [0.5, 0.1]}
    found = kk.hedge(valued(index.fit, term=1), index, [held], notionals=[1000], **QUICK)
    [quoted] = kk.quote(index, [held]).quotes
    assert quoted.legs[0].payoff == pytest.approx(quoted.legs[0].settlement - 0.5)
    assert found.cost == pytest.approx(-1000 * quoted.legs[1].payoff / 1.03)
    assert found.after.best_estimate < 0
    assert found.trend_effectiveness == pytest.approx(1 - (1 - 10 * quoted.legs[0].settlement) ** 2)


def test_notionals_are_least_squares_unless_they_would_be_huge_and_opposite():
    random = np.random.default_rng(0)
    payoffs = random.standard_normal((30, 500))
    values = 2 * payoffs[3] + payoffs[7] - 3 * payoffs[20]
    assert notionals_for(payoffs[[3, 7, 20]], values).amounts == pytest.approx([2, 1, -3])
    assert best_few(payoffs, values, 3, only_bought=False) == [3, 7, 20]
    assert best_few(payoffs, values, 2, only_bought=True) == [3, 7]
    twins = np.array([payoffs[3], payoffs[3] + 1e-4 * payoffs[7], np.ones(500)])
    found = notionals_for(twins, values)
    assert found.limited
    assert np.abs(found.amounts).sum() < 11
    assert found.amounts[2] == 0


def test_capital_and_a_hedge_have_the_warnings_of_the_book_the_basis_the_curve_and_the_index(index):
    dead = {"age": 70, "amount": 1, "guarantee": 5, "exit_date": "2010-06-01", "exit_reason": "death"}
    book = kk.create_book([{"age": 65, "amount": 100, "escalation": 0.2}, dead])
    closed = kk.create_table("mortality", range(40, 96), [0.05] * 55 + [1])
    basis, curve = kk.create_basis(base=closed, risk=index.fit), kk.create_curve({1: 0.2, 2: 0.2})
    valuation = kk.value(book, basis, valuation_date="2011-01-01", curve=curve, simulations=100)
    given = {"unlikely_fraction", "benefits_after_death", "table_closes_young", "unusual_interest"}
    assert given <= warned(valuation).keys() <= warned(kk.capital(valuation, **QUICK)).keys()

    before = kk.create_index(men().select(year_range=(1981, 2009)), kk.LeeCarter())
    doubted = kk.append(before, years_of(scaled(men(), 2010, deaths=1.3), 2010), confirm=True)
    assert "surprising_year" in warned(doubted)
    found = kk.hedge(valuation, doubted, [SWAP], assume_same_trend=True, **QUICK)
    assert warned(valuation).keys() | warned(doubted).keys() <= warned(found).keys()
