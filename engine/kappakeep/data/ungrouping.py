"""From deaths and exposures in age groups to a surface of single ages."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from kappakeep.core.arrays import Flags, Floats, Ints, listed, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Notices, info, warning
from kappakeep.data.checks import checked_axis, checked_matrix
from kappakeep.data.composite_link import Sums
from kappakeep.data.single_ages import SMOOTHING, Smoothing, single_ages
from kappakeep.data.surface import LAST_YEAR, OLDEST_AGE, ExposureType, Surface

OPEN_AGE = 110
"""An open group is split up to here, and the rest of it stays open."""
# For deaths and for exposures. With each age's exposure known, a lower group's deaths fall into place.
_SURE_OPEN_AGES = 80, 85
_SURE_WIDTH, _OLD_AGE = 5, 65
_NEXT_TO_NOTHING = 1e-30


@dataclass(frozen=True, eq=False)
class Grouped:
    """`values[group, year]`, where NaN is missing. Each group runs from its first age up to the next one's.

    The last runs to `last_age` inclusive, or is open if that is None.
    """

    first_ages: ArrayLike
    last_age: int | None
    values: ArrayLike


def ungrouped(
    deaths: Grouped,
    exposures: Grouped,
    years: ArrayLike,
    exposure_type: ExposureType = "central",
    smoothing: Smoothing = SMOOTHING,
) -> tuple[Surface, Notices]:
    """Single ages with every group's total kept, on the ages that both cover. Each year is split alone."""
    axis = checked_axis("years", years, LAST_YEAR)
    both = _checked("deaths", deaths, axis), _checked("exposures", exposures, axis)
    top = max(OPEN_AGE, *(int(each.starts[-1]) for each in both))
    ages = np.arange(min(each.starts[0] for each in both), top + 1)
    low = max(int(each.starts[0]) for each in both)
    high = min(top if each.last_age is None else each.last_age for each in (deaths, exposures))
    if low > high:
        raise InputError(
            "no_overlap", "The deaths and the exposures have no age in common. Send the same ages."
        )
    sums = [each.along(ages) for each in both]
    rows = slice(low - ages[0], high + 1 - ages[0])
    estimated = np.array([each.repeated(each.widths > 1)[rows] for each in sums])
    split = [each.repeated(each.counts) for each in sums]
    if estimated.any():
        found = single_ages(ages, sums[0], sums[1], exposure_type == "initial", smoothing)
        split = [_where_given(values, each) for values, each in zip(found, sums, strict=True)]
    died, exposed = (each.T[rows] for each in split)
    surface = Surface(ages[rows], axis, died, exposed, None, exposure_type, high == top)
    return surface, tuple(_notices(surface, estimated, ages, sums))


class _Given(NamedTuple):
    """A closed last group is followed by an open one of unknown count."""

    starts: Ints
    counts: Floats

    def along(self, ages: Ints) -> Sums:
        """With a group of unknown count for any ages below the first."""
        below = int(self.starts[0] > ages[0])
        starts = np.pad(self.starts - ages[0], (below, 0))
        counts = np.pad(self.counts, ((0, 0), (below, 0)), constant_values=np.nan)
        return Sums(starts, np.diff(starts, append=len(ages)), np.ascontiguousarray(counts))


def _checked(name: str, grouped: Grouped, years: Ints) -> _Given:
    firsts = np.asarray(grouped.first_ages, dtype=np.float64)
    ends = [] if grouped.last_age is None else [grouped.last_age + 1]
    starts = np.append(firsts, ends)
    if (
        firsts.ndim != 1
        or not firsts.size
        or not np.isin(firsts, range(OLDEST_AGE + 1)).all()
        or not np.isin(ends, range(OLDEST_AGE + 2)).all()
        or (np.diff(starts) <= 0).any()
    ):
        raise InputError(
            "invalid_axis",
            f"The age groups of the {name} start at {listed(f'{each:g}' for each in firsts.ravel())}"
            + "".join(f", and end at {end - 1}" for end in ends)
            + f". They must rise, in whole ages from 0 to {OLDEST_AGE}.",
        )
    counts = checked_matrix(name, grouped.values, firsts.astype(np.int64), years).T
    return _Given(starts.astype(np.int64), np.pad(counts, ((0, 0), (0, len(ends))), constant_values=np.nan))


def _where_given(values: Floats, sums: Sums) -> Floats:
    """A missing group stays missing, and a single age stays as it came."""
    given = sums.repeated(sums.counts)
    as_given = np.isnan(given) | sums.repeated(sums.widths == 1)
    return np.where(as_given, given, np.where(values < _NEXT_TO_NOTHING, 0, values))


def _notices(surface: Surface, estimated: Flags, ages: Ints, sums: list[Sums]) -> Iterator[Notice]:
    """They say nothing of years or counts, so that a file's populations, and an index's years, share them."""
    if not estimated.any():
        return
    split = surface.ages[estimated.any(axis=0)]
    what = " and ".join(
        name for name, each in zip(("deaths", "exposures"), estimated, strict=True) if each.any()
    )
    yield warning(
        "ungrouped",
        f"the {what} at ages {span(split)} came in age groups, and were split into single ages with each "
        "group's total kept. The counts at each age are estimates, and smoother than real ones, so a model "
        "will seem to fit better than it does.",
        split,
    )
    for name, sure, each in zip(("deaths", "exposures"), _SURE_OPEN_AGES, sums, strict=True):
        if (opens := int(ages[each.starts[-1]])) < sure and opens <= surface.ages[-1]:
            yield warning(
                "coarse_age_groups",
                f"the {name} end in the open group {opens}+, so their spread over the old ages is largely a "
                f"guess, and an annuity can be over 1% out. Give {name} up to {sure}+ or beyond if you can.",
                surface.ages[surface.ages >= opens],
            )
    exposures, closed = sums[1], slice(None, -1)
    firsts, widths = ages[exposures.starts[closed]], exposures.widths[closed]
    wide = (widths > _SURE_WIDTH) & (firsts + widths > _OLD_AGE) & (firsts + widths > surface.ages[0])
    if (wide & (firsts <= min(_SURE_OPEN_AGES[1], surface.ages[-1]))).any():
        yield warning(
            "coarse_age_groups",
            f"the exposures above age {_OLD_AGE} have groups of more than {_SURE_WIDTH} years, so an annuity "
            "can be over 1% out. Give narrower groups if you can.",
        )
    bounds = [ages[each.starts] for each in sums]
    if any(
        surface.ages[0] not in each or (not surface.open_age and surface.ages[-1] + 1 not in each)
        for each in bounds
    ):
        yield info(
            "group_cut",
            f"Deaths and exposures share only ages {span(surface.ages)}, so the part of a group that is "
            "estimated to lie outside them is left out.",
        )
