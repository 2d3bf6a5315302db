"""What becomes of an observed q, which data holds only as deaths and an exposure."""

import numpy as np

from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.notices import Notice, info
from kappakeep.core.rates import probabilities_of
from kappakeep.data.surface import Surface

AS_GIVEN = info(
    "observed_q_kept",
    "Where rates are observed, q is the deaths over the initial exposure, as in the data. m is "
    "q / (1 − q/2), since those who die live half the year.",
)


def even_probabilities(rates: Floats) -> Floats:
    """q from m, if those who die live half the year. Deaths and an initial exposure are related so."""
    return np.minimum(rates / (1 + rates / 2), 1)


def observed_points(surface: Surface, last_age: int, ages: Ints, years: Ints) -> Flags:
    """The points that have an observed rate, at ages up to the last that the closure leaves."""
    inside: Flags = (ages >= surface.ages[0]) & (ages <= last_age) & (years <= surface.years[-1])
    inside[inside] = surface.observed[ages[inside] - surface.ages[0], years[inside] - surface.years[0]]
    return inside


def conversion_notices(surface: Surface, ages: Ints, years: Ints) -> list[Notice]:
    """How far 1 − exp(−m) is from the data's own q, at the worst of these observed points."""
    if not len(ages):
        return []
    rates = surface.rates[ages - surface.ages[0], years - surface.years[0]]
    given, shown = even_probabilities(rates), probabilities_of(rates)
    at = int(np.argmax(given - shown))
    message = (
        "Observed q is taken as 1 − exp(−m), for a constant force. That is lower than deaths over initial "
        f"exposure, as which a file's q is read. The gap is widest at age {ages[at]} in {years[at]}: "
        f"{shown[at]:#.4g} against {given[at]:#.4g}. The life table of a fit to initial exposures keeps q as "
        "it was given."
    )
    return [info("observed_q_converted", message)]
