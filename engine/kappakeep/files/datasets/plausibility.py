"""Checks that the numbers can be what they are said to be. The bounds are far outside any real mortality."""

import numpy as np

from kappakeep.core.arrays import Floats, Ints, listed
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, warning
from kappakeep.data.surface import Surface, labels_of
from kappakeep.files.datasets.options import DeathsKind
from kappakeep.files.datasets.panel import Panel


def check_deaths_kind(deaths: Panel, kind: DeathsKind, inferred: bool) -> None:
    for values in deaths.values.values():
        positive = values[values > 0]
        if kind == "counts" and inferred and (positive < 1).sum() > len(positive) / 2:
            raise InputError(
                "ambiguous_kind",
                f"Most of the deaths in {deaths.file} are below 1, so they look like rates. Set deaths_kind "
                "to 'rates', 'probabilities' or 'counts', or deaths_scale to 1000 if they are thousands.",
            )
        if (kind == "rates" and (positive > 1).sum() > len(positive) / 2) or (
            kind == "probabilities" and (positive > 1).any()
        ):
            raise InputError(
                "ambiguous_kind",
                f"The values in {deaths.file} are too large for {kind}. Set deaths_scale if they are not "
                "per person, as to 0.00001 for per 100,000; check that the files are not swapped; or set "
                "deaths_kind.",
            )


def check_pair(
    names: tuple[str, str], population: str, ages: Ints, deaths: Floats, exposures: Floats
) -> None:
    if not (exposures > 0).any():
        raise InputError(
            "zero_exposures",
            f"The exposures of '{population}' in {names[1]} are all zero. Send the years lived or the "
            "population at each age, or set exposures_column.",
        )
    both = ~np.isnan(deaths + exposures)
    # Rates pass 1 only at the oldest ages, so the younger ones decide where there are any.
    young = both & (ages < 95)[:, None]
    judged, most = (young, 0.9) if young.any() else (both, 3.0)
    died, lived = deaths[judged].sum(), exposures[judged].sum()
    if died > most * lived or np.array_equal(deaths[both], exposures[both]):
        raise InputError(
            "swapped_files",
            f"For '{population}', {names[0]} gives {died:,.0f} deaths where {names[1]} gives an exposure of "
            f"{lived:,.0f}. Check that deaths and exposures are not swapped, the same, or in different "
            "units, which exposures_scale settles.",
        )


def rate_notices(name: str, surface: Surface) -> list[Notice]:
    """The odd death on next to no exposure is real, so a rate is impossible only beyond all chance."""
    ages, deaths, exposures = surface.ages, surface.deaths, surface.exposures
    most = np.where((ages > 0) & (ages < 80), 1, 3)[:, None] * exposures
    notices = []
    if (high := deaths > most + 5 * np.sqrt(most) + 10).any():
        x, t = np.unravel_index(np.where(high, deaths - most, 0).argmax(), high.shape)
        where = labels_of(surface, high)
        notices.append(
            warning(
                "impossible_rates",
                f"'{name}' has impossible death rates at age {listed(where[0])}: {deaths[x, t]:,.0f} deaths "
                f"on an exposure of {exposures[x, t]:,.0f} at age {ages[x]} in {surface.years[t]}. Check "
                "whether one file has a total or an open group there, and correct it or leave those cells "
                "out of fits.",
                *where,
            )
        )
    old = (ages >= 80)[:, None] & ~np.isnan(deaths + exposures)
    if (lived := exposures[old].sum()) > 10_000 and deaths[old].sum() < 0.002 * lived:
        notices.append(
            warning(
                "impossibly_low_rates",
                f"'{name}' has {deaths[old].sum():,.0f} deaths on an exposure of {lived:,.0f} at 80 and "
                "over, far too few for all causes. Check the units, which deaths_scale and exposures_scale "
                "settle.",
                ages[ages >= 80],
            )
        )
    return notices


def break_notices(name: str, surface: Surface) -> list[Notice]:
    """A change of territory moves deaths and people alike. If only the people move, the two do not match."""
    both = ~np.isnan(surface.deaths + surface.exposures)
    both = both[:, 1:] & both[:, :-1]
    died, lived = (
        np.array([np.where(both, part, 0).sum(axis=0) for part in (values[:, :-1], values[:, 1:])]).clip(1)
        for values in (surface.deaths, surface.exposures)
    )
    moved, followed = np.log(lived[1] / lived[0]), np.log(died[1] / died[0])
    breaks = (
        (died.min(axis=0) > 1000) & (np.abs(moved) > 0.08) & (followed * np.sign(moved) < np.abs(moved) / 3)
    )
    if not breaks.any():
        return []
    years = surface.years[1:][breaks]
    return [
        warning(
            "population_break",
            f"the population of '{name}' changes by {np.expm1(moved[breaks][0]):+.0%} in {years[0]}, and its "
            "deaths do not. They may be of different territories on one side of that year: see the files' "
            "footnotes, and fit only years that match.",
            years=years,
        )
    ]
