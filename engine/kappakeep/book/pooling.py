"""The payments of any number of contracts, added up by the lives on which they depend.

After that, the work on each path depends on the number of distinct lives and couples, not of contracts.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kappakeep.basis.base import LAST_AGE
from kappakeep.book.columns import Contracts, Life
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import InputError

_MOST_LIVES, _MOST_COUPLES = 2000, 30_000
MONTHS = 12


@dataclass(frozen=True, eq=False)
class Payments:
    """A year's dates are its start and each month's end; a pattern shares a year's amount among them.

    An amount is paid while both of a pair live. A life on its own is paired with −1, who never dies. A
    reversion is what the spouse would get while alive, less the same while both are alive.
    """

    lives: Sequence[Life]
    years_needed: Ints  # [life]
    shares: Floats  # [pattern, date]
    pairs: Ints  # [pair, 2]
    amounts: Floats  # [year, pair, pattern]
    guarantees: dict[int, Floats]  # by the year in which they start: [year from then, life, pattern]

    @property
    def has_couples(self) -> bool:
        return len(self.pairs) > len(self.lives)

    @property
    def times(self) -> Floats:
        """`[year, date]`, in years from now."""
        return np.arange(len(self.amounts))[:, None] + np.arange(MONTHS + 1) / MONTHS


class _Schedule(NamedTuple):
    """Those columns of a book that say what is paid when."""

    amount: Floats
    growth: Floats
    start: Ints
    guarantee_end: Ints
    end: Ints
    pattern: Ints

    def part(self, rows: Ints) -> "_Schedule":
        return _Schedule(*(column[rows] for column in self))  # type: ignore[arg-type]

    def add_to(self, totals: Floats, keys: Ints) -> None:
        """Add the payments after the guarantee to `totals[year, key, pattern]`."""
        order = np.argsort(self.guarantee_end - self.end)
        rows, size = self.part(order), totals[0].size
        due = rows.amount * rows.growth ** (rows.guarantee_end - rows.start)
        places = rows.guarantee_end * size + keys[order] * totals.shape[2] + rows.pattern
        # The longest come first, so those that are still paid in each further year are the first so many.
        for count in np.bincount(np.maximum(rows.end - rows.guarantee_end, 0))[:0:-1].cumsum()[::-1]:
            np.add.at(totals.reshape(-1), places[:count], due[:count])
            due[:count] *= rows.growth[:count]
            places[:count] += size


def payments_of(book: Contracts) -> Payments:
    lives, patterns = book.lives, book.patterns
    _check_count(len(lives), _MOST_LIVES, "lives")
    annuitants, spouses = np.array(book.annuitant), np.array(book.spouse)
    schedule = _Schedule(*(np.array(getattr(book, column)) for column in _Schedule._fields))
    married = np.flatnonzero(spouses >= 0)
    couples, keys = np.unique((annuitants * len(lives) + spouses)[married], return_inverse=True)
    _check_count(len(couples), _MOST_COUPLES, "couples")
    alone = np.stack([np.arange(len(lives)), np.full(len(lives), -1)], axis=1)
    pairs = np.vstack([alone, np.stack(np.divmod(couples, len(lives)), axis=1)])

    amounts, needed = (
        np.zeros((schedule.end.max(), len(pairs), len(patterns))),
        np.zeros(len(lives), np.int64),
    )
    reversions = schedule._replace(amount=schedule.amount * np.array(book.reversion)).part(married)
    for paid, whose in ((schedule, annuitants), (reversions, spouses[married])):
        paid.add_to(amounts, whose)
        np.maximum.at(needed, whose, paid.end)
    ages = np.array([life.age for life in lives])
    together = np.minimum(reversions.end, LAST_AGE + 1 - np.maximum(ages[annuitants], ages[spouses])[married])
    reversions._replace(amount=-reversions.amount, end=together).add_to(amounts, len(lives) + keys)
    guarantees = _guarantees(schedule, annuitants, (len(lives), len(patterns)))
    return Payments(lives, needed, _shares(patterns), pairs, amounts, guarantees)


def _shares(patterns: Sequence[tuple[int, str]]) -> Floats:
    shares = np.zeros((len(patterns), MONTHS + 1))
    for row, (frequency, timing) in zip(shares, patterns, strict=True):
        row[(np.arange(frequency) + (timing == "arrears")) * (MONTHS // frequency)] = 1 / frequency
    return shares


def _guarantees(schedule: _Schedule, annuitants: Ints, shape: tuple[int, int]) -> dict[int, Floats]:
    guarantees, years = {}, schedule.guarantee_end - schedule.start
    certain = schedule._replace(start=0 * years, guarantee_end=0 * years, end=years)
    for start in np.unique(schedule.start[years > 0]).tolist():
        rows = np.flatnonzero((years > 0) & (schedule.start == start))
        guarantees[start] = np.zeros((years[rows].max(), *shape))
        certain.part(rows).add_to(guarantees[start], annuitants[rows])
    return guarantees


def _check_count(count: int, most: int, noun: str) -> None:
    if count > most:
        raise InputError(
            "portfolio_too_varied",
            f"The portfolio has {count:,} {noun} that differ in population, age or mortality multiplier, and "
            f"the limit is {most:,}. Round the multipliers into fewer bands.",
        )
