"""A value set beside the same one on the yardstick's rates."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import KappakeepError
from kappakeep.core.notices import Notice, warning

# A value is far if it is 5% from the adaptive model's. The yardstick's is rarely 2% from that.
_FAR, _DOUBT = 0.05, 0.02
# A table has only the yardstick to judge it, so its bound leaves room for the yardstick's usual error.
_WIDEST_GAP = 0.0375
_AGE, _FEWEST_AGES, _INTEREST = 65, 10, 0.03
# An annuity's deaths fall about this many years on. Forecasts part with time, so later ones get more room.
_USUAL_LEAD = 15


def value_notices(value: float, yardstick: float, adaptive: Callable[[], float]) -> list[Notice]:
    """The adaptive model's value takes a fit, so it is asked for only where the yardstick leaves doubt."""
    if yardstick <= 0 or abs(gap := value / yardstick - 1) <= _FAR - _DOUBT:
        return []
    if abs(gap) < _FAR + _DOUBT:
        # A check must not fail a value. If the adaptive model refuses the data, the yardstick decides.
        with suppress(KappakeepError):
            gap = value / adaptive() - 1
    return [_notice("the central value", gap, [], [])] if abs(gap) > _FAR else []


def point_notices(ages: Ints, steps: Ints, rates: Floats, yardstick: Floats, start: int) -> list[Notice]:
    """Points that make no table of consecutive ages are judged by their cohort that is nearest to 65."""
    if not len(ages):
        return []
    counts = np.bincount(ages - ages.min())
    if counts.min() == counts.max():
        table = ages.argsort(kind="stable").reshape(len(counts), -1)
    else:
        now = ages - steps
        table = np.flatnonzero(now == now[np.abs(now - _AGE).argmin()])[:, None]
        if (np.diff(ages[table[:, 0]]) != 1).any():
            return []
    return table_notices(ages[table[:, 0]], steps[table], rates[table], yardstick[table], start)


def table_notices(ages: Ints, steps: Ints, rates: Floats, yardstick: Floats, start: int) -> list[Notice]:
    """For a result that is no sum of money, an annuity down each column of `[age, column]` is judged."""
    first = int(np.searchsorted(ages, min(_AGE, ages[-1] - _FEWEST_AGES)))
    alive = np.exp(-np.cumsum([rates[first:], yardstick[first:]], axis=1))
    own, usual = (1 + _INTEREST) ** -np.arange(len(ages) - first) @ alive
    gaps = own / np.maximum(usual, 1e-300) - 1
    leads = steps[min(first + _USUAL_LEAD, len(ages) - 1)]
    excess = np.abs(gaps) / np.maximum(leads / _USUAL_LEAD, 1)
    if not excess.max() > _WIDEST_GAP:
        return []
    worst = excess.argmax()
    year = start + steps[first, worst]
    what = f"on these rates, an annuity at {_INTEREST:.0%} from age {ages[first]} in {year}"
    return [_notice(what, gaps[worst], [ages[first]], [year])]


def _notice(what: str, gap: float, ages: list[int], years: list[int]) -> Notice:
    message = (
        f"{what} is {abs(gap):.1%} {'above' if gap > 0 else 'below'} what the data's recent rates and trend "
        "give, if that trend fades to the usual improvement. Compare with the adaptive model, and backtest "
        "both before you rely on this one."
    )
    return warning("far_from_trend", message, ages, years)
