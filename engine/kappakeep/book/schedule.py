"""A book's rows as records that a compiled loop can read: who is paid what, from when, on whose life."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from kappakeep.basis.base import LAST_AGE, Basis
from kappakeep.book.calendar import Calendar, Dates
from kappakeep.book.lives import Ages, Batch, either, member_ages, populations_of, spouse_ages
from kappakeep.book.texts import rows_with
from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.notices import Notices, info

Records = NDArray[Any]
NEVER = 10**6
"""A number of days or months that no life reaches."""

PENSION = np.dtype(
    [
        ("month", "i4"),  # and `day`: the start, from which payment dates run
        ("day", "i4"),
        ("step", "i4"),  # months between payments
        ("late", "i4"),  # 1 in arrears
        ("guarantee", "i4"),  # months from the start
        ("term", "i4"),
        ("amount", "f8"),  # of each payment in the first year from the start
        ("growth", "f8"),
        ("reversion", "f8"),
    ]
)
LIFE = np.dtype(
    [
        ("population", "i4"),
        ("month", "i4"),  # and `day`: the date on which it is `age`
        ("day", "i4"),
        ("selected_month", "i4"),  # or −1
        ("selected_day", "i4"),
        ("deferred_until", "i4"),
        ("alive_until", "i4"),  # mortality applies from this day
        ("dies", "i4"),  # 1 if it then dies at once
        ("age", "f8"),
        ("multiplier", "f8"),
    ]
)
MEMBER = np.dtype(
    [
        ("first", "i4"),  # its pensions are those from `first` to before `stop`
        ("stop", "i4"),
        ("last_day", "i4"),  # on which anything can be paid
        ("count", "f8"),
        ("married", "f8"),  # the chance that there is a spouse to pay
    ]
)


@dataclass(frozen=True, eq=False)
class Schedule:
    """`pensions` are in the order of `rows`, with each member's together. `lives` is `[member, 2]`: the
    member, then the spouse. Payments before the day `paid_from` are left out."""

    rows: Batch
    pensions: Records
    members: Records
    lives: Records
    notices: Notices
    paid_from: int = 0

    @property
    def calendar(self) -> Calendar:
        return self.rows.calendar

    def ages(self, days: Ints | int) -> Floats:
        """`[member, 2]`."""
        lives = self.lives
        return Ages(Dates(lives["month"], lives["day"]), lives["age"]).at(self.calendar, days)

    def sample(self, values: Floats, size: int) -> Self:
        """Members at even steps of the running total of the pensions' `values`, to stand for all the rest."""
        worth = np.add.reduceat(values, self.members["first"])
        if len(worth) <= size or not (step := worth.sum() / size):
            return self
        chosen, times = np.unique(
            worth.cumsum().searchsorted(step * (np.arange(size) + 0.5)), return_counts=True
        )
        members = self.members[chosen]
        members["count"] *= times * step / worth[chosen]
        return replace(self, members=members, lives=self.lives[chosen])

    def given(self, shares: Floats, days: Floats) -> Self:
        """Once it is known what share of each member's count died before `paid_from`, and on which day.

        Those who died follow as members of their own. Spouses' fates are as expected.
        """
        chosen = np.append(np.arange(len(shares)), died := np.flatnonzero(shares))
        members, lives = self.members[chosen], self.lives[chosen]
        members["count"] *= np.append(1 - shares, shares[died])
        lives["alive_until"][:, 0] = np.append(np.full(len(shares), self.paid_from), days[died])
        lives["dies"][len(shares) :, 0] = 1
        return replace(self, members=members, lives=lives)


def schedule_of(rows: Batch, basis: Basis, population: str | None) -> Schedule:
    """It checks the rows against the basis and the valuation date."""
    calendar, share = rows.calendar, rows.number("proportion_married")
    married = (rows.number("reversion") > 0) & (share > 0)
    ages = member_ages(rows)
    spouses = spouse_ages(rows, ages, married)
    *populations, notices = populations_of(rows, basis, population, married)
    lives = np.zeros((len(married), 2), LIFE)
    for life, each, where, prefix in zip(lives.T, (ages, spouses), populations, ("", "spouse_"), strict=True):
        life["population"], life["age"], (life["month"], life["day"]) = where, each.age, each.date
        life["multiplier"], life["selected_month"] = rows.number(f"{prefix}mortality_multiplier"), -1

    start = start_of(rows, ages)
    pensions, starts = _pensions(rows, start, married), calendar.days(start)
    oldest = np.maximum(*(each.reaches(calendar, LAST_AGE) for each in (ages, spouses)))
    longest = calendar.today.months + 12 * (LAST_AGE + 1) - start.months
    ends = np.minimum(oldest, calendar.days(start, np.minimum(pensions["term"], longest)))
    ends = np.maximum(np.ceil(ends), calendar.days(start, pensions["guarantee"]))

    order, first = _members(rows, lives, married, pensions["day"])
    members = np.zeros(len(first), MEMBER)
    members["first"], members["stop"] = first, np.append(first[1:], len(order))
    members["last_day"] = np.maximum(np.maximum.reduceat(ends[order], first), 0)
    members["count"], members["married"] = (
        each[order[first]] for each in (rows.number("count"), share * married)
    )
    lives = lives[order[first]]
    lives["deferred_until"][:, 0] = np.minimum.reduceat(starts[order], first)
    selected = np.fmin.reduceat(selected_on(rows)[order], first)
    never = Dates(np.array(-1), np.array(0))
    lives["selected_month"][:, 0], lives["selected_day"][:, 0] = either(
        np.isnan(selected), never, calendar.dates(np.nan_to_num(selected))
    )
    ids = rows.text("id").codes[order[first]]
    if np.bincount(ids + 1)[1:].max(initial=0) > 1:
        message = "Some rows share an id but differ in their lives, so they are valued as different members."
        notices.append(info("repeated_ids", message))
    return Schedule(
        replace(rows, positions=rows.positions[order]), pensions[order], members, lives, tuple(notices)
    )


def selected_on(rows: Batch) -> Floats:
    """The day from which a select table counts, if any."""
    start, entry = rows.day("start_date"), rows.day("entry_date")
    return np.where(np.isnan(start), entry, start)


def start_of(rows: Batch, ages: Ages) -> Dates:
    calendar, deferral = rows.calendar, rows.number("deferral")
    as_of, waits = rows.as_of, deferral > 0
    start = either(
        waits, Dates(as_of.months + _months(np.where(waits, deferral, 0)), as_of.days), calendar.today
    )
    if (aged := ~np.isnan(pension_age := rows.number("pension_age"))).any():
        years = np.where(aged, pension_age - ages.age, 0)
        on_the_day = Dates(ages.date.months + _months(years), ages.date.days)
        nearest = calendar.dates(np.round(calendar.after(ages.date, years)))
        whole = (ages.age == 0) | np.isclose(12 * years, _months(years), rtol=0, atol=1e-6)
        start = either(aged, either(whole, on_the_day, nearest), start)
    return rows.dates("start_date", calendar.dates(calendar.days(start)))


def _months(years: Floats) -> Ints:
    return np.round(np.minimum(12 * years, NEVER)).astype(np.int64)


def _pensions(rows: Batch, start: Dates, married: Flags) -> Records:
    calendar, pensions = rows.calendar, np.zeros(len(married), PENSION)
    frequency, growth = rows.number("frequency"), 1 + rows.number("escalation")
    waiting = np.maximum(calendar.years(calendar.today, calendar.days(start)), 0)
    increases = np.maximum(np.floor(calendar.years(start, 0)), 0)
    yearly = rows.number("amount") * (1 + rows.number("revaluation")) ** waiting / growth**increases
    pensions["month"], pensions["day"] = start
    pensions["step"], pensions["amount"], pensions["growth"] = 12 // frequency, yearly / frequency, growth
    pensions["late"] = ~rows_with(rows.text("timing"), lambda timing: timing == "advance")
    pensions["guarantee"], pensions["term"] = _months(rows.number("guarantee")), _months(rows.number("term"))
    pensions["reversion"] = rows.number("reversion") * married
    return pensions


def _members(rows: Batch, lives: Records, married: Flags, pay_days: Ints) -> tuple[Ints, Ints]:
    """An order that brings each member's rows together, and where each member begins in it.

    A member's first row has a spouse if any has.
    """
    ids, count = rows.text("id").codes, len(married)
    if np.bincount(ids + 1)[1:].max(initial=0) <= 1:
        # Neighbours then read the same days and rates, which stay in the processor's cache.
        born = lives["month"][:, 0] // 12 - lives["age"][:, 0].astype(np.int64)
        return np.argsort(
            1000 * (32 * lives["population"][:, 0] + pay_days) + born, kind="stable"
        ), np.arange(count)
    fields = ("population", "month", "day", "age", "multiplier")
    member = [np.where(ids < 0, -1 - np.arange(count), ids), rows.number("count")]
    member += [lives[name][:, 0] for name in fields]
    spouse = [rows.number("proportion_married"), *(lives[name][:, 1] for name in fields)]
    order = np.lexsort([*spouse, ~married, *member])

    def changes(keys: list[NDArray[Any]]) -> Flags:
        found: Flags = np.any([np.diff(key[order]) != 0 for key in keys], axis=0)
        return found

    return order, np.flatnonzero(np.append(True, changes(member) | changes(spouse) & married[order][1:]))
