"""Death rates above the fitted ages: a curve through the top ages of each year on each path."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from kappakeep.basis.base import LAST_AGE
from kappakeep.basis.bridge import Bridge, Centre
from kappakeep.basis.younger import Younger
from kappakeep.core.arrays import Floats, Ints, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Notices, info, warning
from kappakeep.data.surface import Surface
from kappakeep.projection.base import Cells, Projection
from kappakeep.projection.options import ProjectionOptions

ClosureName = Literal["kannisto", "coale-kisker", "gompertz", "constant"]

_BASE_AGES = 10
_LOWEST_TOP_AGE = 70
# Below the first top age a curve needs a bridge, and below the second that too is doubtful.
_CURVE_FROM_AGE, _SURE_FROM_AGE = 85, 79
# Above this age, the base stops where deaths become too few for their rates to say much.
_TRUSTED_AGE, _FEWEST_DEATHS = 89, 20
# The Kannisto curve stays below 1, so a rate at or past that has no logit.
_HIGHEST_KANNISTO_RATE = 0.99
_LOWEST_RATE, _HIGHEST_RATE = 1e-12, 5.0
_PLATEAU_AGE, _PLATEAU_RATE = 110, 0.7
# Few enough for a curve's working arrays to stay in the processor's cache.
_VALUES_AT_ONCE = 100_000


class ClosureOptions(ProjectionOptions):
    closure: ClosureName = "kannisto"
    """How rates go on above the fitted ages, to age 120. `constant` holds the last rate, as a table that ends
    in an open age group does."""
    closure_age: int | None = Field(None, ge=71, le=LAST_AGE + 1)
    """The first age that takes its rate from the closure. Set it to replace top ages that have few deaths."""


class _Line(NamedTuple):
    """Each `[point, path]`: the level at the last base age, and the rise for each year of age."""

    level: Floats
    slope: Floats


def _line(values: Floats, years: Ints) -> _Line:
    """Least squares along the ages of `values[year, age, path]`. A line that falls is held level."""
    centred = np.arange(values.shape[1]) - (values.shape[1] - 1) / 2
    slope = np.maximum(centred @ values / (centred @ centred or 1), 0)
    return _Line((values.mean(axis=1) + slope * centred[-1])[years], slope[years])


def _kannisto(rates: Floats, top: int, years: Ints, ages: Ints) -> Floats:
    """logit m is linear in age."""
    rates = np.minimum(rates, _HIGHEST_KANNISTO_RATE)
    level, slope = _line(np.log(rates / (1 - rates)), years)
    # In place, since a portfolio has millions of these in each block of paths.
    slope *= (top - ages)[:, None]
    odds = np.exp(np.subtract(slope, level, out=slope), out=slope)
    odds += 1
    return np.reciprocal(odds, out=odds)


def kannisto_above(rates: Floats, top: int) -> Floats:
    """A table's `rates[age, column]`, which end at age `top`, carried on from there to 120."""
    ages = np.arange(top + 1, LAST_AGE + 1)
    base = np.maximum(rates[None, -_BASE_AGES:], _LOWEST_RATE)
    above: Floats = np.maximum(_kannisto(base, top, np.zeros_like(ages), ages), rates[-1])
    return above


def _gompertz(rates: Floats, top: int, years: Ints, ages: Ints) -> Floats:
    """ln m is linear in age."""
    level, slope = _line(np.log(rates), years)
    extended: Floats = np.exp(np.minimum(level + slope * (ages - top)[:, None], np.log(_HIGHEST_RATE)))
    return extended


def _coale_kisker(rates: Floats, top: int, years: Ints, ages: Ints) -> Floats:
    """The slope of ln m changes linearly with age, so that m is 0.7 at age 110. There it stays."""
    level, slope = _line(np.log(rates), years)
    distance = max(_PLATEAU_AGE - top, 1)
    share = np.minimum((ages - top) / distance, 1)[:, None]
    rise = np.maximum(np.log(_PLATEAU_RATE) - level, 0)
    # A steeper start would take the parabola past 0.7 and back down.
    start = np.minimum(slope * distance, 2 * rise)
    extended: Floats = np.exp(level + share * (start + (rise - start) * share))
    return extended


_CURVES: Mapping[ClosureName, tuple[str, Callable[[Floats, int, Ints, Ints], Floats]]] = {
    "kannisto": ("Kannisto", _kannisto),
    "coale-kisker": ("Coale–Kisker", _coale_kisker),
    "gompertz": ("Gompertz", _gompertz),
}


@dataclass(frozen=True, eq=False)
class Closure:
    """The model's own rates stand up to age `last`. `base` holds the ages to which the curve is fitted.

    If there is a `bridge`, that starts from the base, and the curve is fitted to its top ages instead.
    """

    name: ClosureName
    last: int
    base: Ints
    replaces_open_group: bool
    bridge: Bridge | None
    doubtful: bool
    from_observed: bool

    @property
    def anchors(self) -> Ints:
        """The ages whose rates `extend` needs: the base, and `last` if that is above it."""
        if self.last < _LOWEST_TOP_AGE:
            raise InputError(
                "closure_unavailable",
                f"The fit ends at age {self.last}, too young to extend to old ages. Fit at least to age "
                f"{_LOWEST_TOP_AGE}, or choose a term that ends within the fitted ages.",
            )
        return np.union1d(self.base, [self.last])

    def extend(self, rates: Floats, steps: Ints, years: Ints, ages: Ints, centre: Centre | None) -> Floats:
        """From `rates[step, anchor, path]` to `[point, path]`.

        A point is one of `years`, which are positions in `steps`, and one of `ages`.

        No rate is below the one at `last`, so mortality never falls at the join.
        """
        rates = np.maximum(rates, _LOWEST_RATE)
        floor: Floats = rates[years, -1]
        if self.name == "constant":
            return floor
        if self.bridge is None:
            return self._curve(rates[:, : len(self.base)], int(self.base[-1]), years, ages, floor)
        bridged = self.bridge.rates(rates, self.bridge.shapes(steps, self.from_observed), centre)
        younger = rates[:, -1]
        for row in bridged.swapaxes(0, 1):
            younger = np.maximum(row, younger, out=row)
        np.minimum(bridged, _HIGHEST_RATE, out=bridged)
        top = int(self.bridge.ages[-1])
        closed: Floats = bridged[years, np.minimum(ages, top) - self.last - 1]
        above = ages > top
        closed[above] = self._curve(bridged[:, -_BASE_AGES:], top, years[above], ages[above], closed[above])
        return closed

    def _curve(self, base: Floats, top: int, years: Ints, ages: Ints, floor: Floats) -> Floats:
        curve = _CURVES[self.name][1](base, top, years, ages)
        return np.clip(curve, floor, _HIGHEST_RATE, out=curve)

    @property
    def notices(self) -> Notices:
        found = []
        if self.replaces_open_group:
            message = (
                f"The rate of the open age group {self.last + 1}+ is not that of a single age, so the "
                "closure replaces it. closure 'constant' keeps it."
            )
            found.append(info("open_age_group_replaced", message, [self.last + 1]))
        if self.doubtful:
            found.append(self._doubt)
        if self.name == "constant":
            message = f"Above age {self.last}, rates stay at that age's, up to age {LAST_AGE}."
            return (*found, info("closure", message))
        if self.base[-1] < self.last:
            message = (
                f"Above age {self.base[-1]} the data has fewer than {_FEWEST_DEATHS} deaths a year at each "
                f"age, so the model's rates there may be erratic. closure_age {self.base[-1] + 1} replaces "
                "them."
            )
            found.append(info("few_deaths_at_top_ages", message, range(self.base[-1] + 1, self.last + 1)))
        last, base = self.last, self.base
        if self.bridge is not None:
            found.extend(self.bridge.notices)
            last, base = self.bridge.ages[-1], self.bridge.ages[-_BASE_AGES:]
        message = (
            f"Above age {last}, rates follow a {_CURVES[self.name][0]} curve fitted to ages "
            f"{span(base)} in each year of each path, up to age {LAST_AGE}."
        )
        return (*found, info("closure", message))

    @property
    def _doubt(self) -> Notice:
        if self.name == "constant":
            message = (
                f"mortality rises steeply after age {self.last}, so holding that age's rate greatly "
                "overstates life expectancies and annuities. Choose another closure."
            )
            return warning("constant_closure_too_light", message, [self.last])
        message = (
            f"the model's rates end at age {self.last}, so most deaths fall at ages that the closure "
            "supplies, and an annuity can be several percent out. Use the model up to age 89 if the data "
            f"allows, and at least to {_SURE_FROM_AGE}."
        )
        return warning("low_top_age", message, [self.last])


@dataclass(frozen=True, eq=False)
class ClosedCells:
    """What a model must supply for rates at some points.

    That is the points that it has, then each year's anchors for older points, then those for younger ones.
    """

    cells: Cells
    closure: Closure
    own: Ints
    closed: Ints
    closed_ages: Ints
    closed_steps: Ints
    closed_years: Ints
    younger: Younger | None = None

    @classmethod
    def of(cls, closure: Closure, population: str, first_age: int, ages: Ints, steps: Ints) -> "ClosedCells":
        inside, closed = ages <= closure.last, np.flatnonzero(ages > closure.last)
        if (younger := Younger.of(population, first_age, closure.last, ages, steps)) is not None:
            inside[younger.rows] = False
        elif not len(closed):
            own = np.arange(len(ages))
            return cls(Cells(ages - first_age, steps), closure, own, closed, closed, closed, closed)
        own = np.flatnonzero(inside)
        closed_steps, closed_years = np.unique(steps[closed], return_inverse=True)
        anchors = closure.anchors if len(closed) else closed
        parts = [
            Cells(ages[own] - first_age, steps[own]),
            Cells(np.tile(anchors - first_age, len(closed_steps)), np.repeat(closed_steps, len(anchors))),
            *([younger.cells] if younger else []),
        ]
        cells = Cells(*map(np.concatenate, zip(*parts, strict=True)))
        return cls(cells, closure, own, closed, ages[closed], closed_steps, closed_years, younger)

    @property
    def notices(self) -> Notices:
        older = self.closure.notices if len(self.closed) else ()
        return (*self.younger.notices, *older) if self.younger else older

    @property
    def _anchors(self) -> slice:
        """Where the closure's are among `cells`."""
        younger = len(self.younger.cells.ages) if self.younger else 0
        return slice(len(self.own), len(self.cells.ages) - younger)

    def centre(self, projection: Projection) -> Centre | None:
        """What a bridge needs to know of the central path, if there is one to cross."""
        if (bridge := self.closure.bridge) is None or not len(self.closed):
            return None
        anchors = Cells(*(each[self._anchors] for each in self.cells))
        rates = np.maximum(projection.central(anchors), _LOWEST_RATE).reshape(len(self.closed_steps), -1)
        return Centre(rates, projection.given_change(bridge.span, self.closed_steps))

    def rates(self, cell_rates: Floats, centre: Centre | None = None) -> Floats:
        """From `[cell, path]` to `[point, path]`."""
        if not len(self.closed) and self.younger is None:
            return cell_rates
        own, paths = len(self.own), cell_rates.shape[1]
        rates = np.empty((own + len(self.closed) + (len(self.younger.rows) if self.younger else 0), paths))
        rates[self.own] = cell_rates[:own]
        if len(self.closed):
            anchors = cell_rates[self._anchors].reshape(-1, len(self.closure.anchors), paths)
            count = -(-_VALUES_AT_ONCE // len(self.closed))
            for some in (slice(first, first + count) for first in range(0, paths, count)):
                rates[self.closed, some] = self.closure.extend(
                    anchors[..., some], self.closed_steps, self.closed_years, self.closed_ages, centre
                )
        if self.younger is not None:
            rates[self.younger.rows] = self.younger.rates(cell_rates[self._anchors.stop :])
        return rates


def closure_of(surface: Surface, options: ClosureOptions, bridge_from: Callable[[Ints], Bridge]) -> Closure:
    """The base is the same in every year and on every path, which keeps the closure stable."""
    first, oldest = int(surface.ages[0]), int(surface.ages[-1])
    if options.closure_age is not None and not first < options.closure_age <= oldest + 1:
        raise InputError(
            "age_outside_fit",
            f"closure_age is {options.closure_age}, but the age before it must be one of the fitted ages "
            f"{span(surface.ages)}. Change it, or leave it out.",
        )
    wanted = oldest if options.closure_age is None else options.closure_age - 1
    with_data = surface.ages[surface.cell_weights.any(axis=1)]
    if len(with_data) and with_data[-1] < _CURVE_FROM_AGE and options.closure != "constant":
        # A model's rates above its data are a guess, and would pass for a fit that needs no bridge.
        wanted = min(wanted, max(int(with_data[-1]), _LOWEST_TOP_AGE))
    replaces = surface.open_age and first < wanted == oldest and options.closure != "constant"
    last = wanted - replaces
    top = min(last, max(_last_age_with_deaths(surface), _TRUSTED_AGE, first + _BASE_AGES - 1))
    base, bridge = np.arange(first, top + 1)[-_BASE_AGES:], None
    low = wanted < _CURVE_FROM_AGE
    if options.closure == "constant":
        # An open group's rate is that of all the ages in it, so holding it is sound.
        doubtful = low and not (surface.open_age and last == oldest)
    else:
        doubtful = last < _SURE_FROM_AGE
        if low and last >= _LOWEST_TOP_AGE:
            bridge = bridge_from(base)
    return Closure(options.closure, last, base, replaces, bridge, doubtful, options.jump_off == "observed")


def _last_age_with_deaths(surface: Surface) -> int:
    seen = surface.observed
    yearly = np.where(seen, surface.deaths, 0).sum(axis=1) / np.maximum(seen.sum(axis=1), 1)
    return int(surface.ages[yearly >= _FEWEST_DEATHS].max(initial=0))
