"""From a surface by age and year to a matrix by age and cohort, and whether that holds enough data."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Flags, Floats, Ints, listed, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.data.surface import Range, Surface, weights_without
from kappakeep.models.common.data_notices import FEWEST_AGES_OFFERED, sparse_remedy
from kappakeep.solvers.likelihoods import Likelihood, Poisson

_FEWEST_COHORTS = 5
# Basellini and Camarda's youngest cohort is seen at 30 of 101 ages.
_LEAST_SHARE = 0.3


def cohorts_of(ages: Ints, years: Ints) -> Ints:
    """Each cell's year of birth."""
    return years - ages[:, None]


def born_within(surface: Surface, bounds: Range) -> Flags:
    born = cohorts_of(surface.ages, surface.years)
    return (born >= bounds[0]) & (born <= bounds[1])


def placeholder_notices(surface: Surface, modelled: Range) -> list[Notice]:
    outside, (first, last) = (~born_within(surface, modelled)).sum(), modelled
    notice = info(
        "placeholder_rates",
        f"{outside} cells belong to cohorts other than {first}–{last}, and have weight 0. Their rates are "
        f"not estimates: earlier cohorts are given those of {first}, and later ones follow κ's drift.",
    )
    return [notice] if outside else []


@dataclass(frozen=True, eq=False)
class Lexis:
    """The cohorts in a range that have a usable cell, as the columns of `likelihood`."""

    cohorts: Ints
    years: Ints  # [age, cohort]
    likelihood: Likelihood

    @classmethod
    def of(cls, surface: Surface, bounds: Range, skipped: Sequence[int]) -> "Lexis":
        cohorts = np.arange(bounds[0], bounds[1] + 1)
        period = Poisson.of(surface, weights_without(surface, skipped), "log")
        seen = cohorts[_by_cohort(period.weights, surface, cohorts).any(axis=0)]
        matrices = (
            _by_cohort(each, surface, seen) for each in (period.deaths, period.exposures, period.weights)
        )
        deaths, exposures, weights = matrices
        return cls(seen, seen + surface.ages[:, None], Poisson(deaths, exposures, weights, "log"))

    def check_enough(self, surface: Surface, bounds: Range, factors: int) -> None:
        used, needed = self.likelihood.weights > 0, factors + 2
        where = f"the cohorts born in {bounds[0]}–{bounds[1]}"
        if len(surface.ages) < needed:
            raise InputError(
                "too_few_ages",
                f"This model needs at least {needed} ages, and the data has only {span(surface.ages)}. Give "
                "more ages.",
            )
        if (years := len(np.unique(self.years[used]))) < needed and len(self.cohorts) >= _FEWEST_COHORTS:
            raise InputError(
                "too_few_years",
                f"This model needs at least {needed} years that are not shocks or outliers, and {where} are "
                f"seen in {years}. Give more years.",
            )
        if len(self.cohorts) < _FEWEST_COHORTS:
            raise InputError(
                "too_few_cohorts",
                f"Only {len(self.cohorts)} of {where} have a usable cell, and at least {_FEWEST_COHORTS} are "
                "needed. Widen cohort_range, or give more years.",
            )
        # The penalty can bridge ages with no data, but beyond the last one it would only extrapolate.
        reached = np.flatnonzero(self.likelihood.deaths.any(axis=1))
        outside = np.delete(surface.ages, np.arange(reached[0], reached[-1] + 1) if len(reached) else reached)
        if len(outside):
            remedy = sparse_remedy(surface)
            if len(reached) >= FEWEST_AGES_OFFERED:
                first, last = surface.ages[reached[[0, -1]]]
                born = np.clip(bounds, surface.years[0] - last, surface.years[-1] - first).tolist()
                remedy += f" Or keep this model, with age_range [{first}, {last}] and cohort_range {born}."
            raise InputError(
                "sparse_data",
                f"There are no deaths at age {listed(outside)} in {where}, so α and β have no estimate. "
                + remedy,
            )


def cohort_bounds(surface: Surface, asked: Range | None, shock_years: Sequence[int]) -> Range:
    """The range that was asked for, or else that of the cohorts which are seen often enough."""
    cohorts = surface.cohorts
    if asked is None:
        cells = np.count_nonzero(_by_cohort(weights_without(surface, shock_years), surface, cohorts), axis=0)
        enough = cohorts[cells >= _LEAST_SHARE * cells.max()]
        return int(enough[0]), int(enough[-1])
    if not cohorts[0] <= asked[0] <= asked[1] <= cohorts[-1]:
        raise InputError(
            "invalid_range",
            f"cohort_range [{asked[0]}, {asked[1]}] is reversed or reaches outside the data, which has the "
            f"cohorts born in {span(cohorts)}. Give a range within those.",
        )
    return asked


def _by_cohort(matrix: Floats, surface: Surface, cohorts: Ints) -> Floats:
    """`[age, cohort]`, with 0 outside the surface's years."""
    columns = cohorts + surface.ages[:, None] - surface.years[0]
    inside = (columns >= 0) & (columns < len(surface.years))
    return np.where(inside, np.take_along_axis(matrix, columns * inside, axis=1), 0.0)
