"""The payments that are expected on each path, from amounts that are added up by life and by couple."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kappakeep.book.columns import Life
from kappakeep.core.arrays import Floats, Ints, accumulate

# Where there are few lives, years are taken together: as many as stay in the processor's cache.
VALUES_AT_ONCE = 32_000


class Paid(NamedTuple):
    """What is expected to be paid on one date in each of a run of years."""

    date: int
    first_year: int
    amounts: Floats  # [year, path]


@dataclass(frozen=True, eq=False)
class Couples:
    """Those whose annuitants differ in age alone, as do their spouses, so that they fill a small matrix."""

    annuitants: int  # the number of the youngest among all the lives
    spouses: int
    places: tuple[Ints, Ints]  # each couple's, counted from those two
    amounts: Floats  # [year, pattern, couple]

    def due(self, year: int, shares: Floats) -> Floats:
        """`[date, annuitant, spouse]`, without the oldest lives once nothing is due on them."""
        some = self.amounts[year].any(axis=0)
        places = [each[some] for each in self.places]
        due = np.zeros((len(shares), *(each.max() + 1 for each in places)))
        due[:, *places] = shares @ self.amounts[year][:, some]
        return due

    def paid(self, due: Floats, alive: Floats) -> Floats:
        """Σ amount × P(annuitant alive) × P(spouse alive), on each path."""
        annuitants, spouses = alive[self.annuitants :][: len(due)], alive[self.spouses :][: due.shape[1]]
        paid: Floats = np.einsum("lp,lp->p", annuitants, due @ spouses)
        return paid


@dataclass(frozen=True, eq=False)
class Payments:
    """A year has evenly spaced dates from its start to its end; a pattern shares a year's amount among them.

    A reversion is what the spouse would get while alive, less the same while both are alive.
    """

    lives: Sequence[Life]
    years_needed: Ints  # [life]
    shares: Floats  # [date, pattern]
    amounts: Floats  # [year, pattern, life]
    couples: Sequence[Couples]
    guarantees: dict[int, Floats]  # by the year in which they start: [year from then, pattern, life]

    @property
    def times(self) -> Floats:
        """`[date, year]`, in years from now."""
        return np.arange(len(self.shares))[:, None] / (len(self.shares) - 1) + np.arange(len(self.amounts))

    def expected(self, forces: Callable[[slice], Floats], paths: int) -> Iterator[Paid]:
        """Every payment, once. `forces` gives some years' mortality, `[year, life, path]`."""
        alive = np.ones((1, len(self.lives), paths))
        count = max(VALUES_AT_ONCE // alive.size, 1)
        for first in range(0, len(self.amounts), count):
            force = forces(slice(first, first + count))
            years, alive = range(first, first + len(force)), _alive_at_year_ends(alive[-1], force)
            yield from self._guaranteed(years, alive)
            yield from self._contingent(years, alive, force)

    def _guaranteed(self, years: range, alive: Floats) -> Iterator[Paid]:
        for start in self.guarantees.keys() & years:
            paid = self.shares @ (self.guarantees[start] @ alive[start - years.start])
            yield from (Paid(date, start, paid[:, date]) for date in range(len(self.shares)))

    def _contingent(self, years: range, alive: Floats, force: Floats) -> Iterator[Paid]:
        due = self.shares @ self.amounts[years.start : years.stop]
        joint = [
            (year - years.start, each, each.due(year, self.shares))
            for each in self.couples
            for year in years
            if each.amounts[year].any()
        ]
        for date, living in enumerate(_alive_at_dates(alive, force, len(self.shares) - 1)):
            if self.shares[date].any():
                paid = np.einsum("yl,ylp->yp", due[:, date], living)
                for year, couples, matrices in joint:
                    paid[year] -= couples.paid(matrices[date], living[year])
                yield Paid(date, years.start, paid)


def _alive_at_year_ends(before: Floats, force: Floats) -> Floats:
    """`[1 + year, life, path]`: who is alive `before` a run of years, and after each."""
    alive = np.empty((len(force) + 1, *before.shape))
    alive[0] = before
    np.exp(np.negative(force, out=alive[1:]), out=alive[1:])
    return accumulate(np.multiply, alive)


def _alive_at_dates(alive: Floats, force: Floats, periods: int) -> Iterator[Floats]:
    """`[year, life, path]` at each date in turn, each valid only until the next is taken."""
    yield alive[:-1]
    if periods > 1:
        surviving, living = np.exp(force / -periods), alive[:-1].copy()
        for _ in range(periods - 1):
            living *= surviving
            yield living
    yield alive[1:]
