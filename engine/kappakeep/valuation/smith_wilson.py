"""Smith–Wilson, as EIOPA applies it: P(t) = e^(−ωt)·(1 + Σ H(t, uⱼ)·bⱼ), with ω = ln(1 + UFR)."""

from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError

_MILLION = 1_000_000
_LEAST, _STEP, _BASIS_POINT = 50_000, 5_000, 1e-4


@dataclass(frozen=True, eq=False)
class SmithWilson:
    """`weights` are b, one for each of the `dates` u."""

    dates: Floats
    weights: Floats
    omega: float
    alpha: float

    def discounts(self, times: Floats) -> Floats:
        """H splits into parts in t and in u, so running sums over the dates serve any number of times."""
        a, u, b = self.alpha, self.dates, self.weights
        passed = np.searchsorted(u, times)
        linear, curved = (np.append(0, np.cumsum(b * each))[passed] for each in (a * u, np.sinh(a * u)))
        level, decay = (np.append(np.cumsum(each[::-1])[::-1], 0)[passed] for each in (b, b * np.exp(-a * u)))
        within = a * np.minimum(times, u[-1])
        total = linear - curved * np.exp(-a * times) + level * within - decay * np.sinh(within)
        discounts: Floats = np.exp(-self.omega * times) * (1 + total)
        return discounts

    def gap(self, time: float) -> float:
        """How far the forward intensity is from ω, at a time past the last date."""
        a, u, b = self.alpha, self.dates, self.weights
        fading = np.exp(-a * time) * (np.sinh(a * u) @ b)
        level = 1 + a * (u @ b) - fading
        return float(abs(a * fading) / level) if level > 0 else np.inf


def fitted(dates: Floats, payments: Floats, prices: Floats, omega: float, alpha: float) -> SmithWilson:
    """The curve that gives each instrument its price. `payments` are `[instrument, date]`."""
    low, high = alpha * np.minimum.outer(dates, dates), alpha * np.maximum.outer(dates, dates)
    heart = low - np.exp(-high) * np.sinh(low)
    # Each instrument is scaled to a size of about 1, or long maturities would spoil the system's condition.
    discounted = payments * np.exp(-omega * dates)
    sizes = np.abs(discounted).sum(axis=1)
    scaled = discounted / sizes[:, None]
    solution = np.linalg.solve(scaled @ heart @ scaled.T, prices / sizes - scaled.sum(axis=1))
    return SmithWilson(dates, solution @ scaled, omega, alpha)


def least_alpha(dates: Floats, payments: Floats, prices: Floats, omega: float, point: float) -> float:
    """To six places and from 0.05, so that the forward intensity at `point` is within a basis point of ω."""

    def converges(millionths: int) -> bool:
        return fitted(dates, payments, prices, omega, millionths / _MILLION).gap(point) <= _BASIS_POINT

    high = next((each for each in range(_LEAST, _MILLION + 1, _STEP) if converges(each)), None)
    if high is None:
        raise InputError(
            "no_convergence",
            f"No alpha up to 1 brings the forward rate within a basis point of the UFR at {point:g} years. "
            "Set a later convergence_point, or give alpha.",
        )
    low = max(high - _STEP, _LEAST - 1)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if converges(middle) else (middle, high)
    return high / _MILLION
