"""Valuation on a basis that no model made, against closed forms."""

import numpy as np
import pytest

from kappakeep.basis.base import Basis, Rates
from kappakeep.basis.life_table import LifeTableOptions, table_on
from kappakeep.core.work import unwatched
from kappakeep.valuation.annuity import AnnuityOptions, value_annuity
from kappakeep.valuation.survivor_index import SurvivorOptions, survivors_on

FORCES = np.array([0.02, 0.05])


class LevelRates(Rates):
    notices = ()

    def __init__(self, count):
        self.count = count

    def central(self):
        return np.full((self.count, 1), 0.03)

    def block(self, number):
        return np.tile(FORCES, (self.count, 1))

    def simulate(self):
        yield self.block(0)


class LevelForce(Basis):
    """The same force at every age and date, on each of two paths."""

    populations, ages, years, simulations = ("all",), np.arange(121), np.array([2020]), 2

    def resolve(self, population):
        return "all"

    def check_age(self, age, noun="Age"):
        assert age in self.ages

    def rates(self, *wanted):
        return LevelRates(sum(len(each.ages) for each in wanted))


@pytest.mark.parametrize("frequency", [1, 12])
def test_an_annuity_is_a_geometric_sum(frequency):
    def by_hand(force):
        ratio = (np.exp(-force) / 1.04) ** (1 / frequency)
        return ratio * (1 - ratio ** (20 * frequency)) / (1 - ratio) / frequency

    options = AnnuityOptions(age=65, term=20, interest_rate=0.04, frequency=frequency)
    found = value_annuity(LevelForce(), options)
    assert found.central == pytest.approx(by_hand(0.03), rel=1e-12)
    assert found.mean == pytest.approx(by_hand(FORCES).mean(), rel=1e-12)


def test_survival_and_life_expectancy_are_exponential():
    survivors = survivors_on(LevelForce(), SurvivorOptions(age=65, term=10))
    assert survivors.years[0] == 2021
    assert survivors.central == pytest.approx(np.exp(-0.03 * np.arange(1, 11)))
    table = table_on(LevelForce(), LifeTableOptions(year=2030), unwatched)
    assert table.ex[1:] == pytest.approx(1 / 0.03)
