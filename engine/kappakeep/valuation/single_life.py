"""The commonest contract: one life, paid yearly with no guarantee. It is Σ payment × S(x, t) × vᵗ.

A `Liability` gives the same value, and takes twice as long over what this contract lacks.
"""

from dataclasses import dataclass

import numpy as np

from kappakeep.basis.closure import LAST_AGE
from kappakeep.book.contract import Contract
from kappakeep.core.arrays import Floats
from kappakeep.models.base import Fit
from kappakeep.projection.base import Cells
from kappakeep.valuation.holdings import Holding
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.present_value import Rates
from kappakeep.valuation.targets import Targets, valuation_date_note


@dataclass(frozen=True, eq=False)
class PlainAnnuity:
    population: str
    targets: Targets
    losses: Floats  # [year, year]: from the rates to ln S at the end of each year
    worth: Floats  # [1 + year]: the present value of what is paid if alive now, and at the end of each year
    notes: tuple[str, ...]

    @property
    def cells(self) -> dict[str, Cells]:
        return {self.population: self.targets.cells}

    def present_values(self, rates: Rates) -> Floats:
        alive = self.losses @ self.targets.rates(rates[self.population])
        values: Floats = self.worth[0] + self.worth[1:] @ np.exp(alive, out=alive)
        return values


def is_plain(contract: Contract) -> bool:
    return contract.frequency == 1 and not (contract.guarantee or contract.reversion)


def plain_annuity(fit: Fit, holding: Holding, options: ValuationOptions) -> PlainAnnuity:
    contract, (population, multiplier, age) = holding.contract, holding.annuitant
    steps = np.arange(min(contract.end, LAST_AGE - age))
    targets = Targets.of(fit, population, options, age + steps, steps)
    first = contract.deferral + (contract.timing == "arrears")
    times = np.arange(first, len(steps) + 1)[: contract.end - contract.deferral]
    payments = holding.amount * (1.0 + contract.escalation) ** (times - first)
    worth = np.zeros(len(steps) + 1)
    worth[times] = payments * options.discounts(times.astype(np.float64))
    notes = (valuation_date_note(fit), *targets.notes)
    return PlainAnnuity(population, targets, -multiplier * np.tri(len(steps)), worth, notes)
