"""The commonest contract: one life, paid yearly with no guarantee. It is Σ payment × S(x, t) × vᵗ.

A `Liability` gives the same value, and takes twice as long over what this contract lacks.
"""

from dataclasses import dataclass

import numpy as np

from kappakeep.basis.base import LAST_AGE, Basis, Points, Rates
from kappakeep.book.columns import Insured
from kappakeep.book.contract import Contract
from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Notices
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.present_value import valuation_date


@dataclass(frozen=True, eq=False)
class PlainAnnuity:
    points: tuple[Points]
    losses: Floats  # [year, year]: from the rates to ln S at the end of each year
    worth: Floats  # [1 + year]: the present value of what is paid if alive now, and at the end of each year
    notices: Notices

    def rates_on(self, basis: Basis) -> Rates:
        return basis.rates(*self.points)

    def present_values(self, rates: Floats) -> Floats:
        alive = self.losses @ rates
        values: Floats = self.worth[0] + self.worth[1:] @ np.exp(alive, out=alive)
        return values


def is_plain(contract: Contract) -> bool:
    return contract.frequency == 1 and not (contract.guarantee or contract.reversion)


def plain_annuity(basis: Basis, insured: Insured, options: ValuationOptions) -> PlainAnnuity:
    contract, (population, multiplier, age) = insured.contract, insured.annuitant
    steps = np.arange(min(contract.end, LAST_AGE - age))
    points = Points(population, age + steps, basis.start + steps)
    first = contract.deferral + (contract.timing == "arrears")
    times = np.arange(first, len(steps) + 1)[: contract.end - contract.deferral]
    payments = insured.amount * (1.0 + contract.escalation) ** (times - first)
    worth = np.zeros(len(steps) + 1)
    worth[times] = payments * options.discounts(times.astype(np.float64))
    return PlainAnnuity((points,), -multiplier * np.tri(len(steps)), worth, (valuation_date(basis),))
