"""What each member is worth, payment by payment, and how that varies.

With a and b the present values of a payment to the member and to the spouse, M the chance that the member is
alive, and W that a spouse is alive and widowed, the value is Σ a·M + b·W.
"""

from typing import Any, NamedTuple

import numpy as np

from kappakeep.book.schedule import Records
from kappakeep.core.arrays import Floats, Ints
from kappakeep.valuation.compiled.jit import compiled, decay
from kappakeep.valuation.compiled.payments import day_of, payments_of
from kappakeep.valuation.compiled.survival import (
    Course,
    add_gradient,
    course_of,
    forces_of,
    hazards,
    surviving,
)


class Claim(NamedTuple):
    """All that is the same on every path. A payment to the member depends on their life at its `anchor`."""

    payments: Records
    anchor: Any
    own: Floats  # a, at the anchors
    spouses: Floats  # b
    member: Course
    spouse: Course
    married: float
    widowed: bool  # whether a spouse's rates change on the member's death


class Chances(NamedTuple):
    """Each `[payment]`. `spouse` is on their own rates, given that there is one."""

    member_hazard: Floats
    spouse_hazard: Floats
    widow_hazard: Floats
    member: Floats
    spouse: Floats
    widow: Floats


@compiled
def claim_of(number: int, book: Any, terms: Any, grid: Any) -> Claim:
    member, lives, pensions = book.members[number], book.lives[number], book.pensions
    widowed = member.married > 0 and grid.has_widowed[lives[1].population]
    payments = payments_of(member, pensions, terms, widowed)
    anchor, own, spouses = (
        np.empty(len(payments), np.uint32),
        np.zeros(len(payments)),
        np.zeros(len(payments)),
    )
    discounts, started, start = terms.discounts, -1, 0
    for place in range(len(payments)):
        each = payments[place]
        worth, pension = each.amount * discounts[each.day], pensions[each.pension]
        if not each.guaranteed:
            anchor[place], own[place], spouses[place] = place, worth, worth * pension.reversion
            continue
        if started != each.pension:
            started, start, day = each.pension, 0, day_of(terms.firsts, pension.month, pension.day)
            while payments[start].day < day:
                start += 1
        anchor[place] = start
        own[start] += worth
    first = course_of(lives[0], payments, terms, grid)
    second = course_of(lives[1], payments, terms, grid) if member.married > 0 else first
    return Claim(payments, anchor, own, spouses, first, second, member.married, widowed)


@compiled
def chances_of(claim: Claim, forces: Floats, scales: Floats, q_factor: float, uniform: bool) -> Chances:
    beyond = len(scales) - 1
    first = hazards(claim.member, forces_of(claim.member, forces, scales, q_factor, False), uniform, beyond)
    member, widow = surviving(first), np.zeros(len(first))
    if claim.married == 0:
        return Chances(first, widow, widow, member, widow, widow)
    second = hazards(claim.spouse, forces_of(claim.spouse, forces, scales, q_factor, False), uniform, beyond)
    spouse, married = surviving(second), claim.married
    if not claim.widowed:
        for place in range(len(widow)):
            widow[place] = married * spouse[place] * (1 - member[place])
        return Chances(first, second, second, member, spouse, widow)
    # A spouse keeps their own rates to the end of the period of payment in which the member dies.
    third = hazards(claim.spouse, forces_of(claim.spouse, forces, scales, q_factor, True), uniform, beyond)
    stays = _steps(third)
    for place in range(1, len(widow)):
        bereaved = married * spouse[place] * (member[place - 1] - member[place])
        widow[place] = widow[place - 1] * stays[place] + bereaved
    return Chances(first, second, third, member, spouse, widow)


@compiled
def _steps(hazard: Floats) -> Floats:
    """The chance of surviving from the payment before."""
    found = np.ones(len(hazard))
    for place in range(1, len(found)):
        found[place] = decay(hazard[place] - hazard[place - 1])
    return found


@compiled
def revalue(book: Any, terms: Any, grid: Any, cases: Any, accounts: Any, first: int, stop: int) -> None:
    """Add some members to `cases.values`, and to `accounts` unless that is empty."""
    plain = np.ones(grid.beyond + 1)
    for number in range(first, stop):
        claim, count = claim_of(number, book, terms, grid), book.members[number].count
        for case in range(len(cases.values)):
            forces = cases.forces[cases.surfaces[case]]
            found = chances_of(claim, forces, cases.scales[case], cases.q_factors[case], terms.uniform)
            cases.values[case] += count * _value(claim, found)
        if not len(accounts.values):
            continue
        chances = chances_of(claim, grid.forces, plain, 1.0, terms.uniform)
        stays = _steps(chances.widow_hazard)
        _add_payments(claim, chances, count, book.pensions, terms.discounts, accounts)
        accounts.variances[number] = max(_mean_square(claim, chances, stays) - _value(claim, chances) ** 2, 0)
        if len(accounts.gradient):
            _add_slopes(claim, chances, stays, count, grid.forces, plain, terms.uniform, accounts.gradient)
            _add_moments(claim, chances, count, terms, accounts, number)


@compiled
def _value(claim: Claim, chances: Chances) -> float:
    own = spouses = 0.0
    for place in range(len(claim.own)):
        own += claim.own[place] * chances.member[place]
        spouses += claim.spouses[place] * chances.widow[place]
    return own + spouses


@compiled
def _add_payments(
    claim: Claim, chances: Chances, count: float, pensions: Records, discounts: Floats, accounts: Any
) -> None:
    payments, cash, values, total = claim.payments, accounts.cash, accounts.values, 0.0
    for place in range(len(payments)):
        each = payments[place]
        share = 0.0 if each.guaranteed else pensions[each.pension].reversion
        paid = count * each.amount * (chances.member[claim.anchor[place]] + share * chances.widow[place])
        cash[each.late, each.day] += paid
        total += paid * discounts[each.day]
        if place + 1 == len(payments) or payments[place + 1].pension != each.pension:
            values[each.pension] += total
            total = 0.0


@compiled
def _mean_square(claim: Claim, chances: Chances, stays: Floats) -> float:
    """Of the present value. `behind` is what has been paid so far, averaged over the widowed times W."""
    member, paid, behind = chances.member, claim.own[0], 0.0
    total = paid**2
    for place in range(1, len(member)):
        own, spouses = claim.own[place], claim.spouses[place]
        bereaved = claim.married * chances.spouse[place] * (member[place - 1] - member[place])
        behind = behind * stays[place] + bereaved * paid
        widows = spouses * chances.widow[place]
        total += own * member[place] * (2 * paid + own) + spouses * (2 * behind + widows)
        paid, behind = paid + own, behind + widows
    return float(total)


@compiled
def _add_slopes(
    claim: Claim,
    chances: Chances,
    stays: Floats,
    count: float,
    forces: Floats,
    plain: Floats,
    uniform: bool,
    gradient: Floats,
) -> None:
    """Backwards, with `ahead` the value of a widowed spouse's payments from each date on."""
    member, size = chances.member, len(stays)
    slopes, ahead, reserve_after, kept_after = np.zeros((3, size)), 0.0, 0.0, 0.0
    for place in range(size - 1, 0, -1):
        ahead += count * claim.spouses[place]
        reserve = claim.married * chances.spouse[place] * ahead
        ahead *= stays[place]
        kept = chances.widow[place - 1] * ahead
        slopes[0, place] = -member[place] * (count * claim.own[place] + reserve_after - reserve)
        slopes[1, place] = -reserve * (member[place - 1] - member[place])
        slopes[2 if claim.widowed else 1, place] += kept_after - kept
        reserve_after, kept_after = reserve, kept
    for life in range(1 + int(claim.married > 0) + int(claim.widowed)):
        course = claim.spouse if life else claim.member
        add_gradient(
            gradient, course, forces_of(course, forces, plain, 1.0, life == 2), uniform, slopes[life]
        )


@compiled
def _add_moments(
    claim: Claim, chances: Chances, count: float, terms: Any, accounts: Any, number: int
) -> None:
    """Year by year, three terms: the member alive, the spouse alive, less both alive."""
    payments, pools, born = claim.payments, accounts.pools[number], accounts.born[number]
    place = 1
    while place < len(payments):
        year = terms.years[max(payments[place].day - payments[place].late, 0)]
        own = own_hazard = alone = alone_hazard = due = both = first = second = 0.0
        while (
            place < len(payments) and terms.years[max(payments[place].day - payments[place].late, 0)] == year
        ):
            each, anchor = payments[place], claim.anchor[place]
            worth = each.amount * terms.discounts[each.day] * chances.member[anchor]
            own, own_hazard = own + worth, own_hazard + worth * chances.member_hazard[anchor]
            if claim.married > 0:
                joint = claim.spouses[place] * claim.married * chances.spouse[place] * chances.member[place]
                alive = joint + claim.spouses[place] * chances.widow[place]
                alone, alone_hazard = alone + alive, alone_hazard + alive * chances.spouse_hazard[place]
                due, both = due + claim.spouses[place] * claim.married, both + joint
                first += joint * chances.member_hazard[place]
                second += joint * chances.spouse_hazard[place]
            place += 1
        if own > 0:
            _add_term(accounts.moments, pools[0], year, count * own, own_hazard / own, 0.0, born[0], 0.0)
        if alone > 0:
            hazard = np.log(due / alone) if claim.widowed else alone_hazard / alone
            _add_term(accounts.moments, pools[1], year, count * alone, hazard, 0.0, born[1], 0.0)
        if both > 0:
            _add_term(
                accounts.moments, pools[2], year, -count * both, first / both, second / both, born[0], born[1]
            )


@compiled
def _add_term(
    moments: Floats, pool: int, year: int, w: float, a: float, b: float, x: float, y: float
) -> None:
    """The term is w·exp(−aX − bY), for lives born at x and y. `Pools` reads the sums in this order."""
    bend = w * (a + b) ** 2
    for place, each in enumerate(
        (w * a, w * b, w * a * a, w * a * b, w * b * b, bend * a, bend * b, bend * x, bend * y)
    ):
        moments[pool, year, place] += each


@compiled
def add_lifetimes(book: Any, terms: Any, grid: Any, numbers: Ints, draws: Floats, totals: Floats) -> None:
    """Add what some members are paid less what is expected, given `draws[member, path, 4]` from 0 to 1."""
    plain = np.ones(grid.beyond + 1)
    for position, number in enumerate(numbers):
        claim = claim_of(number, book, terms, grid)
        chances = chances_of(claim, grid.forces, plain, 1.0, terms.uniform)
        own, spouses, expected = np.cumsum(claim.own), np.cumsum(claim.spouses), _value(claim, chances)
        for path in range(len(totals)):
            dies, married, lives, widowed = draws[position, path]
            last = _last_alive(chances.member_hazard, -np.log1p(-dies))
            totals[path] += own[last] - expected
            if last + 1 < len(own) and married < claim.married and lives < chances.spouse[last + 1]:
                end = _last_alive(chances.widow_hazard, chances.widow_hazard[last + 1] - np.log1p(-widowed))
                totals[path] += spouses[end] - spouses[last]


@compiled
def _last_alive(hazard: Floats, most: float) -> int:
    low, high = 0, len(hazard)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if hazard[middle] <= most else (low, middle)
    return low
