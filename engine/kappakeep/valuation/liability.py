"""What contracts are worth, given death rates. Where the rates come from is the caller's business."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from kappakeep.arrays import Floats, Ints
from kappakeep.fitted import Fit
from kappakeep.projection.projection import Cells
from kappakeep.valuation.closure import LAST_AGE
from kappakeep.valuation.holdings import Holding
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.payments import Payments
from kappakeep.valuation.schedules import payments_of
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

    @property
    def horizon(self) -> int:
        """The number of years that the cells span."""
        return max(int(cells.steps.max(initial=0)) for cells in self.cells.values()) + 1

    def present_values(self, rates: Rates, q_factor: float = 1.0) -> Floats:
        """`[path]`, at the start of the year after the last fitted one."""
        if q_factor != 1 or self._plain is None:
            values: Floats = self._totals(rates, q_factor)[0]
            return values
        [(population, targets)] = self.targets.items()
        return self._plain.present_values(targets.rates(rates[population]))

    def values_and_cash_flows(self, rates: Rates) -> Floats:
        """`[1 + year, path]`: the very same present values, then each year's expected payments."""
        totals = self._totals(rates, 1.0)
        if self._plain is not None:
            totals[0] = self.present_values(rates)
        return totals

    @cached_property
    def _plain(self) -> "_PlainAnnuity | None":
        payments = self.payments
        if len(payments.lives) > 1 or payments.couples or payments.guarantees or len(payments.shares) > 2:
            return None
        at_start, at_end = self.discounts * (payments.shares @ payments.amounts[:, :, 0].T)
        count = int((self.rows >= 0).sum())
        at_end[:-1] += at_start[1:]
        return _PlainAnnuity(at_start[0], at_end[:count], -self.multipliers * np.tri(count))

    def _totals(self, rates: Rates, q_factor: float) -> Floats:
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


class _PlainAnnuity(NamedTuple):
    """One life, paid yearly with no guarantee. This commonest case is Σ S(x, t)·vᵗ, in half the time."""

    now: float
    later: Floats  # [year]: the value of what is paid on being alive at its end
    losses: Floats  # [year, year]: from rates to ln S

    def present_values(self, rates: Floats) -> Floats:
        alive = self.losses @ rates
        return self.now + self.later @ np.exp(alive, out=alive)


def liability_of(fit: Fit, holdings: Sequence[Holding], options: ValuationOptions) -> Liability:
    payments = payments_of(holdings)
    targets, rows = _diagonals(fit, payments, options)
    notes = [valuation_date_note(fit), *(note for each in targets.values() for note in each.notes)]
    if payments.couples:
        notes.append(
            "Spouses share each scenario and die independently within it. A spouse is paid only after any "
            "deferral and guarantee have ended."
        )
    multipliers = np.array([[life.multiplier] for life in payments.lives], dtype=np.float64)
    discounts = _discounts(payments.times, options)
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


def _discounts(times: Floats, options: ValuationOptions) -> Floats:
    """The forward rate is constant between whole years."""
    if options.yield_curve is None:
        return (1 + (options.interest_rate or 0.0)) ** -times
    terms = np.arange(len(options.yield_curve) + 1)
    discounts: Floats = np.exp(-np.interp(times, terms, terms * np.log1p([0, *options.yield_curve])))
    return discounts
