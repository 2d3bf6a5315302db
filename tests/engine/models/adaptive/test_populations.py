"""Several populations in one adaptive fit."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.models.adaptive.populations import couples, lenders
from tests.support.notices import codes, warned
from tests.support.populations import paths
from tests.support.surfaces import changed, noiseless

AGES, YEARS = np.arange(60, 90), np.arange(1970, 2020)


def population(improvements, level=0.0, exposure=1e6, seed=0):
    rates = np.exp(level - 10 + 0.095 * AGES[:, None] - np.cumsum(np.broadcast_to(improvements, 50)))
    exact = noiseless(AGES, YEARS, rates, exposure)
    return changed(exact, deaths=np.random.default_rng(seed).poisson(exact.deaths))


def central(fit, name, horizon=40):
    return np.log(kk.forecast(fit, horizon=horizon, population=name, levels=[]).rates)


def test_paths_are_as_correlated_as_the_past_was():
    common, other = np.random.default_rng(1).normal(0.018, 0.02, (2, 50))
    histories = {"a": common, "twin": common, "stranger": other}
    fit = kk.fit(kk.Dataset({name: population(each, seed=len(name)) for name, each in histories.items()}))
    ends = [np.log(paths(fit, name, 15)[:, -1]).mean(axis=0) for name in histories]
    twin, stranger = np.corrcoef(ends)[0, 1:]
    assert 0.6 < twin < 0.8  # Their trends have 80% of the correlation of their noise.
    assert abs(stranger) < 0.3


def test_joining_a_fit_changes_no_population_s_own_distribution():
    data = kk.Dataset({"a": population(0.01), "b": population(0.02, seed=1)})
    joint, alone = kk.fit(data), kk.fit(data.select("b"))
    assert central(joint, "b") == pytest.approx(central(alone, "b"))
    spreads = [np.log(paths(each, "b", 15)[:, -1]).std(axis=1).mean() for each in (joint, alone)]
    assert spreads[0] == pytest.approx(spreads[1], rel=0.08)


def test_men_who_are_catching_up_never_pass_women():
    data = kk.Dataset({"female": population(0.005), "male": population(0.03, 1.3)})
    apart = {name: central(kk.fit(data.select(name)), name) for name in data.populations}
    fit, crossed = kk.fit(data), apart["male"] < apart["female"]
    men, women = central(fit, "male"), central(fit, "female")
    assert 0.1 < crossed.mean() < 1
    assert (men >= women - 1e-12).all()
    assert men[~crossed] == pytest.approx(apart["male"][~crossed])
    tables = [kk.life_table(fit, year=2060, population=name, levels=[]).mx for name in ("male", "female")]
    assert (tables[0] >= tables[1] * (1 - 1e-12)).all()


def test_sexes_are_known_by_the_names():
    names = ["NLD male", "nld_Female", "BEL men", "total", "Women", "Men"]
    assert couples(names) == [("NLD male", "nld_Female"), ("Men", "Women")]
    assert lenders("Men", names[:4]) == ["NLD male", "BEL men"]
    assert lenders("scheme", names[:2]) == names[:2]
    assert lenders("total", names[:4]) == []


def test_a_small_population_takes_most_of_its_improvement_from_its_reference():
    data = kk.Dataset({"nation": population(0.0), "scheme": population(0.0, -0.3, exposure=40)})
    borrowing = kk.fit(data, kk.Adaptive(reference="nation", settings={"convergence": 0}))

    def fall(fit, name):
        return -np.diff(central(fit, name, 10).mean(axis=0)).mean()

    nation = fall(borrowing, "nation")
    assert abs(fall(borrowing, "scheme") - nation) < 0.3 * abs(fall(kk.fit(data), "scheme") - nation)
    assert central(borrowing, "nation") == pytest.approx(central(kk.fit(data), "nation"))


def test_the_gap_to_the_reference_closes_at_the_stated_rate():
    data = kk.Dataset({"west": population(0.02, exposure=1e9), "east": population(0.02, 0.4, exposure=1e9)})
    fit = kk.fit(data, kk.Adaptive(reference=["west"], settings={"convergence": 0.02}))
    gap = (central(fit, "east") - central(fit, "west")).mean(axis=0)
    assert gap == pytest.approx(0.4 * 0.98 ** np.arange(1, 41), abs=0.005)
    found = kk.forecast(fit, horizon=40, population="east")
    assert found.period["kappa.east"] == pytest.approx(np.log(found.rates).mean(axis=0))
    assert "borrowed_improvement" in codes(found.notices)


def test_a_reference_of_the_other_sex_draws_a_warning():
    fit = kk.fit(kk.synthetic_dataset((60, 79), (2001, 2010)), kk.Adaptive(reference="female"))
    assert kk.forecast(fit, horizon=1, population="male").notices[0].code == "reference_of_other_sex"


@pytest.mark.parametrize(
    ("reference", "message"), [(["x"], "only male, female"), (["male", "female"], "every")]
)
def test_a_reference_that_cannot_serve_is_refused(reference, message):
    with pytest.raises(kk.InputError, match=message):
        kk.fit(kk.synthetic_dataset((60, 79), (2001, 2010)), kk.Adaptive(reference=reference))


def test_empty_years_do_not_raise_the_correlation():
    trends = np.random.default_rng(2).normal(0.018, 0.02, (2, 50))
    short = {"a": population(trends[0]), "b": population(trends.mean(axis=0), seed=1)}
    padded = {
        name: changed(each, weights=np.tile(YEARS >= 2000, (30, 1)) * 1.0) for name, each in short.items()
    }
    fits = kk.fit(kk.Dataset(short).select(year_range=(2000, 2019))), kk.fit(kk.Dataset(padded))
    found = [np.corrcoef([np.log(paths(fit, name, 5)[:, -1]).mean(axis=0) for name in "ab"]) for fit in fits]
    assert found[1] == pytest.approx(found[0], abs=0.04)


def test_a_light_borrower_is_warned_of_its_fading_advantage_and_of_its_capital():
    data = kk.Dataset({"nation": population(0.02), "scheme": population(0.02, -0.3, exposure=1e4)})
    rows = [{"age": 65, "amount": 1, "population": "scheme"}]
    for convergence, expected in ((0.008, ["advantage_fades"]), (0, [])):
        fit = kk.fit(data, kk.Adaptive(reference="nation", settings={"convergence": convergence}))
        capital = kk.one_year_var(fit, rows, interest_rate=0.03, simulations=10)
        assert list(warned(capital)) == [*expected, "risk_with_reference"]
