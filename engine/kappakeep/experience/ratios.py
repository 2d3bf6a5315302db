"""Actual over expected deaths, with an interval and a credibility."""

from dataclasses import dataclass
from math import sqrt
from statistics import NormalDist

from scipy.optimize import brentq
from scipy.special import gammainc, gammaincinv

from kappakeep.core.arrays import Floats
from kappakeep.experience.exposure import DEATHS, EXPECTED, EXPOSURE, RUN_ON
from kappakeep.experience.options import ExperienceOptions

_TAIL = 0.025
_LEAST_EXPECTED = 1e-100


@dataclass(frozen=True)
class Ratio:
    """By lives, or by amounts. With nothing expected there is no `ratio`, and the `multiplier` is 1.

    `lower` and `upper` bound the true ratio at 95%, and `multiplier` is Z·ratio + 1 − Z for the
    `credibility` Z, which would be 1 with `deaths_needed`.
    """

    exposure: float
    actual: float
    expected: float
    ratio: float | None = None
    lower: float | None = None
    upper: float | None = None
    credibility: float = 0.0
    deaths_needed: float | None = None
    multiplier: float = 1.0


def ratios_of(sums: Floats, options: ExperienceOptions) -> tuple[Ratio, Ratio]:
    """By lives and by amounts, from `sums[kind, power]`."""
    table = sums.tolist()
    return _ratio(table, 0, options), _ratio(table, 1, options)


def _ratio(sums: list[list[float]], power: int, options: ExperienceOptions) -> Ratio:
    initial = [lived + rest for lived, rest in zip(sums[EXPOSURE], sums[RUN_ON], strict=True)]
    exposure = (initial if options.exposure_type == "initial" else sums[EXPOSURE])[power]
    deaths, actual = sums[DEATHS][0], sums[DEATHS][power]
    expected, variance, third = (sums[EXPECTED][each * power] for each in (1, 2, 3))
    if min(expected, variance, third) < _LEAST_EXPECTED:
        return Ratio(exposure, actual, expected)

    needed = (NormalDist().inv_cdf((1 + options.probability) / 2) / options.tolerance) ** 2
    if options.variance == "poisson":
        # The regulation's 1,082 is a whole number of deaths.
        needed = round(needed) * (sums[EXPECTED][0] / expected) * (variance / expected)
    elif actual > _LEAST_EXPECTED:
        # A rate near 1, which a single death in a short exposure gives, would have no variance.
        rate = actual / initial[power]
        needed *= deaths * rate * (1 - min(rate, 0.5)) * initial[2 * power] / actual**2
    ratio = actual / expected
    credibility = min(1.0, sqrt(deaths / needed)) if actual else 0.0
    lower, upper = _interval(actual, expected, variance, third)
    multiplier = credibility * ratio + (1 - credibility)
    return Ratio(exposure, actual, expected, ratio, lower, upper, credibility, needed, multiplier)


def _interval(actual: float, expected: float, variance: float, third: float) -> tuple[float, float]:
    """By lives it is Garwood's, which is exact for a Poisson count.

    Amounts, whose cumulants are the true ratio times Σeb, Σeb² and Σeb³, are taken as a Poisson count in
    units of Σeb²/Σeb. The sums are over all the lives, since a few deaths can miss the largest pensions.
    """
    unit = variance / expected
    count = actual / unit
    upper = float(gammaincinv(count + 1, 1 - _TAIL)) * unit / expected
    lower = float(gammaincinv(count, _TAIL)) * unit / expected if count > _LEAST_EXPECTED else 0.0

    def excess(ratio: float) -> float:
        """The chance of so much, for a count that is also shifted to have the right skew, less `_TAIL`."""
        step = third / variance
        mean = ratio * variance / step**2
        steps = mean + (actual - ratio * expected) / step
        return (float(gammainc(steps, mean)) if steps > 0 else 1.0) - _TAIL

    # Unequal amounts have a longer upper tail than that count, so a large pension lifts `lower` too far.
    if lower and excess(lower) > 1e-9:
        lower = float(brentq(excess, 0, lower))
    return lower, upper
