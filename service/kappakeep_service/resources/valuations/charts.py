"""The geometry of the report's charts. The template draws it, so that all text is escaped."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

_UNITS = ((1e12, "tn"), (1e9, "bn"), (1e6, "m"), (1e3, "k"))


@dataclass(frozen=True)
class Axis:
    """From values between `low` and `high` to positions between `start` and `end`."""

    low: float
    high: float
    start: float
    end: float
    ticks: Mapping[float, str]

    def __call__(self, value: float) -> float:
        return round(self.start + (value - self.low) / (self.high - self.low) * (self.end - self.start), 1)


@dataclass(frozen=True)
class Chart:
    x: Axis
    y: Axis
    bars: Mapping[str, Sequence[tuple[float, float, float]]]
    """By CSS class: each bar's left, right and top, in values."""
    line: Sequence[tuple[float, float]] = ()
    marks: Sequence[tuple[float, str]] = ()


WIDTH, HEIGHT = 680, 220
_ACROSS, _UP = (52, WIDTH - 16), (HEIGHT - 26, 22)


def cash_flows(years: Sequence[int], expected: Sequence[float], discounted: Sequence[float]) -> Chart:
    """The far tail, too small to see, is left off."""
    top = max([*expected, *discounted]) or 1
    shown = max((at + 1 for at, each in enumerate(expected) if each > top / 1000), default=1)
    bars = {
        name: [(year - 0.42, year + 0.42, each) for year, each in zip(years[:shown], values, strict=False)]
        for name, values in (("light", expected), ("dark", discounted))
    }
    first, last = years[0] - 0.5, years[shown - 1] + 0.5
    ticks = {year: f"{year:.0f}" for year in _ticks(first, last, 8) if year.is_integer()}
    return Chart(Axis(first, last, *_ACROSS, ticks), _amounts(0, top * 1.05, _UP, 4), bars)


def histogram(
    edges: Sequence[float], counts: Sequence[int], marks: Sequence[tuple[float, str]]
) -> Chart | None:
    """There is none of a value that does not vary."""
    if len(counts) < 2:
        return None
    low, high = (end(*edges, *(value for value, _ in marks)) for end in (min, max))
    shares = [count / sum(counts) for count in counts]
    bars = [(*ends, share) for ends, share in zip(pairwise(edges), shares, strict=True)]
    return Chart(
        _amounts(low, high, _ACROSS, 7), _shares(0, max(shares) * 1.05), {"light": bars}, marks=marks
    )


def spot_rates(terms: Sequence[float], rates: Sequence[float]) -> Chart:
    x = Axis(0, terms[-1], *_ACROSS, {term: f"{term:g}" for term in _ticks(0, terms[-1], 8)})
    y = _shares(min(*rates, 0) * 1.15, max(*rates, 0.001) * 1.15)
    return Chart(x, y, {}, line=list(zip(terms, rates, strict=True)))


def _amounts(low: float, high: float, ends: tuple[int, int], most: int) -> Axis:
    unit, suffix = next((each for each in _UNITS if high >= 2 * each[0]), (1, ""))
    ticks = {value: f"{value / unit:,.10g}{suffix if value else ''}" for value in _ticks(low, high, most)}
    return Axis(low, high, *ends, ticks)


def _shares(low: float, high: float) -> Axis:
    return Axis(low, high, *_UP, {value: f"{100 * value:g}%" for value in _ticks(low, high, 5)})


def _ticks(low: float, high: float, most: int) -> list[float]:
    """Multiples of 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10((high - low) / most))
    step = next(size * power for size in (1, 2, 5, 10, 20) if size * power * most >= high - low)
    return [step * number for number in range(math.ceil(low / step), math.floor(high / step) + 1)]
