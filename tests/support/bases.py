"""Made-up tables whose rates can be worked by hand, and the real ones."""

from functools import cache

import numpy as np

import kappakeep as kk
from kappakeep.basis.base import Points
from tests.support.real_data import SHARED


def q_of(age, level=1.0):
    return level * 0.01 * 1.08 ** (np.asarray(age) - 65.0)


def table(first=50, last=120, level=1.0, name=None):
    ages = np.arange(first, last + 1)
    return kk.create_table("mortality", ages, np.where(ages == 120, 1, q_of(ages, level)), name=name)


def scale(rate=0.02):
    return kk.create_table("improvement", range(121), [rate] * 121)


@cache
def soa(number):
    return kk.read_table(SHARED / "data" / "tables" / f"t{number}.xml")


@cache
def mp_2021(sex):
    cells = np.loadtxt(SHARED / "data" / "tables" / f"mp2021_{sex}.csv", delimiter=",", skiprows=1)
    return kk.create_table("improvement", cells[:, 0], cells[:, 1:], range(1951, 2038))


def forces(basis, ages, years, population=None):
    ages, years = (np.ravel(each) for each in np.broadcast_arrays(ages, years))
    return basis.forces(Points(basis.resolve(population), ages, years))


def q(basis, ages, years, population=None, state="pensioner"):
    return -np.expm1(-getattr(forces(basis, ages, years, population), state))
