"""What each member is worth, payment by payment, and how that varies.

With a and b the present values of a payment to the member and to the spouse, M the chance that the member is
alive, and W that a spouse is alive and widowed, the value is Σ a·M + b·W.
"""

from typing import Any, NamedTuple

import numpy as np

from kappakeep.book.schedule import Records
from kappakeep.core.arrays import Floats
from kappakeep.valuation.compiled.arguments import Members, Terms
from kappakeep.valuation.compiled.jit import decay, inner, leaf
from kappakeep.valuation.compiled.payments import day_of, payments_of
from kappakeep.valuation.compiled.survival import Course, course_of, fill_forces, fill_hazards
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
    """Each `[payment]`, and filled again for each path.

    `spouse` is on their own rates, given that there is one.
    """

    member_hazard: Floats
    spouse_hazard: Floats
    widow_hazard: Floats  # only if the claim is `widowed`
    member: Floats
    spouse: Floats
    widow: Floats
    stays: Floats  # a widowed spouse's chance of surviving from the payment before
    forces: Floats  # [member, spouse, widowed spouse and one to spare, spell]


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
def room_for(claim: Claim) -> Chances:
    rows = np.zeros((7, len(claim.payments)))
    forces = np.empty((4, max(len(claim.member.spells), len(claim.spouse.spells))))
    return Chances(rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6], forces)


@leaf
def fill_chances(
    found: Chances, claim: Claim, forces: Floats, scales: Floats, q_factor: float, uniform: bool
) -> None:
    """All but `stays`, unless the claim is `widowed`."""
    for life in range(lives_in(claim)):
        course = claim.spouse if life else claim.member
        hazard = (found.member_hazard, found.spouse_hazard, found.widow_hazard)[life]
        fill_forces(found.forces[life], course, forces, scales, q_factor, life == 2)
        fill_hazards(hazard, course, found.forces[life], found.forces[3], uniform, len(scales) - 1)
        if life < 2:
            _fill_survival(found.spouse if life else found.member, hazard)
    member, spouse, widow, married = found.member, found.spouse, found.widow, claim.married
    if claim.widowed:
        # A spouse keeps their own rates to the end of the period of payment in which the member dies.
        fill_steps(found.stays, found.widow_hazard)
        for place in range(1, len(widow)):
            bereaved = married * spouse[place] * (member[place - 1] - member[place])
            widow[place] = widow[place - 1] * found.stays[place] + bereaved
    elif married > 0:
        for place in range(len(widow)):
            widow[place] = married * spouse[place] * (1 - member[place])


@leaf
def lives_in(claim: Claim) -> int:
    """A spouse counts twice if their rates change on the member's death."""
    return 1 + int(claim.married > 0) + int(claim.widowed)


@leaf
def _fill_survival(found: Floats, hazard: Floats) -> None:
    for place in range(len(found)):
        found[place] = decay(hazard[place])


@leaf
def fill_steps(found: Floats, hazard: Floats) -> None:
    for place in range(len(found) - 1):
        found[place + 1] = decay(hazard[place + 1] - hazard[place])


@leaf
def value_of(claim: Claim, chances: Chances) -> float:
    return float(claim.own @ chances.member + claim.spouses @ chances.widow)
