"""From central death rates to the columns of a life table. Ages run along the first axis, up to 120."""

from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Notice, info
from kappakeep.core.rates import probabilities_of

# Andreev and Kingkade (2015), as the Human Mortality Database uses it: a₀ is piecewise linear in m₀.
# For each sex: the two rates at which the pieces meet, then each piece's intercept and slope.
_INFANT_RULES = {
    "female": ((0.01724, 0.06891), (0.14903, 0.04667, 0.31411), (-2.05527, 3.88089, 0.0)),
    "male": ((0.02300, 0.08307), (0.14929, 0.02832, 0.29915), (-1.99545, 3.26021, 0.0)),
}


class Years(NamedTuple):
    """For someone alive at each birthday: the probability of dying before the next, and the time lived."""

    dying: Floats
    lived: Floats

    def complete_expectation(self) -> Floats:
        return self._from_the_top(self.lived)

    def curtate_expectation(self) -> Floats:
        return self._from_the_top(1 - self.dying)

    def _from_the_top(self, gains: Floats) -> Floats:
        """eₓ = gainₓ + pₓ·eₓ₊₁, which holds even where lₓ has run down to 0."""
        totals = gains.copy()
        for age in range(len(totals) - 2, -1, -1):
            totals[age] += (1 - self.dying[age]) * totals[age + 1]
        return totals


def years_of_age(rates: Floats, infants: str | None) -> Years:
    """The force is constant within each year of age, and the last age is an open group.

    `infants` names their population, if the first rate is that of the first year of life.
    """
    dying = probabilities_of(rates)
    if infants is not None:
        dying[0] = np.minimum(rates[0] / (1 + (1 - _infant_share(rates[0], infants)) * rates[0]), 1)
    dying[-1] = 1
    # m is deaths over time lived, whatever the shape of the force within the year.
    return Years(dying, np.divide(dying, rates, out=np.ones_like(rates), where=rates > 0))


def infant_notice(population: str) -> Notice:
    whose = f"for {population}s" if population in _INFANT_RULES else "averaged over the sexes"
    message = f"At age 0, q = m / (1 + (1 − a₀)·m), with Andreev and Kingkade's a₀ {whose}."
    return info("infant_rate", message, [0])


def _infant_share(rates: Floats, population: str) -> Floats:
    """a₀: the share of the year that the infants who die have lived."""
    rules = [_INFANT_RULES[population]] if population in _INFANT_RULES else _INFANT_RULES.values()
    shares = []
    for bounds, intercepts, slopes in rules:
        piece = np.searchsorted(bounds, rates, side="right")
        shares.append(np.take(intercepts, piece) + np.take(slopes, piece) * rates)
    share: Floats = np.mean(shares, axis=0)
    return share
