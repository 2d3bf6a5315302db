"""Two composite link models, fitted as one: for death rates, and for the people exposed.

Deaths are exposures times a smooth rate. Exposures are the survivors under that rate times a smooth size of
cohort. So within an open group people die out at the pace that its deaths imply, and if it has fewer deaths
than the younger ages suggest, its people are taken to be partly younger and partly healthier.
Arrays are `[year, age]`.
"""

from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.data.composite_link import Sums, linearised, scored, spread_of
from kappakeep.data.surface import OLDEST_AGE

_MOST_ROUNDS, _SETTLED = 60, 1e-4
_YEARS_AT_ONCE = 32
# Single ages further than this below the first group have no bearing on it, and would only cost time.
_LEAD_IN = 20
_HIGHEST_RATE = 1.5
# Exposures are not Poisson, so their smoothing must not depend on their unit: all are given this total.
_PEOPLE = 1e7
# How far, in logs, one cohort's size stands from its neighbours'.
_SIZE_NOISE = 0.02
# A penalty that only keeps a curve finite where there are no counts.
_FREE = 1e-3


@dataclass(frozen=True)
class Smoothing:
    """Fixed, since a λ that is chosen afresh each year adds noise of its own.

    `validation/ungrouping.py` chose them. A change alters every split, so that an index would take its
    stored years, when they are sent again, for revisions.
    """

    slopes: tuple[float, ...] = (0.084, 0.1075, 0.1164, 0.1179, 0.0702)
    """How fast the log of the standard rate rises at ages 60, 70, 80, 90 and 100."""
    at_100: float = 0.452
    """The standard rate at that age."""
    improvement: float = 0.0222
    """How much higher rates were for each year back, when today's old were younger."""
    rate_bend: float = 45_000
    """The penalties on the second, first and zeroth differences of ln(rate / standard), and on a size's."""
    rate_slope: float = 120
    old_rate_slope: float = 3300
    old_rate_level: float = 46
    size_bend: float = 5300
    size_slope: float = 69


SMOOTHING = Smoothing()


def single_ages(
    ages: Ints, deaths: Sums, exposures: Sums, initial: bool, smoothing: Smoothing = SMOOTHING
) -> tuple[Floats, Floats]:
    """Deaths and exposures at every age, with each known count kept. The rest are the model's guesses."""
    young = max(min(each.first_wide for each in (deaths, exposures)) - _LEAD_IN, 0)
    model = _Model(ages[young:], initial, smoothing)
    years = np.arange(len(deaths.counts))
    parts = [
        model.split(deaths.above(young).in_years(rows), exposures.above(young).in_years(rows))
        for rows in np.split(years, years[_YEARS_AT_ONCE::_YEARS_AT_ONCE])
    ]
    died, exposed = np.dstack([[deaths.counts[:, :young], exposures.counts[:, :young]], np.hstack(parts)])
    return died, exposed


class _Model:
    def __init__(self, ages: Ints, initial: bool, smoothing: Smoothing) -> None:
        self.initial, self.standard = initial, _standard(smoothing)[ages]
        self.spreads = _spreads(ages, smoothing)
        self.past = np.exp(smoothing.improvement * (ages - ages[0]))

    def split(self, deaths: Sums, exposures: Sums) -> tuple[Floats, Floats]:
        """The unknowns are the logs of each rate over the standard one, and of each cohort's size."""
        bends, sizes = np.zeros((2, len(deaths.counts), len(self.standard)))
        total = np.nansum(exposures.counts, axis=1, keepdims=True)
        weights = _PEOPLE / np.where(total > 0, total, 1)
        level = exposures.level(self._survivors(bends))
        live = np.arange(len(bends))
        for _ in range(_MOST_ROUNDS):
            died, exposed, bend, size = (
                deaths.in_years(live),
                exposures.in_years(live),
                bends[live],
                sizes[live],
            )
            smooth = level[live] * self._survivors(bend) * np.exp(size)
            on_rates, residuals = linearised(died, exposed.kept(smooth) * self._risks(bend))
            if (exposures.widths == 1).all():
                [bends[live]] = scored([bend], [on_rates], self.spreads[:1], residuals)
            else:
                # A group's exposure is fixed, so sizes move deaths only by moving people within it.
                shares = exposed.shares(smooth) * exposed.repeated(~np.isnan(exposed.counts) * 1.0)
                moved = on_rates - exposed.repeated(exposed.added(on_rates)) * shares[:, None]
                on_sizes, misses = linearised(exposed, smooth, weights[live])
                designs = on_rates, np.hstack([moved, on_sizes])
                bends[live], sizes[live] = scored(
                    [bend, size], designs, self.spreads, np.hstack([residuals, misses])
                )
            change = np.abs(np.hstack([bends[live] - bend, sizes[live] - size])).max(axis=1)
            if not len(live := live[change > _SETTLED]):
                break
        people = exposures.kept(level * self._survivors(bends) * np.exp(sizes))
        dead = deaths.kept(people * self._risks(bends))
        return _within_lives(dead, people, deaths, exposures) if self.initial else (dead, people)

    def _risks(self, bends: Floats) -> Floats:
        """Deaths for each unit of exposure: m, or q if that is initial."""
        rates = self.standard * np.exp(bends)
        return rates / (1 + rates / 2) if self.initial else rates

    def _survivors(self, bends: Floats) -> Floats:
        """The exposures of cohorts that were born equal, and had rates that fell steadily to these."""
        rates = np.minimum(self.standard * np.exp(bends), _HIGHEST_RATE)
        behind = self.past * np.cumsum(rates / self.past, axis=1)
        alive: Floats = np.exp(rates * (1 if self.initial else 0.5) - behind)
        return alive


def _within_lives(died: Floats, people: Floats, deaths: Sums, exposures: Sums) -> tuple[Floats, Floats]:
    """Where more would die than were alive, deaths move to their group's other ages; failing that, lives."""

    def moved(sums: Sums) -> Floats:
        over, room = np.maximum(died - people, 0), np.maximum(people - died, 0)
        needed, free = sums.added(over), sums.added(room)
        amount = np.minimum(needed, free)
        taken, given = (sums.repeated(amount / np.where(each > 0, each, 1)) for each in (needed, free))
        return room * given - over * taken

    died = died + moved(deaths)
    people = people - moved(exposures)
    # Where all die, rounding may leave either count on the wrong side of the other.
    crossed = (died > people) & (died <= people * (1 + 1e-12))
    return np.where(crossed, people, died), np.where(crossed, died, people)


def _standard(smoothing: Smoothing) -> Floats:
    """The shape from which rates depart smoothly: a fall through childhood, and a rise that ends level."""
    ages = np.arange(OLDEST_AGE + 2)
    rise = np.cumsum(np.interp(ages, range(60, 121, 10), (*smoothing.slopes, 0.03, 0)))
    childhood = np.where(ages == 0, 0.004, 0.0003 / np.maximum(ages, 1))
    standard: Floats = childhood + smoothing.at_100 * np.exp(rise - rise[100])
    return standard


def _spreads(ages: Ints, smoothing: Smoothing) -> tuple[Floats, Floats]:
    def between(knots: list[int], values: list[float]) -> Floats:
        return np.exp(np.interp(ages, knots, np.log(values)))

    every = np.ones(len(ages))
    slope, old_slope = smoothing.rate_slope, smoothing.old_rate_slope
    rates = spread_of(
        # Populations differ least at the oldest ages.
        between([90, 105], [_FREE, smoothing.old_rate_level]),
        # Rates turn sharply in youth, and infants stand apart.
        between([0, 1, 20, 60, 80, 100], [1, 10, 10, slope, slope, old_slope]),
        between([20, 50], [100, smoothing.rate_bend]) * (ages > 0),
    )
    sizes = spread_of(_FREE * every, smoothing.size_slope * every, smoothing.size_bend * every)
    return rates, sizes + np.diag(_SIZE_NOISE**2 * every)
