"""Years that look like shocks, and are taken as ordinary.

The test is on the ratio of each year's deaths to those at the data's average rates. A year is odd if that
ratio is too far from the last ordinary year's, moved on by the usual change.
"""

from collections.abc import Mapping
from math import exp, sqrt

import numpy as np

from kappakeep.core.arrays import Floats, listed
from kappakeep.core.notices import Notice, warning
from kappakeep.data.surface import PANDEMIC_YEARS
from kappakeep.models.plausibility.experience import Experience

# The pandemic is known to have happened, so its years need far less evidence than any other.
_ODD, _ODD_IN_PANDEMIC = 4.5, 1.75  # in standard deviations
# Of a yearly change. Few national populations have less, and a short history can show less by chance.
_LEAST_SPREAD = 0.015
_FEWEST_YEARS, _FEWEST_AGES = 4, 10
_LONGEST_SHOCK = 7
_MAD_TO_SD = 1.4826


def odd_years(seen: Experience) -> dict[int, float]:
    """For each, the logarithm of its deaths over those that the years before it led one to expect."""
    if len(seen.years) < _FEWEST_YEARS:
        return {}
    whole = np.flatnonzero(seen.exposures.all(axis=1))
    if len(seen.ages) > len(whole) >= _FEWEST_AGES:
        # Ages improve at different rates, so a year that lacks some would seem to jump.
        seen = Experience(seen.ages[whole], seen.years, seen.deaths[whole], seen.exposures[whole])
    average = seen.deaths.sum(axis=1) / np.maximum(seen.exposures.sum(axis=1), 1e-300)
    # Half a death keeps every logarithm finite.
    deaths, expected = seen.deaths.sum(axis=0) + 0.5, average @ seen.exposures + 0.5
    ratios, years = np.log(deaths / expected), seen.years.tolist()
    changes = (ratios[1:] - ratios[:-1]) / (seen.years[1:] - seen.years[:-1])
    calm = [year not in PANDEMIC_YEARS for year in years[1:]] if years[-1] >= PANDEMIC_YEARS[0] else []
    usual = changes[calm] if any(calm) else changes
    drift = _median(usual)
    spread = _MAD_TO_SD * _median(np.abs(usual - drift))
    variance = max(spread**2 - 2 * _median(1 / expected), _LEAST_SPREAD**2)
    plain = all(calm) and years[-1] - years[0] == len(changes)
    if plain and np.abs(changes - drift).max() <= _ODD * sqrt(variance):
        return {}

    levels, noise = ratios.tolist(), (1 / expected).tolist()
    found: dict[int, float] = {}
    last = 0
    for t in range(1, len(years)):
        gap = years[t] - years[last]
        excess = levels[t] - levels[last] - drift * gap
        if years[t] in PANDEMIC_YEARS and excess > 0:
            # Most of a yearly change is undone in the next year, so a few years add little to its spread.
            odd = excess > _ODD_IN_PANDEMIC * sqrt(variance + noise[t] + noise[last])
        else:
            odd = abs(excess) > _ODD * sqrt(variance * sqrt(gap) + noise[t] + noise[last])
        if odd and excess < 0 and t == last + 1 < len(years) - 1 and levels[t + 1] - levels[t] < -excess / 2:
            # A fall that lasts is the end of a shock, such as one in the first year.
            found[years[last]], last = -excess, t
        elif odd and t - last <= _LONGEST_SHOCK:
            found[years[t]] = excess
        else:
            last = t
    return found


def _median(values: Floats) -> float:
    """NumPy's own takes ten times as long on so few."""
    ordered = np.sort(values)
    return (ordered.item(len(values) // 2) + ordered.item((len(values) - 1) // 2)) / 2


def shock_notices(
    odd: Mapping[str, Mapping[int, float]], seen: Mapping[str, Experience], shock_years: tuple[int, ...]
) -> list[Notice]:
    """One for all the populations, since they share their shock years."""
    found = sorted({year for each in odd.values() for year in each})
    if not found:
        return []
    # The latest matter most: a forecast starts from them.
    latest = found[-1] if found[-1] not in PANDEMIC_YEARS else min(set(found) & set(PANDEMIC_YEARS))
    name, excess = max(
        ((name, each.get(latest, 0.0)) for name, each in odd.items()), key=lambda it: abs(it[1])
    )
    pandemic = (
        set(PANDEMIC_YEARS).intersection(seen[name].years.tolist()) if latest in PANDEMIC_YEARS else set()
    )
    named = sorted({*shock_years, *found, *pandemic})
    whose = f" of '{name}'" if len(odd) > 1 else ""
    subject = (
        f"{found[0]} looks like a shock year"
        if len(found) == 1
        else f"{listed(found, 30)} look like shock years"
    )
    message = (
        f"{subject}: deaths{whose} in {latest} were {abs(exp(excess) - 1):.0%} "
        f"{'above' if excess > 0 else 'below'} the trend. The model takes that for lasting change, which "
        f"distorts forecasts, values and their risk. Check the data, and set shock_years to "
        f"{listed(named, 30)}. An index takes them with its next append."
    )
    return [warning("possible_shock_year", message, years=found)]
