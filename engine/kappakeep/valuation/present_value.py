"""What contracts are worth, given death rates. Where the rates come from is the caller's business."""

from dataclasses import dataclass

import numpy as np

from kappakeep.basis.base import LAST_AGE, Basis, Points, Rates
from kappakeep.book.columns import Contracts
from kappakeep.book.lives import SPOUSES, same_rates
from kappakeep.book.pooling import MONTHS, Payments, payments_of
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
    discounts: Floats  # [year, date]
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
        from kappakeep.valuation.compiled.pairs import add_year

        payments, paths = self.payments, rates.shape[1]
        totals = np.zeros((1 + len(self.discounts), paths))
        # The last row is that of the life who never dies.
        alive, monthly = np.ones((2, len(payments.lives) + 1, paths))
        for year, (amounts, discounts) in enumerate(zip(payments.amounts, self.discounts, strict=True)):
            if (certain := payments.guarantees.get(year)) is not None:
                years, due = slice(year, year + len(certain)), certain @ payments.shares
                totals[0] += np.einsum("yld,yd->l", due, self.discounts[years]) @ alive[:-1]
                totals[1:][years] += due.sum(axis=2) @ alive[:-1]
            self._fill_survival(monthly, rates, year, q_factor)
            due = amounts @ payments.shares
            add_year(payments.pairs, due, discounts, alive, monthly, totals[1 + year], totals[0])
        return totals

    def _fill_survival(self, monthly: Floats, rates: Floats, year: int, q_factor: float) -> None:
        """Each life's chance of surviving a month of that year."""
        living = np.flatnonzero((rows := self.rows[year]) >= 0)
        logs = rates.take(rows[living], axis=0)
        logs *= self.multipliers[living] / -MONTHS
        if q_factor != 1:
            with np.errstate(divide="ignore"):
                logs = np.log1p(np.maximum(q_factor * np.expm1(MONTHS * logs), -1)) / MONTHS
        monthly[:-1][rows < 0] = 0
        monthly[living] = np.exp(logs, out=logs)


def pooled_liability(basis: Basis, book: Contracts, options: ValuationOptions) -> Liability:
    payments = payments_of(book)
    points, rows = _diagonals(basis.start, payments)
    notices = [valuation_date(basis), *book.notices]
    if payments.has_couples:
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
