"""Checked contracts as columns, which pass to another process far sooner than rows can be checked again."""

from collections.abc import Sequence

from kappakeep.core.options import Options
from kappakeep.valuation.holdings import Holding, Life


class Book(Options):
    """A column has an entry a contract, which pays amount × growth^(year − start) from `start` to `end`."""

    lives: list[Life]
    patterns: list[tuple[int, str]]  # of payment within a year: a frequency and a timing
    notes: list[str]

    annuitant: list[int]  # a position in `lives`
    spouse: list[int]  # the same, or −1
    pattern: list[int]
    amount: list[float]
    growth: list[float]
    reversion: list[float]
    start: list[int]
    guarantee_end: list[int]
    end: list[int]


def book_of(holdings: Sequence[Holding], notes: Sequence[str] = ()) -> Book:
    contracts = [each.contract for each in holdings]
    lives = sorted({life for each in holdings for life in (each.annuitant, each.spouse) if life})
    numbers: dict[Life | None, int] = {None: -1} | {life: number for number, life in enumerate(lives)}
    paid: list[tuple[int, str]] = [(each.frequency, each.timing) for each in contracts]
    patterns = sorted(set(paid))
    return Book(
        lives=lives,
        patterns=patterns,
        notes=list(notes),
        annuitant=[numbers[each.annuitant] for each in holdings],
        spouse=[numbers[each.spouse] for each in holdings],
        pattern=list(map(patterns.index, paid)),
        amount=[each.amount for each in holdings],
        growth=[1.0 + each.escalation for each in contracts],
        reversion=[each.reversion for each in contracts],
        start=[each.deferral for each in contracts],
        guarantee_end=[each.deferral + each.guarantee for each in contracts],
        end=[each.end for each in contracts],
    )
