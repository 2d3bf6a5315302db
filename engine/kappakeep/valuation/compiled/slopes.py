"""What a member adds to the slopes and pools from which a large book is valued on other paths."""

from typing import Any

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.valuation.compiled.arguments import Sums, Terms
from kappakeep.valuation.compiled.jit import inner, leaf
from kappakeep.valuation.compiled.members import Chances, Claim, lives_in
from kappakeep.valuation.compiled.survival import add_gradient
from kappakeep.valuation.grid import Grid


@inner
def add_sums(
    claim: Claim,
    chances: Chances,
    count: float,
    terms: Terms,
    grid: Grid,
    sums: Sums,
    number: int,
) -> None:
    _add_slopes(claim, chances, count, terms.uniform, sums.gradient)
    _add_moments(claim, chances, count, terms, sums, number)
    for life in range(1 + int(claim.married > 0)):
        weight = count * (claim.married * claim.spouses.sum() if life else claim.own.sum())
        for each in (claim.spouse if life else claim.member).spells:
            sums.lived[life, each.point, 0] += weight * each.length
            sums.lived[life, each.point, 1] += weight * each.length * grid.forces[each.state, each.point]


@inner
def _add_slopes(
    claim: Claim,
    chances: Chances,
    count: float,
    uniform: bool,
    gradient: Floats,
) -> None:
    """Backwards, with `ahead` the value of a widowed spouse's payments from each date on."""
    member, size = chances.member, len(chances.member)
    slopes, ahead, reserve_after, kept_after = np.zeros((3, size)), 0.0, 0.0, 0.0
    for place in range(size - 1, 0, -1):
        ahead += count * claim.spouses[place]
        reserve = claim.married * chances.spouse[place] * ahead
        ahead *= chances.stays[place]
        kept = chances.widow[place - 1] * ahead
        slopes[0, place] = -member[place] * (count * claim.own[place] + reserve_after - reserve)
        slopes[1, place] = -reserve * (member[place - 1] - member[place])
        slopes[2 if claim.widowed else 1, place] += kept_after - kept
        reserve_after, kept_after = reserve, kept
    for life in range(lives_in(claim)):
        course = claim.spouse if life else claim.member
        add_gradient(gradient, course, chances.forces[life], uniform, slopes[life])


@leaf
def _add_moments(claim: Claim, chances: Chances, count: float, terms: Terms, sums: Sums, number: int) -> None:
    """Year by year, three terms: the member alive, the spouse alive, less both alive."""
    payments, x, y, pools, first = (
        claim.payments,
        sums.born[number, 0],
        sums.born[number, 1],
        sums.pools[number],
        1,
    )
    while first < len(payments):
        year, stop = _year(payments[first], terms), first + 1
        while stop < len(payments) and _year(payments[stop], terms) == year:
            stop += 1
        time = (terms.times[payments[first].day] + terms.times[payments[stop - 1].day]) / 2 - year
        w = wa = waa = 0.0
        for place in range(np.uint32(first), np.uint32(stop)):
            each, anchor = payments[place], claim.anchor[place]
            worth, a = (
                each.amount * terms.discounts[each.day] * chances.member[anchor],
                chances.member_hazard[anchor],
            )
            w, wa, waa = w + worth, wa + worth * a, waa + worth * a * a
        _add_term(sums.moments[pools[0], year], count, w, wa, 0.0, waa, 0.0, 0.0, (x, x, time))
        if claim.married > 0:
            alone, both = sums.moments[pools[1], year], sums.moments[pools[2], year]
            _add_spouse(claim, chances, count, first, stop, alone, both, (x, y, time))
        first = stop


@leaf
def _year(payment: Any, terms: Terms) -> int:
    return int(terms.years[payment.day - min(payment.late, payment.day)])


@leaf
def _add_spouse(
    claim: Claim,
    chances: Chances,
    count: float,
    first: int,
    stop: int,
    alone: Floats,
    both: Floats,
    when: tuple[float, float, float],
) -> None:
    due = widow = v = vb = vbb = w = wa = wb = waa = wab = wbb = 0.0
    for place in range(np.uint32(first), np.uint32(stop)):
        a, b, worth = chances.member_hazard[place], chances.spouse_hazard[place], claim.spouses[place]
        due, widow = due + worth * claim.married, widow + worth * chances.widow[place]
        worth *= claim.married * chances.spouse[place]
        v, vb, vbb = v + worth, vb + worth * b, vbb + worth * b * b
        worth *= chances.member[place]
        w, wa, wb = w + worth, wa + worth * a, wb + worth * b
        waa, wab, wbb = waa + worth * a * a, wab + worth * a * b, wbb + worth * b * b
    if claim.widowed and w + widow > 0:
        # The spouse's hazard is then that which gives their chance of being alive, widowed or not.
        v, b = w + widow, np.log(due / (w + widow))
        vb, vbb = v * b, v * b * b
    _add_term(alone, count, v, vb, 0.0, vbb, 0.0, 0.0, (when[1], when[1], when[2]))
    _add_term(both, -count, w, wa, wb, waa, wab, wbb, when)


@leaf
def _add_term(
    moments: Floats,
    count: float,
    w: float,
    wa: float,
    wb: float,
    waa: float,
    wab: float,
    wbb: float,
    when: tuple[float, float, float],
) -> None:
    if w > 0:
        x, y, time = when
        a, b, bend = wa / w, wb / w, waa + 2 * wab + wbb
        found = (
            wa,
            wb,
            waa,
            wab,
            wbb,
            bend * a,
            bend * b,
            (waa + wab) * x,
            (wab + wbb) * y,
            bend * (a + b) ** 2,
            bend * time,
        )
        for place in range(11):
            moments[place] += count * found[place]
