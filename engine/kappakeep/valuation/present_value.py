"""What contracts are worth, given death rates. Where the rates come from is the caller's business."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from kappakeep.basis.base import LAST_AGE, Basis, Points, Rates
from kappakeep.book.columns import Contracts
from kappakeep.book.lives import SPOUSES, same_rates
from kappakeep.book.payments import Payments
from kappakeep.book.pooling import payments_of
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Notice, Notices, info
from kappakeep.valuation.options import ValuationOptions


@dataclass(frozen=True, eq=False)
class Liability:
    """Rates are `[point, path]`, at `points`: the diagonals of the cohorts.

    `q_factor` multiplies every probability of dying, after any multiplier.
    """

    payments: Payments
    points: tuple[Points, ...]
    rows: Ints  # [year, life]: the row among all the populations' points, or −1 if nobody is left
    multipliers: Floats  # [life, 1]
    discounts: Floats  # [date, year]
    notices: Notices
    start: int

    def rates_on(self, basis: Basis) -> Rates:
        return basis.rates(*self.points)

    def present_values(self, rates: Floats, q_factor: float = 1.0) -> Floats:
        """`[path]`, at the start of the basis's first projected year."""
        values: Floats = self.values_and_cash_flows(rates, q_factor)[0]
        return values

    def values_and_cash_flows(self, rates: Floats, q_factor: float = 1.0) -> Floats:
        """`[1 + year, path]`: the present values, then each year's expected payments."""
        paths = rates.shape[1]
        forces = partial(self._forces, np.concatenate([rates, np.full((1, paths), np.inf)]), q_factor)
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


def pooled_liability(basis: Basis, book: Contracts, options: ValuationOptions) -> Liability:
    payments = payments_of(book)
    points, rows = _diagonals(basis.start, payments)
    notices = [valuation_date(basis), *book.notices]
    if payments.couples:
        notices += [SPOUSES, *_shared_rates(basis, book)]
    multipliers = np.array([[life.multiplier] for life in payments.lives], dtype=np.float64)
    return Liability(
        payments, points, rows, multipliers, options.discounts(payments.times), tuple(notices), basis.start
    )


def valuation_date(basis: Basis) -> Notice:
    return info(
        "valuation_date",
        f"Ages are exact at the start of {basis.start}. The force of mortality is constant between "
        "birthdays: q = 1 − exp(−m).",
    )


def _shared_rates(basis: Basis, book: Contracts) -> list[Notice]:
    pairs = set(zip(book.annuitant, book.spouse, strict=True))
    couples = [(book.lives[one], book.lives[other]) for one, other in pairs if other >= 0]
    if not (alike := [(one, other) for one, other in couples if one.population == other.population]):
        return []
    chosen = len(basis.populations) > 1 or all(one.multiplier != other.multiplier for one, other in alike)
    return [same_rates(chosen, sorted({spouse.age for _, spouse in alike}))]


def _diagonals(start: int, payments: Payments) -> tuple[tuple[Points, ...], Ints]:
    """Each population's points, and `Liability.rows`. Lives of one age share theirs."""
    populations = np.array([life.population for life in payments.lives])
    steps = np.arange(len(payments.amounts))[:, None]
    ages = steps + np.array([life.age for life in payments.lives])
    needed = (steps < payments.years_needed) & (ages < LAST_AGE)
    points, rows, count = [], np.full(ages.shape, -1), 0
    for population in dict.fromkeys(life.population for life in payments.lives):
        own = needed & (populations == population)
        keys, places = np.unique((steps * LAST_AGE + ages)[own], return_inverse=True)
        points.append(Points(population, keys % LAST_AGE, start + keys // LAST_AGE))
        rows[own], count = count + places, count + len(keys)
    return tuple(points), rows
