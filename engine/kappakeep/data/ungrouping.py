"""From deaths and exposures in age groups to a surface of single ages."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notices, warning
from kappakeep.data.composite_link import Sums
from kappakeep.data.single_ages import single_ages
from kappakeep.data.surface import ExposureType, Surface

OPEN_AGE = 110
"""An open group is split up to here, and the rest of it stays open."""


@dataclass(frozen=True, eq=False)
class Grouped:
    """`values[group, year]`, where NaN is missing. Each group runs from its first age up to the next one's.

    The last runs to `last_age` inclusive, or is open if that is None.
    """

    first_ages: ArrayLike
    last_age: int | None
    values: ArrayLike


def ungrouped(
    deaths: Grouped, exposures: Grouped, years: ArrayLike, exposure_type: ExposureType = "central"
) -> tuple[Surface, Notices]:
    """Single ages with every group's total kept, on the ages that both cover. Each year is split alone."""
    both = deaths, exposures
    firsts = [np.asarray(each.first_ages, dtype=np.int64) for each in both]
    top = max(OPEN_AGE, *(int(each[-1]) for each in firsts), *((each.last_age or 0) + 1 for each in both))
    ages = np.arange(min(each[0] for each in firsts), top + 1)
    low = max(each[0] for each in firsts)
    high = min(top if each.last_age is None else each.last_age for each in both)
    if low > high:
        raise InputError("no_overlap", "The deaths and the exposures have no age in common.")
    sums = [_sums(each, first, ages) for each, first in zip(both, firsts, strict=True)]
    split = single_ages(ages, sums[0], sums[1], exposure_type == "initial")
    rows = slice(low - ages[0], high + 1 - ages[0])
    died, exposed = (_known(values, each).T[rows] for values, each in zip(split, sums, strict=True))
    surface = Surface(ages[rows], years, died, exposed, None, exposure_type, bool(high == top))
    message = "age groups were split into single ages, so the counts at each age are estimates."
    return surface, (warning("ungrouped", message),)


def _sums(grouped: Grouped, firsts: Ints, ages: Ints) -> Sums:
    """With a group of unknown count for any ages below the first group, or above the last."""
    counts = np.asarray(grouped.values, dtype=np.float64).T
    below = [ages[0]] if firsts[0] > ages[0] else []
    above = [] if grouped.last_age is None else [grouped.last_age + 1]
    starts = np.array([*below, *firsts, *above]) - ages[0]
    counts = np.pad(counts, ((0, 0), (len(below), len(above))), constant_values=np.nan)
    return Sums(starts, np.diff(starts, append=len(ages)), np.ascontiguousarray(counts))


def _known(values: Floats, sums: Sums) -> Floats:
    return np.where(np.isnan(sums.repeated(sums.counts)), np.nan, np.where(values < 1e-30, 0, values))
