"""The contracts among which a hedge chooses."""

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from kappakeep.basis.base import Points
from kappakeep.index.forwards import Forward, ForwardType, KForward, QForward, SForward, Swap
from kappakeep.index.vintage import Vintage

_MOST = 3000
_BANDS = (5, 10)


def candidates(
    vintage: Vintage, kind: ForwardType, populations: Sequence[str], last_year: int
) -> list[Forward]:
    """Every year has some. Ages are thinned until there are few enough."""
    years = range(int(vintage.years[-1]) + 1, last_year + 1)
    if kind == "k-forward":
        every = (KForward(series=name, year=year) for year, name in product(years, vintage.period))
        return [each for each in every if set(each.populations(vintage)) <= set(populations)]
    ages = range(int(vintage.fit.ages[-1]), int(vintage.fit.ages[0]) - 1, -1)
    ages = ages[:: -(-len(ages) * len(years) * len(populations) * (1 + len(_BANDS)) // _MOST)]
    return [
        each
        for year, population, age in product(years, populations, reversed(ages))
        for each in _ending(vintage, kind, population, age, year)
    ]


def near_book(contracts: Sequence[Forward], vintage: Vintage, points: Sequence[Points]) -> list[Forward]:
    """Those on the ages that the book's lives then have, or on the index's nearest.

    A model with few factors would as soon take any other age, which only it expects to move in step.
    """
    born = np.concatenate([each.years - each.ages for each in points])
    births, ages = np.array([born.max(), born.min()]), vintage.fit.ages

    def is_near(contract: Forward) -> bool:
        if not isinstance(contract, QForward | SForward | Swap):
            return True
        youngest, oldest = (contract.year - births).clip(ages[0], ages[-1])
        first = contract.ages[0 if isinstance(contract, QForward) else -1]
        return bool(first <= oldest and contract.ages[-1] >= youngest)

    return list(filter(is_near, contracts)) or list(contracts)


def _ending(vintage: Vintage, kind: ForwardType, population: str, age: int, year: int) -> Iterator[Forward]:
    """Those whose oldest age in that year is this one."""
    first_age, start = int(vintage.fit.ages[0]), int(vintage.years[-1]) + 1
    if kind == "q-forward":
        yield QForward(population=population, age=age, year=year)
        for first in (age + 1 - width for width in _BANDS):
            if first >= first_age:
                yield QForward(population=population, age_range=(first, age), year=year)
    elif (first := age - (year - start)) >= first_age:
        yield (Swap if kind == "swap" else SForward)(
            population=population, age=first, start_year=start, year=year
        )
