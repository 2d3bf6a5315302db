"""Two composite link models that lean on each other: one for death rates, and one for the people exposed.

Deaths are exposures times a smooth rate. Exposures are the survivors under that rate times a smooth size of
cohort. So within an open group people die out at the pace that its deaths imply.
Arrays are `[year, age]`.
"""

from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.data.composite_link import Sums, improved, spread_of

_MOST_ROUNDS, _SETTLED = 60, 1e-4
_HIGHEST_RATE = 1.5
# Exposures are not Poisson, so their smoothing must not depend on their unit: all are given this total.
_PEOPLE = 1e7


@dataclass(frozen=True)
class Smoothing:
    """Fixed, since a λ that is chosen afresh each year adds noise of its own. `validation/ungrouping.py`
    chose them. The first three shape the standard rates, and the rest are penalties."""

    slope: float = 0.12
    half_age: float = 100.0
    ceiling: float = 1.0
    rate_bend: float = 1e5
    old_rate_slope: float = 1e3
    size_bend: float = 1e3
    size_slope: float = 1e3


SMOOTHING = Smoothing()


def single_ages(
    ages: Ints, deaths: Sums, exposures: Sums, initial: bool, smoothing: Smoothing = SMOOTHING
) -> tuple[Floats, Floats]:
    """Deaths and exposures at every age, with each known count kept. The rest are the model's guesses."""
    standard = _standard(ages, smoothing)
    rate_spread, size_spread = _spreads(ages, smoothing)
    shape = (len(deaths.counts), len(ages))
    bends, sizes = np.zeros(shape), np.zeros(shape)
    rates, people = np.tile(standard, (shape[0], 1)), np.empty(shape)
    total = np.nansum(exposures.counts, axis=1, keepdims=True)
    weights = _PEOPLE / np.where(total > 0, total, 1)
    given = bool((exposures.widths == 1).all())
    live = np.arange(shape[0])
    for _ in range(_MOST_ROUNDS):
        died, exposed = deaths.in_years(live), exposures.in_years(live)
        alive = _survivors(rates[live], initial)
        alive *= exposed.level(alive)
        size = sizes[live]
        if not given:
            size = improved(size, exposed, alive, size_spread, weights[live])
        people[live] = exposed.kept(alive * np.exp(size))
        # Rates stand to an initial exposure less half the deaths.
        lived = people[live] / (1 + initial * np.minimum(rates[live], _HIGHEST_RATE) / 2)
        bend = improved(bends[live], died, lived * standard, rate_spread)
        change = np.maximum(np.abs(bend - bends[live]), np.abs(size - sizes[live])).max(axis=1)
        bends[live], sizes[live], rates[live] = bend, size, standard * np.exp(bend)
        if not len(live := live[change > _SETTLED]):
            break
    expected = people * rates / (1 + initial * rates / 2)
    return deaths.kept(expected), people


def _standard(ages: Ints, smoothing: Smoothing) -> Floats:
    """The shape from which rates depart smoothly: childhood, a background, and a logistic old age."""
    childhood = np.where(ages == 0, 0.01, 0.001 / np.maximum(ages, 1))
    old = smoothing.ceiling / (1 + np.exp(smoothing.slope * (smoothing.half_age - ages)))
    standard: Floats = childhood + 2e-4 + old
    return standard


def _spreads(ages: Ints, smoothing: Smoothing) -> tuple[Floats, Floats]:
    every = np.ones(len(ages))
    # Rates turn sharply in youth, and infants stand apart.
    rate_bend = smoothing.rate_bend * np.exp(np.interp(ages, [15, 50], [-6, 0])) * (ages > 0)
    rate_slope = np.exp(np.interp(ages, [70, 95], [0, np.log(smoothing.old_rate_slope)]))
    return (
        spread_of(1e-3 * every, rate_slope, rate_bend),
        spread_of(1e-3 * every, smoothing.size_slope * every, smoothing.size_bend * every),
    )


def _survivors(rates: Floats, initial: bool) -> Floats:
    """The exposures of a population whose cohorts were born equal, and always had these rates."""
    rates = np.minimum(rates, _HIGHEST_RATE)
    alive: Floats = np.exp(rates * (1 if initial else 0.5) - np.cumsum(rates, axis=1))
    return alive
