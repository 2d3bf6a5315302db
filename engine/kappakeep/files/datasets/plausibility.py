"""Checks that the numbers can be what they are said to be. The bounds are far outside any real mortality."""

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.files.datasets.options import DeathsKind
from kappakeep.files.datasets.panel import Panel


def check_deaths_kind(deaths: Panel, kind: DeathsKind, inferred: bool) -> None:
    for values in deaths.values.values():
        positive = values[values > 0]
        if kind == "counts" and inferred and (positive < 1).sum() > len(positive) / 2:
            raise InputError(
                "ambiguous_kind",
                f"Most of the deaths in {deaths.file} are below 1, so they look like rates. Set deaths_kind "
                "to 'rates', 'probabilities' or 'counts'.",
            )
        if (kind == "rates" and (positive > 1).sum() > len(positive) / 2) or (
            kind == "probabilities" and (positive > 1).any()
        ):
            raise InputError(
                "ambiguous_kind",
                f"The values in {deaths.file} are too large for {kind}. Send {kind} per person, check that "
                "the files are not swapped, or set deaths_kind.",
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
            "units.",
        )
