"""The payments of any number of contracts, added up by the lives on which they depend.

After that, the work on each path depends on the number of distinct lives and couples, not of contracts.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from kappakeep.basis.base import LAST_AGE
from kappakeep.book.columns import Contracts, Life
from kappakeep.book.payments import VALUES_AT_ONCE, Couples, Payments
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import InputError

_MOST_LIVES, _MOST_COUPLES = 2000, 30_000
# Spouses are mostly close in age, so narrow bands of annuitants leave few zeros in a matrix of couples.
_AGE_BAND = 12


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

    def totals(self, keys: Ints, shape: tuple[int, int, int], *, guaranteed: bool = False) -> Floats:
        """`[year, pattern, key]`, of the payments after the guarantee or of those within it."""
        first, stop = (self.start, self.guarantee_end) if guaranteed else (self.guarantee_end, self.end)
        totals, places = np.zeros((shape[0], shape[1] * shape[2])), self.pattern * shape[2] + keys
        count = max(VALUES_AT_ONCE // len(keys), 1)
        for start in range(first.min(), stop.max(), count):
            years = np.arange(start, min(start + count, stop.max()))[:, None]
            due = self.amount * self.growth ** (years - self.start) * ((first <= years) & (years < stop))
            np.add.at(totals.reshape(-1), (years * totals.shape[1] + places).ravel(), due.ravel())
        return totals.reshape(shape)


def payments_of(book: Contracts) -> Payments:
    lives, patterns = book.lives, book.patterns
    _check_count(len(lives), _MOST_LIVES, "lives")
    annuitants, spouses = np.array(book.annuitant), np.array(book.spouse)
    schedule = _Schedule(*(np.array(getattr(book, column)) for column in _Schedule._fields))
    shape = int(schedule.end.max()), len(patterns), len(lives)

    amounts, couples, needed = schedule.totals(annuitants, shape), [], np.zeros(len(lives), np.int64)
    np.maximum.at(needed, annuitants, schedule.end)
    if len(married := np.flatnonzero(spouses >= 0)):
        shares = np.array(book.reversion)
        reversions = schedule._replace(amount=schedule.amount * shares).part(married)
        amounts += reversions.totals(spouses[married], shape)
        np.maximum.at(needed, spouses[married], reversions.end)
        couples = _couples(lives, annuitants[married], spouses[married], reversions, shape)
    return Payments(
        lives, needed, _shares(patterns), amounts, couples, _guarantees(schedule, annuitants, shape)
    )


def _shares(patterns: Sequence[tuple[int, str]]) -> Floats:
    # Each frequency divides the higher ones, so the dates of the highest serve them all.
    periods = max(frequency for frequency, _ in patterns)
    shares = np.zeros((periods + 1, len(patterns)))
    for column, (frequency, timing) in enumerate(patterns):
        dates = (np.arange(frequency) + (timing == "arrears")) * (periods // frequency)
        shares[dates, column] = 1 / frequency
    return shares


def _guarantees(schedule: _Schedule, annuitants: Ints, shape: tuple[int, int, int]) -> dict[int, Floats]:
    guarantees, has_one = {}, schedule.guarantee_end > schedule.start
    for start in sorted(set(schedule.start[has_one].tolist())):
        rows = np.flatnonzero(has_one & (schedule.start == start))
        totals = schedule.part(rows).totals(annuitants[rows], shape, guaranteed=True)
        guarantees[start] = totals[start : schedule.guarantee_end[rows].max()].copy()
    return guarantees


def _couples(
    lives: Sequence[Life], annuitants: Ints, spouses: Ints, reversions: _Schedule, shape: tuple[int, int, int]
) -> list[Couples]:
    pairs, keys = np.unique(annuitants * len(lives) + spouses, return_inverse=True)
    _check_count(len(pairs), _MOST_COUPLES, "couples")
    ages = np.array([life.age for life in lives])
    together = np.minimum(reversions.end, LAST_AGE + 1 - np.maximum(ages[annuitants], ages[spouses]))
    amounts = reversions._replace(end=together).totals(keys, (*shape[:2], len(pairs)))
    firsts, seconds = np.divmod(pairs, len(lives))
    groups = defaultdict(list)
    for number, (first, second) in enumerate(zip(firsts, seconds, strict=True)):
        groups[lives[first][:2], lives[first].age // _AGE_BAND, lives[second][:2]].append(number)
    return [_group(firsts[some], seconds[some], amounts[:, :, some]) for some in groups.values()]


def _group(annuitants: Ints, spouses: Ints, amounts: Floats) -> Couples:
    row, column = int(annuitants.min()), int(spouses.min())
    return Couples(row, column, (annuitants - row, spouses - column), np.ascontiguousarray(amounts))


def _check_count(count: int, most: int, noun: str) -> None:
    if count > most:
        raise InputError(
            "portfolio_too_varied",
            f"The portfolio has {count:,} {noun} that differ in population, age or mortality multiplier, and "
            f"the limit is {most:,}. Round the multipliers into fewer bands.",
        )
