"""A fit whose rates in its last years are not those that were observed. Every forecast starts from them."""

from collections.abc import Iterator
from math import expm1

import numpy as np

from kappakeep.core.arrays import Floats, Ints, span
from kappakeep.core.notices import Notice, warning
from kappakeep.models.plausibility.experience import OLD, RECENT_YEARS, Experience

# Each is beyond two standard errors of Poisson noise: in the log rates of a band, and in years of life.
_WORST_YOUNG, _WORST_OLD, _WORST_EXPECTANCY = 0.3, 0.18, 0.4
# If every age is within this share, no band can be beyond those.
_SURELY_NEAR = -expm1(-_WORST_OLD)
_AGE = 65


def miss_notices(seen: Experience, fitted: Floats, whose: str) -> list[Notice]:
    """`fitted` is `[age, year]` for the last of `seen`'s years."""
    deaths, exposures = seen.about(len(seen.years) - 1)
    expected = (np.where(np.isfinite(fitted), fitted, 0.0) * seen.exposures[:, -RECENT_YEARS:]).sum(axis=1)
    years, misses = seen.years[-RECENT_YEARS:], list(_in_bands(seen, deaths, expected))
    for what, old in _in_expectancy(seen.ages, deaths, expected, exposures):
        # It says more than the worst band of the old does, and takes its place.
        also = [ages for _, ages in misses if ages[-1] >= OLD]
        misses[: len(also)] = [(what, np.unique(np.concatenate([old, *also])))]
    return [
        warning(
            "last_years_missed",
            f"the fit{whose} misses its last years. In {span(years)} its {what}. Set jump_off to 'observed', "
            "fit fewer ages or years, or use the adaptive model.",
            ages,
            years,
        )
        for what, ages in misses
    ]


def _in_bands(seen: Experience, deaths: Floats, expected: Floats) -> Iterator[tuple[str, Ints]]:
    if (np.abs(deaths - expected) <= _SURELY_NEAR * expected).all():
        return
    bands = seen.bands
    actual, due = np.add.reduceat([deaths, expected], bands, axis=1) + 0.5
    allowed = np.where(seen.ages[bands] < OLD, _WORST_YOUNG, _WORST_OLD) + 2 / np.sqrt(
        np.minimum(actual, due)
    )
    for band, own, ages in seen.beyond(np.abs(np.log(due / actual)) - allowed):
        yield f"rates at ages {span(own)} are {due[band] / actual[band]:.2f} times the observed ones", ages


def _in_expectancy(
    ages: Ints, deaths: Floats, expected: Floats, exposures: Floats
) -> Iterator[tuple[str, Ints]]:
    old = (ages >= _AGE) & (exposures > 0)
    alive = np.exp(-(np.array([deaths[old], expected[old]]) / exposures[old]).cumsum(axis=1))
    observed, modelled = alive.sum(axis=1).tolist()
    if abs(gap := modelled - observed) > _WORST_EXPECTANCY:
        # A death at one age loses the years that were still to be lived after it.
        at_stake = alive[1, ::-1].cumsum()[::-1] / exposures[old]
        if abs(gap) > _WORST_EXPECTANCY + 2 * np.sqrt(at_stake**2 @ expected[old]):
            side = "longer" if gap > 0 else "shorter"
            yield f"life expectancy at {ages[old][0]} is {abs(gap):.1f} years {side} than observed", ages[old]
