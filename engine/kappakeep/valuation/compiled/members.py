"""What each member is worth, payment by payment, and how that varies.

With a and b the present values of a payment to the member and to the spouse, M the chance that the member is
alive, and W that a spouse is alive and widowed, the value is Σ a·M + b·W.
"""

from typing import Any, NamedTuple

import numpy as np

from kappakeep.book.schedule import Records
from kappakeep.core.arrays import Floats
from kappakeep.valuation.compiled.arguments import Members, Terms
from kappakeep.valuation.compiled.jit import decay, inner
from kappakeep.valuation.compiled.payments import day_of, payments_of
from kappakeep.valuation.compiled.survival import (
    Course,
    course_of,
    forces_of,
    hazards,
    surviving,
)
from kappakeep.valuation.grid import Grid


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


@inner
def claim_of(number: int, book: Members, terms: Terms, grid: Grid) -> Claim:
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


@inner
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
    stays = steps_of(third)
    for place in range(1, len(widow)):
        bereaved = married * spouse[place] * (member[place - 1] - member[place])
        widow[place] = widow[place - 1] * stays[place] + bereaved
    return Chances(first, second, third, member, spouse, widow)


@inner
def steps_of(hazard: Floats) -> Floats:
    """The chance of surviving from the payment before."""
    found = np.ones(len(hazard))
    for place in range(1, len(found)):
        found[place] = decay(hazard[place] - hazard[place - 1])
    return found


@inner
def value_of(claim: Claim, chances: Chances) -> float:
    return float(claim.own @ chances.member + claim.spouses @ chances.widow)
