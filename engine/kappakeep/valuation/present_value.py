"""What contracts are worth, given death rates. Where the rates come from is the caller's business."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from kappakeep.basis.closure import LAST_AGE
from kappakeep.book.columns import Book
from kappakeep.book.payments import Payments
from kappakeep.book.pooling import payments_of
from kappakeep.core.arrays import Floats, Ints
from kappakeep.models.base import Fit
from kappakeep.projection.base import Cells
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.targets import Targets, valuation_date_note

Rates = Mapping[str, Floats]
"""For each population, central death rates `[cell, path]` on a liability's `cells`."""


@dataclass(frozen=True, eq=False)
class Liability:
    """Only the cohorts' diagonals are needed, and the top ages from which each year is closed.

    `q_factor` multiplies every probability of dying, after the closure and any multiplier.
    """

    payments: Payments
    targets: Mapping[str, Targets]
    rows: Ints  # [year, life]: the row among all the populations' targets, or −1 if nobody is left
    multipliers: Floats  # [life, 1]
    discounts: Floats  # [date, year]
    notes: tuple[str, ...]

    @property
    def cells(self) -> dict[str, Cells]:
        return {population: targets.cells for population, targets in self.targets.items()}

    def present_values(self, rates: Rates, q_factor: float = 1.0) -> Floats:
        """`[path]`, at the start of the year after the last fitted one."""
        values: Floats = self.values_and_cash_flows(rates, q_factor)[0]
        return values

    def values_and_cash_flows(self, rates: Rates, q_factor: float = 1.0) -> Floats:
        """`[1 + year, path]`: the present values, then each year's expected payments."""
        closed = [targets.rates(rates[population]) for population, targets in self.targets.items()]
        paths = closed[0].shape[1]
        forces = partial(self._forces, np.concatenate([*closed, np.full((1, paths), np.inf)]), q_factor)
        totals = np.zeros((1 + self.discounts.shape[1], paths))
        for date, first_year, paid in self.payments.expected(forces, paths):
            years = slice(first_year, first_year + len(paid))
            totals[0] += np.dot(self.discounts[date, years], paid)
            totals[1:][years] += paid
        return totals

    def _forces(self, rates: Floats, q_factor: float, years: slice) -> Floats:
        rows = self.rows[years]
        force = rates.take(rows, axis=0)
        force *= self.multipliers
        if q_factor != 1:
            living = rows >= 0
            with np.errstate(divide="ignore"):
                force[living] = -np.log1p(np.maximum(q_factor * np.expm1(-force[living]), -1))
        return force


def liability_of(fit: Fit, book: Book, options: ValuationOptions) -> Liability:
    payments = payments_of(book)
    targets, rows = _diagonals(fit, payments, options)
    notes = [valuation_date_note(fit), *(note for each in targets.values() for note in each.notes)]
    if payments.couples:
        notes.append(
            "Spouses share each scenario and die independently within it. A spouse is paid only after any "
            "deferral and guarantee have ended."
        )
    multipliers = np.array([[life.multiplier] for life in payments.lives], dtype=np.float64)
    discounts = options.discounts(payments.times)
    return Liability(payments, targets, rows, multipliers, discounts, tuple(dict.fromkeys(notes)))


def _diagonals(fit: Fit, payments: Payments, options: ValuationOptions) -> tuple[dict[str, Targets], Ints]:
    """Each population's targets, and `Liability.rows`. Lives of one age share theirs."""
    populations = np.array([life.population for life in payments.lives])
    steps = np.arange(len(payments.amounts))[:, None]
    ages = steps + np.array([life.age for life in payments.lives])
    needed = (steps < payments.years_needed) & (ages < LAST_AGE)
    targets, rows, count = {}, np.full(ages.shape, -1), 0
    for population in dict.fromkeys(life.population for life in payments.lives):
        own = needed & (populations == population)
        keys, places = np.unique((steps * LAST_AGE + ages)[own], return_inverse=True)
        targets[population] = Targets.of(fit, population, options, keys % LAST_AGE, keys // LAST_AGE)
        rows[own], count = count + places, count + len(keys)
    return targets, rows
