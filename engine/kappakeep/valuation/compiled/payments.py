"""Every payment that a member or their spouse may get, in order of date."""

from typing import Any

import numpy as np

from kappakeep.book.schedule import Records
from kappakeep.core.arrays import Ints
from kappakeep.valuation.compiled.arguments import Terms
from kappakeep.valuation.compiled.jit import inner, leaf

# An index with no sign needs no check for counting from the end.
PAYMENT = np.dtype(
    [
        ("day", "u4"),
        ("months", "i4"),  # from the start
        ("pension", "u4"),
        ("late", "u2"),  # 1 if it pays for the time before its day
        ("guaranteed", "u2"),
        ("amount", "f8"),  # 0 for a date that only marks time
    ]
)


@leaf
def day_of(firsts: Ints, month: int, day: int) -> int:
    return int(min(firsts[np.uint32(month)] + day, firsts[np.uint32(month + 1)] - 1))


@inner
def payments_of(member: Any, pensions: Records, terms: Terms, every_date: bool) -> Records:
    """The first is the valuation date, and the start of any deferred pension is among them.

    With `every_date`, a deferral too is marked off in periods of payment.
    """
    found = _of_pension(pensions, member.first, member.last_day, terms, every_date)
    for number in range(member.first + 1, member.stop):
        found = _merged(found, _of_pension(pensions, number, member.last_day, terms, every_date))
    if 0 < terms.marked_day <= member.last_day:
        mark = np.empty(1, PAYMENT)
        _put(mark[0], terms.marked_day, 0, member.first, 0, False, 0.0)
        found = _merged(found, mark)
    return found


@inner
def _of_pension(pensions: Records, number: int, last_day: int, terms: Terms, every_date: bool) -> Records:
    pension, firsts = pensions[number], terms.firsts
    step, late = pension.step, pension.late
    months = (terms.month - pension.month) // step * step
    if not every_date:
        months = max(months, 0)
    # Woolhouse's formula credits the last birthday with part of the year after it.
    last_day += 366 * terms.woolhouse
    found = np.empty(last_day // (30 * step) + 4, PAYMENT)
    _put(found[0], 0, months, number, 0, False, 0.0)
    count, year, amount = 1, -1, 0.0
    while months - late < pension.term:
        day = day_of(firsts, pension.month + months, pension.day)
        if day > last_day:
            break
        begins, ends = months - late * step, months - late  # the months that settle its year, and its cover
        if begins >= 12 * (year + 1):
            amount = (
                amount * pension.growth if year >= 0 else pension.amount * pension.growth ** (begins // 12)
            )
            year = begins // 12
        if day >= 0:
            due = amount if day - late >= terms.paid_from else 0.0
            _put(found[count], day, months, number, late, begins >= 0 and ends < pension.guarantee, due)
            count += 1
        months += step
    return _on_anniversaries(found[:count], pension, terms) if terms.woolhouse else found[:count]


@inner
def _on_anniversaries(payments: Records, pension: Any, terms: Terms) -> Records:
    """Woolhouse's formula: each payment is shared between the two ends of its year, in a straight line.

    For a level pension for life, that is the yearly annuity-due less (k − 1)/2k of the first pure endowment.
    """
    certain, found = payments.copy(), np.empty(2 * len(payments), PAYMENT)
    sure, count, year, gone = 1, 0, -1000, 0.0
    for each in payments[1:]:
        if each.guaranteed or each.amount == 0:
            if each.guaranteed or each.months % 12 == 0:
                certain[sure] = each
                sure += 1
            continue
        if (each.months - each.late) // 12 > year:
            year = (each.months - each.late) // 12
            begins = day_of(terms.firsts, pension.month + 12 * year, pension.day)
            ends = day_of(terms.firsts, pension.month + 12 * year + 12, pension.day)
            gone = max(terms.paid_from - begins, 0) / (ends - begins)
            _put(found[count], max(begins, terms.paid_from), 12 * year, each.pension, 0, False, 0.0)
            _put(found[count + 1], ends, 12 * year + 12, each.pension, 1, False, 0.0)
            count += 2
        share = max(each.months / 12 - year - gone, 0) / (1 - gone)
        found[count - 2].amount += (1 - share) * each.amount
        found[count - 1].amount += share * each.amount
    return _merged(certain[:sure], found[:count])


@leaf
def _put(payment: Any, day: int, months: int, pension: int, late: int, sure: bool, amount: float) -> None:
    payment.day, payment.months, payment.pension = day, months, pension
    payment.late, payment.guaranteed, payment.amount = late, sure, amount


@inner
def _merged(one: Records, other: Records) -> Records:
    both, taken = np.empty(len(one) + len(other), PAYMENT), 0
    for place in range(len(both)):
        if place - taken == len(other) or (taken < len(one) and one[taken].day <= other[place - taken].day):
            both[place] = one[taken]
            taken += 1
        else:
            both[place] = other[place - taken]
    return both
