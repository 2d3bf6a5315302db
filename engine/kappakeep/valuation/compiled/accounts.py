"""The loop over members: values, cash flows and chance variation."""

import numpy as np

from kappakeep.book.schedule import Records
from kappakeep.core.arrays import Floats
from kappakeep.valuation.compiled.arguments import Accounts, Cases, Members, Sums, Terms
from kappakeep.valuation.compiled.jit import compiled, leaf
from kappakeep.valuation.compiled.members import (
    Chances,
    Claim,
    claim_of,
    fill_chances,
    fill_steps,
    room_for,
    value_of,
)
from kappakeep.valuation.compiled.slopes import add_sums
from kappakeep.valuation.grid import Grid


@compiled
def revalue(
    book: Members,
    terms: Terms,
    grid: Grid,
    cases: Cases,
    accounts: Accounts,
    sums: Sums,
    first: int,
    stop: int,
) -> None:
    """Add some members to `cases.values`, and to `accounts` and `sums` unless those are empty."""
    plain = np.ones(grid.beyond + 1)
    for number in range(first, stop):
        claim, count = claim_of(number, book, terms, grid), book.members[number].count
        chances = room_for(claim)
        for case in range(len(cases.values)):
            forces = cases.forces[cases.surfaces[case]]
            fill_chances(chances, claim, forces, cases.scales[case], cases.q_factors[case], terms.uniform)
            cases.values[case] += count * value_of(claim, chances)
        if not len(accounts.values) + len(accounts.outcomes):
            continue
        fill_chances(chances, claim, grid.forces, plain, 1.0, terms.uniform)
        if claim.married > 0 and not claim.widowed:
            fill_steps(chances.stays, chances.spouse_hazard)
        if len(accounts.outcomes):
            _fill_outcomes(accounts.outcomes[number], claim, chances, terms.marked_day)
            continue
        _add_payments(claim, chances, count, book.pensions, terms.discounts, accounts)
        accounts.variances[number] = max(_mean_square(claim, chances) - value_of(claim, chances) ** 2, 0)
        if len(sums.gradient):
            add_sums(claim, chances, count, terms, grid, sums, number)


@leaf
def _add_payments(
    claim: Claim, chances: Chances, count: float, pensions: Records, discounts: Floats, accounts: Accounts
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


@leaf
def _mean_square(claim: Claim, chances: Chances) -> float:
    """Of the present value. `behind` is what has been paid so far, averaged over the widowed times W."""
    member, paid, behind = chances.member, claim.own[0], 0.0
    total = paid**2
    for place in range(1, len(member)):
        own, spouses = claim.own[place], claim.spouses[place]
        bereaved = claim.married * chances.spouse[place] * (member[place - 1] - member[place])
        behind = behind * chances.stays[place] + bereaved * paid
        widows = spouses * chances.widow[place]
        total += own * member[place] * (2 * paid + own) + spouses * (2 * behind + widows)
        paid, behind = paid + own, behind + widows
    return float(total)


@leaf
def _fill_outcomes(found: Floats, claim: Claim, chances: Chances, day: int) -> None:
    """By that day both live, or the member alone, or the spouse alone, or neither: its chance and its value.

    Each value is the mean over the dates on which a death could have come.
    """
    member, last, paid, expected, widows = chances.member, 0, 0.0, 0.0, 0.0
    while last + 1 < len(member) and claim.payments[last + 1].day <= day:
        last += 1
    for place in range(last + 1):
        paid, expected = paid + claim.own[place], expected + claim.own[place] * member[place]
        widows += claim.spouses[place] * chances.widow[place]
    alive, widow, spouse = (
        member[last],
        chances.widow[last],
        chances.spouse[last] if claim.married > 0 else 1.0,
    )
    own, reversions, stays = alive * paid, 0.0, widow
    for place in range(last + 1, len(member)):
        stays *= chances.stays[place]
        own += claim.own[place] * member[place]
        widows += claim.spouses[place] * stays
        reversions += claim.spouses[place] * (chances.widow[place] - stays)
    found[0, 0], found[0, 1] = alive * spouse, alive * (1 - spouse)
    found[0, 2], found[0, 3] = widow, max(1 - alive - widow, 0.0)
    found[1, 1], found[1, 3] = _per(own, alive), _per(expected - alive * paid, 1 - alive)
    found[1, 0], found[1, 2] = found[1, 1] + _per(reversions, found[0, 0]), found[1, 3] + _per(widows, widow)


@leaf
def _per(amount: float, chance: float) -> float:
    return amount / chance if chance > 1e-12 else 0.0
