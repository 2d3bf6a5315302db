"""The loop over members: values, cash flows and chance variation."""

import numpy as np

from kappakeep.book.schedule import Records
from kappakeep.core.arrays import Floats
from kappakeep.valuation.compiled.arguments import Accounts, Cases, Members, Sums, Terms
from kappakeep.valuation.compiled.jit import compiled, inner
from kappakeep.valuation.compiled.members import Chances, Claim, chances_of, claim_of, steps_of, value_of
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
        for case in range(len(cases.values)):
            forces = cases.forces[cases.surfaces[case]]
            found = chances_of(claim, forces, cases.scales[case], cases.q_factors[case], terms.uniform)
            cases.values[case] += count * value_of(claim, found)
        if not len(accounts.values):
            continue
        chances = chances_of(claim, grid.forces, plain, 1.0, terms.uniform)
        stays = steps_of(chances.widow_hazard)
        _add_payments(claim, chances, count, book.pensions, terms.discounts, accounts)
        accounts.variances[number] = max(
            _mean_square(claim, chances, stays) - value_of(claim, chances) ** 2, 0
        )
        if len(sums.gradient):
            add_sums(claim, chances, stays, count, plain, terms, grid, sums, number)


@inner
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


@inner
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
