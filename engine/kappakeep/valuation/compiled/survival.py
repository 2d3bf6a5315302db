"""One life's survival to each payment. A rate holds for one age last birthday in one calendar year."""

from typing import Any, NamedTuple

import numpy as np

from kappakeep.basis.base import LAST_AGE
from kappakeep.book.calendar import YEARS_BACK
from kappakeep.book.schedule import NEVER, Records
from kappakeep.core.arrays import Floats
from kappakeep.valuation.compiled.arguments import Terms
from kappakeep.valuation.compiled.jit import decay, inner, leaf
from kappakeep.valuation.compiled.payments import day_of
from kappakeep.valuation.grid import BEFORE_PENSION, CERTAIN_DEATH, PENSIONER, SELECT, WIDOWED, Grid

SPELL = np.dtype(
    [
        ("point", "u4"),
        ("state", "u4"),
        ("begins", "f8"),  # as a fraction of the year of age
        ("length", "f8"),  # in years
    ]
)

_CERTAIN = CERTAIN_DEATH / 1e6
"""Whatever the multiplier, a force above this is a table's closing q of 1, which no stress changes."""


class Course(NamedTuple):
    """A life, cut into spells in which its rate stays the same. Each payment is `into` its `spell`."""

    spells: Records
    spell: Any
    into: Floats
    multiplier: float


@inner
def course_of(life: Any, payments: Records, terms: Terms, grid: Grid) -> Course:
    firsts, last = terms.firsts, payments[-1].day
    spells = np.empty(5 * (last // 360) + 12, SPELL)
    spell, into = np.empty(len(payments), np.uint32), np.empty(len(payments))
    select_years = grid.select_years[life.population] if life.selected_month >= 0 else 0
    deferred_until = life.deferred_until if grid.has_before_pension[life.population] else 0
    whole, part = int(np.floor(life.age)), life.age % 1

    # `years` counts the anniversaries of the date of `life.age`, and `duration` those of selection.
    years, year, duration = (terms.month - life.month) // 12 - 2, -1, -1
    before, after, new_year, next_duration = 0, -NEVER, -NEVER, NEVER
    if select_years:
        next_duration = day_of(firsts, life.selected_month, life.selected_day)
    day, count, reached, pace, birthday = 0.0, 0, 0, 0.0, 0.0
    while reached < len(payments):
        while day >= after:
            years += 1
            before = day_of(firsts, life.month + 12 * years, life.day)
            after = day_of(firsts, life.month + 12 * years + 12, life.day)
            pace, birthday = 1 / (after - before), after - part * (after - before)
        if day >= new_year:
            year += 1
            new_year = firsts[12 * (YEARS_BACK + year + 1)]
        while day >= next_duration:
            duration += 1
            next_duration = day_of(firsts, life.selected_month + 12 * duration + 12, life.selected_day)
            if duration == select_years:
                next_duration = NEVER
        older = day >= birthday
        age, end = whole + years + older, min(after if older else birthday, new_year, next_duration)
        this = spells[count]
        this.state = SELECT + duration if 0 <= duration < select_years else PENSIONER
        if day < deferred_until:
            this.state, end = BEFORE_PENSION, min(end, deferred_until)
        if age >= LAST_AGE or life.dies:
            this.point, end = grid.beyond, last
        else:
            this.point = grid.points[life.population, age, year]
        if day < life.alive_until:
            this.point, end = grid.safe, min(end, life.alive_until)
        this.begins = (day - birthday) * pace if older else part + (day - before) * pace
        this.length = (end - day) * pace
        while reached < len(payments) and payments[reached].day <= end:
            spell[reached], into[reached] = count, (payments[reached].day - day) * pace
            reached += 1
        day, count = end, count + 1
    return Course(spells[:count], spell, into, life.multiplier)


@leaf
def fill_forces(
    found: Floats, course: Course, forces: Floats, scales: Floats, q_factor: float, widowed: bool
) -> None:
    """`[spell]`, from `forces[state, point]` and a path's `scales[point]`."""
    for number in range(len(course.spells)):
        each = course.spells[number]
        found[number] = (
            forces[WIDOWED if widowed else each.state, each.point] * scales[each.point] * course.multiplier
        )
    if q_factor != 1:
        for number in range(len(course.spells)):
            if found[number] < _CERTAIN:
                found[number] = -np.log(1 - q_factor * (1 - decay(found[number])))


@leaf
def fill_hazards(
    found: Floats, course: Course, forces: Floats, before: Floats, uniform: bool, beyond: int
) -> None:
    """`[payment]`: −ln of the chance of surviving to it. `before` is room for that to each spell."""
    spells, spell, into, total = course.spells, course.spell, course.into, 0.0
    for number in range(len(spells)):
        before[number], each = total, spells[number]
        even = uniform and each.point != beyond
        total += _evenly(forces[number], each.begins, each.length) if even else forces[number] * each.length
    for number in range(len(found)):
        found[number] = before[spell[number]] + forces[spell[number]] * into[number]
    if uniform:
        for number in range(len(found)):
            at = spell[number]
            if spells[at].point != beyond:
                found[number] = before[at] + _evenly(forces[at], spells[at].begins, into[number])


@leaf
def _evenly(force: float, begins: float, length: float) -> float:
    """The hazard if deaths are spread evenly over the year of age."""
    q = (1 - decay(force)) * (1 - 1e-14)
    return float(np.log((1 - begins * q) / (1 - min(begins + length, 1) * q)))


@leaf
def add_gradient(gradient: Floats, course: Course, forces: Floats, uniform: bool, slopes: Floats) -> None:
    """From a value's slope in the hazard to each payment, to its slope in the scale of each point's force."""
    later, payment = 0.0, len(slopes) - 1
    for number in range(len(course.spells) - 1, -1, -1):
        each, force = course.spells[number], forces[number]
        q = (1 - decay(force)) * (1 - 1e-14) if uniform else 0.0
        total = later * _exposed(q, each.begins, each.length)
        while payment >= 0 and course.spell[payment] == number:
            total += slopes[payment] * _exposed(q, each.begins, course.into[payment])
            later += slopes[payment]
            payment -= 1
        gradient[each.point] += force * total


@leaf
def _exposed(q: float, begins: float, length: float) -> float:
    """The slope of a hazard in its force. Under a constant force, given as q = 0, that is just the time."""
    return length if q == 0 else length * (1 - q) / ((1 - begins * q) * (1 - min(begins + length, 1) * q))
