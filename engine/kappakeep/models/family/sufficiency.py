"""Whether a layout has enough data for every parameter of a declaration."""

from collections.abc import Sequence

import numpy as np

from kappakeep.core.arrays import listed, span
from kappakeep.core.errors import InputError
from kappakeep.models.family.declaration import Cohort, Declared, Period, loading_name
from kappakeep.models.family.layout import Layout

_FEWEST_YEARS = 3
"""Two changes are the fewest from which a drift and a volatility can be estimated."""
FEWEST_COHORTS = 5


def check_enough(layout: Layout, declared: Sequence[Declared], keep: Sequence[str] = ()) -> None:
    """Refuse data on which some parameter has no finite estimate, and say which."""
    surface = layout.surface
    _check_size(layout, declared)
    if ends := [surface.years[end] for end in (0, -1) if layout.empty[end]]:
        raise InputError(
            "empty_year",
            f"There is no usable cell in {listed(ends)}. The first and the last year need "
            "data: narrow year_range.",
        )
    weighted = layout.weights > 0
    # Products with ones and zeros count cells far sooner than sums along an axis do.
    used, fatal, ages = weighted * 1.0, (weighted & (surface.deaths > 0)) * 1.0, np.ones(len(weighted))
    by_year = sum(isinstance(term, Period) for term in declared)
    seen = ~layout.empty | layout.deathless.any(axis=0)
    if (thin := seen & ((ages @ used < by_year) | (ages @ fatal == 0))).any():
        raise InputError(
            "sparse_data",
            f"There are no deaths, or fewer than {by_year} usable cells, in {listed(surface.years[thin])}, "
            "so κ has no finite estimate there. Take in more ages, or narrow year_range.",
        )
    by_age = sum(loading_name(term) not in (None, *keep) for term in declared)
    cells, deaths = used @ layout.ordinary, fatal @ layout.ordinary
    if by_age and (thin := (cells < by_age) | (deaths == 0)).any():
        raise InputError(
            "sparse_data",
            f"There are no deaths, or fewer than {by_age} usable cells, at age {listed(surface.ages[thin])}, "
            "so the age parameters have no finite estimate there. "
            + ("Start a new index with a longer window or fewer ages." if keep else "Narrow age_range."),
        )


def _check_size(layout: Layout, declared: Sequence[Declared]) -> None:
    surface = layout.surface
    years = int((surface.cell_weights.any(axis=0) & ~layout.shock).sum())
    needed = max(_FEWEST_YEARS, 1 + sum(loading_name(term) is not None for term in declared))
    if years < needed:
        raise InputError(
            "too_few_years",
            f"This model needs at least {needed} years that have data and are not shock years, and "
            f"{span(surface.years)} has {years}. Give more years.",
        )
    needed = sum(isinstance(term, Period | Cohort) for term in declared)
    if len(surface.ages) < max(needed, 2):
        raise InputError(
            "too_few_ages",
            f"This model needs at least {max(needed, 2)} ages, and the data has only {span(surface.ages)}. "
            "Give more ages.",
        )
    if any(isinstance(term, Cohort) for term in declared) and layout.has_gamma.sum() < FEWEST_COHORTS:
        raise InputError(
            "too_few_cohorts",
            f"Only {layout.has_gamma.sum()} of the {len(layout.has_gamma)} cohorts are inside the edges, and "
            f"at least {FEWEST_COHORTS} are needed. Lower edge_cohorts, or give more ages or years.",
        )
