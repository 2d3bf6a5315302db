"""Whether a layout has enough data for every parameter of a declaration."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Ints, listed, span
from kappakeep.core.errors import InputError, KappakeepError
from kappakeep.data.surface import Range, Surface
from kappakeep.models.common.data_notices import FEWEST_AGES_OFFERED, sparse_remedy
from kappakeep.models.family.declaration import Cohort, Declared, Period, loading_name
from kappakeep.models.family.layout import Layout

_FEWEST_YEARS = 3
"""Two changes are the fewest from which a drift and a volatility can be estimated."""
FEWEST_COHORTS = 5


class Narrowing(NamedTuple):
    """How to try fewer ages: every population's layout on them, and any more that could refuse them."""

    layouts: Callable[[Range], Iterable[Layout]]
    attempt: Callable[[Range], object] = lambda ages: None


def check_enough(
    layout: Layout, declared: Sequence[Declared], keep: Sequence[str] = (), narrowing: Narrowing | None = None
) -> None:
    """Refuse data on which some parameter has no finite estimate, and say which, and what would serve."""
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
            f"so κ has no finite estimate there. {_remedy(surface, keep)}",
        )
    by_age = sum(loading_name(term) not in (None, *keep) for term in declared)
    if by_age and (thin := (used @ layout.ordinary < by_age) | (fatal @ layout.ordinary == 0)).any():
        fewer = narrowing and _ages_that_serve(surface.ages, declared, by_age, narrowing)
        raise InputError(
            "sparse_data",
            f"There are no deaths, or fewer than {by_age} usable cells, at age {listed(surface.ages[thin])}, "
            f"so the age parameters have no finite estimate there. {_remedy(surface, keep)}"
            + (f" Or keep this model, and select age_range [{fewer[0]}, {fewer[1]}]." if fewer else ""),
        )


def _remedy(surface: Surface, keep: Sequence[str]) -> str:
    if keep:
        return "Start a new index with a longer window, or with the adaptive model."
    return sparse_remedy(surface)


def _ages_that_serve(
    ages: Ints, declared: Sequence[Declared], by_age: int, narrowing: Narrowing
) -> Range | None:
    """The run of ages with most deaths, in which each age has them in more years than it has parameters.

    With fewer, the parameters can still run off. Narrowing moves the edge cohorts, so it is checked again.
    """
    while True:
        bounds = int(ages[0]), int(ages[-1])
        layouts = list(narrowing.layouts(bounds))
        deaths = np.array([np.where(each.ordinary_weights > 0, each.surface.deaths, 0) for each in layouts])
        if (sound := (np.count_nonzero(deaths, axis=2) > by_age).all(axis=0)).all():
            break
        runs = np.cumsum(~sound)
        totals = np.bincount(runs, deaths.sum(axis=(0, 2)) * sound)
        if len(ages := ages[sound & (runs == totals.argmax())]) < FEWEST_AGES_OFFERED:
            return None
    try:
        for layout in layouts:
            check_enough(layout, declared)
        narrowing.attempt(bounds)
    except KappakeepError:
        return None
    return bounds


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
