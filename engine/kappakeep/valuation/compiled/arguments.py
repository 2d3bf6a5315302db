"""What the compiled loops read, and what they add to. This needs no compiler."""

from typing import NamedTuple, Self

import numpy as np

from kappakeep.book.schedule import Records
from kappakeep.core.arrays import Floats, Ints


class Members(NamedTuple):
    """As in a `Schedule`."""

    members: Records
    lives: Records
    pensions: Records


class Terms(NamedTuple):
    firsts: Ints  # as in a `Calendar`
    month: int  # that of the valuation date
    paid_from: int
    uniform: bool
    woolhouse: bool
    discounts: Floats  # [day]
    times: Floats  # [day]: years from the valuation date
    years: Ints  # [day]: whole ones
    marked_day: int  # if not 0, it counts among the dates of payment


class Cases(NamedTuple):
    """Case i has the forces of `surfaces[i]` times `scales[i]`, and then every q times `q_factors[i]`."""

    forces: Floats  # [surface, state, point]
    surfaces: Ints
    scales: Floats
    q_factors: Floats
    values: Floats


class Accounts(NamedTuple):
    """Of the central path."""

    values: Floats  # [pension]
    variances: Floats  # [member], for a count of 1
    cash: Floats  # [late, day]
    outcomes: Floats  # [member, chance or value, outcome] by the marked day, in place of all the rest

    @classmethod
    def empty(cls, pensions: int, members: int, days: int) -> Self:
        return cls(np.zeros(pensions), np.zeros(members), np.zeros((2, days)), np.zeros((0, 2, 4)))


class Sums(NamedTuple):
    """What `Pools` are made from.

    A term of the value is w·exp(−aX − bY), for lives born at x and y, paid t into a year.
    With s = a + b, `moments` are Σ w × (a, b, a², ab, b², s²a, s²b, sax, sby, s⁴, s²t).
    """

    born: Floats  # [member, 2]
    pools: Ints  # [member, 3]: the member's, the spouse's and the couple's
    moments: Floats  # [pool, year, 11]
    gradient: Floats  # [point]
    lived: Floats  # [member or spouse, point, 2]: time and hazard, weighted by value

    @classmethod
    def empty(cls, points: int = 0, pools: int = 0, years: int = 0) -> Self:
        nobody = np.zeros((0, 0)), np.zeros((0, 0), np.int64)
        return cls(*nobody, np.zeros((pools, years, 11)), np.zeros(points), np.zeros((2, points, 2)))
