"""Which way the order of the populations runs, and whether the data can bear it."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np

from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError
from kappakeep.models.family.layout import Layout
from kappakeep.solvers.likelihoods import Poisson

# Mortality is plainly lower if it is lower by 1% and by two standard errors more.
_MARGIN, _STANDARD_ERRORS = 0.01, 2.0


def runs_downwards(layouts: Mapping[str, Layout]) -> bool:
    """From the highest mortality to the lowest, unless the data plainly contradicts that."""
    pairs = list(combinations(layouts, 2))
    rising = [(a, b) for a, b in pairs if _plainly_lower(layouts[a], layouts[b])]
    if not rising:
        return True
    falling = [(b, a) for a, b in pairs if _plainly_lower(layouts[b], layouts[a])]
    if not falling:
        return False
    ranked = sorted(layouts, key=lambda a: -sum(_log_ratio(layouts[a], b)[0] for b in layouts.values()))
    evidence = " and ".join(f"'{low}' is below '{high}'" for low, high in (rising[0], falling[0]))
    raise InputError(
        "order_contradicted",
        f"Hermite splines keep the populations in the order given, but in mortality {evidence}, so it runs "
        f"neither down nor up. List them as {listed(ranked, len(ranked))}, or use li-lee, which needs no "
        "order. To fit one alone, set population.",
    )


def _plainly_lower(one: Layout, other: Layout) -> bool:
    ratio, error = _log_ratio(one, other)
    return ratio < -_MARGIN - _STANDARD_ERRORS * error


def _log_ratio(one: Layout, other: Layout) -> tuple[float, float]:
    """The Mantel–Haenszel rate ratio over the cells that both have, and its error (Greenland and Robins)."""
    weights = np.minimum(one.ordinary_weights, other.ordinary_weights)
    (deaths, exposures), (other_deaths, other_exposures) = (
        (matrix[weights > 0] for matrix in Poisson.of(each.surface, weights, "log").weighted)
        for each in (one, other)
    )
    share = exposures / (exposures + other_exposures)
    above, below = deaths @ (1 - share), other_deaths @ share
    if above == 0 or below == 0:
        return 0.0, np.inf
    variance = (deaths + other_deaths) @ (share * (1 - share)) / (above * below)
    return float(np.log(above / below)), float(np.sqrt(variance))
