"""Populations that a model keeps in order stay so through the closure."""

import numpy as np
import pytest

import kappakeep as kk
from kappakeep.models.base import Order
from tests.support.surfaces import changed, men

NAMES = ("high", "middle", "low")


class Unordered(kk.Hermite):
    def order(self, fit):
        return Order()


class CentrallyOrdered(kk.Hermite):
    def order(self, fit):
        return Order((NAMES,), every_path=False)


def converging(top):
    """Three populations whose rates, on their own curves, would cross soon after the top age."""
    surfaces = {}
    for rank, name in enumerate(NAMES):
        one = men((60, top), (1991, 2010), seed=0)
        lower = np.exp(-rank * 0.02 * (top + 1 - one.ages))[:, None]
        surfaces[name] = kk.Surface(one.ages, one.years, one.deaths * lower, one.exposures)
    return kk.Dataset(surfaces)


def paths(fit, **options):
    """`[population, path, age, year]`."""
    options = {"horizon": 20, "age_range": (60, 120), "simulations": 30} | options
    return np.array([np.concatenate(list(kk.scenarios(fit, population=name, **options))) for name in NAMES])


def central(fit, **options):
    return np.array([kk.life_table(fit, population=name, simulations=2, **options).mx for name in NAMES])


@pytest.mark.parametrize("top", [79, 89])
def test_every_path_of_a_joint_hermite_fit_keeps_its_order_and_only_crossings_change(top):
    fit, free_fit = (kk.fit(converging(top), model) for model in (kk.Hermite(), Unordered()))
    deaths = np.array([each.deaths[-10:].sum() for each in fit.data.populations.values()])
    tables = [
        (central(fit, **when), central(free_fit, **when)) for when in ({"year": 2005}, {"cohort": 1925})
    ]
    for ordered, free in [(paths(fit), paths(free_fit)), *tables]:
        crossed = (np.diff(free, axis=0) > 0).any(axis=0)
        assert crossed.any()
        assert (np.diff(ordered, axis=0) <= 0).all()
        np.testing.assert_array_equal(ordered[:, ~crossed], free[:, ~crossed])
        assert deaths @ ordered[:, crossed] == pytest.approx(deaths @ free[:, crossed], rel=1e-12)


def test_the_order_holds_where_one_populations_data_ends_early():
    surfaces = dict(converging(89).populations)
    one = surfaces["middle"]
    surfaces["middle"] = changed(one, deaths=np.where(one.ages[:, None] > 79, np.nan, one.deaths))
    fit = kk.fit(kk.Dataset(surfaces), kk.Hermite())
    assert (np.diff(paths(fit), axis=0) <= 0).all()


def test_an_order_of_the_central_path_alone_moves_every_path_as_far_as_that_one():
    fit, free_fit = (kk.fit(converging(89), model) for model in (CentrallyOrdered(), Unordered()))
    ordered, free = central(fit, year=2030), central(free_fit, year=2030)
    assert (np.diff(free, axis=0) > 0).any()
    assert (np.diff(ordered, axis=0) <= 0).all()
    moved = paths(fit)[..., -1] / paths(free_fit)[..., -1]
    assert moved == pytest.approx(np.broadcast_to((ordered / free)[:, None], moved.shape), rel=1e-12)


@pytest.mark.parametrize("model", [kk.Hermite(), CentrallyOrdered()], ids=["every path", "central"])
def test_a_book_and_its_capital_are_valued_on_the_ordered_paths(model):
    fit, options = kk.fit(converging(89), model), {"interest_rate": 0, "simulations": 4}
    book = [{"age": 89, "amount": 1, "population": name} for name in ("low", "high")]
    rates = paths(fit, horizon=31, simulations=4)[[0, 2]][:, :, 29 + np.arange(31), np.arange(31)]
    values = np.exp(-rates.cumsum(axis=2)).sum(axis=(0, 2))
    valued, capital = kk.portfolio(fit, book, **options), kk.one_year_var(fit, book, **options)
    assert valued.mean == pytest.approx(values.mean(), rel=1e-10)
    assert capital.best_estimate == pytest.approx(valued.central, rel=1e-12)
    assert capital.run_off.amount == pytest.approx(np.quantile(values, 0.995) - valued.central, rel=1e-6)
    assert abs(capital.recalibration_shift.share) < 1e-3
