"""Death rates below the fitted ages: the usual shape by age, at the level of the fit's first ages."""

from typing import NamedTuple, Self

import numpy as np

from kappakeep.core.arrays import Floats, Ints, span
from kappakeep.core.notices import Notices, info, warning
from kappakeep.projection.base import Cells

KNOTS = (0, 1, 2, 5, 10, 14, 18, 21, 28, 35, 42, 50, 60, 70, 80, 90, 99)
# fmt: off
PATTERNS = {
    "female": (-5.76, -8.28, -8.91, -9.4, -9.61, -9.13, -8.43, -8.42, -8.13, -7.65, -7.01, -6.18, -5.33, -4.5,
               -3.32, -1.89, -0.93),
    "male": (-5.58, -8.14, -8.65, -9.22, -9.46, -8.83, -7.67, -7.44, -7.29, -7.02, -6.53, -5.72, -4.76, -3.94,
             -2.87, -1.65, -0.78),
}
# fmt: on
"""ln m at the knots, estimated by `python -m validation.younger`. Other populations take the mean."""

_LEVEL_AGES, _FAR = 5, 20


class Younger(NamedTuple):
    """The points at `rows`. `cells` are each year's anchors, and `years` are positions among those."""

    rows: Ints
    cells: Cells
    years: Ints
    offsets: Floats
    anchors: int
    notices: Notices

    @classmethod
    def of(cls, population: str, first: int, last: int, ages: Ints, steps: Ints) -> Self | None:
        """The model's own rates run from age `first` to `last`. None if no point is younger."""
        if ages.min(initial=first) >= first:
            return None
        rows, anchors = np.flatnonzero(ages < first), np.arange(first, last + 1)[:_LEVEL_AGES]
        each_step, years = np.unique(steps[rows], return_inverse=True)
        cells = Cells(np.tile(anchors - first, len(each_step)), np.repeat(each_step, len(anchors)))
        pattern = PATTERNS.get(population.lower()) or np.mean(list(PATTERNS.values()), axis=0)
        offsets = np.interp(ages[rows], KNOTS, pattern) - np.interp(anchors, KNOTS, pattern).mean()
        return cls(rows, cells, years, offsets, len(anchors), _notices(population, int(ages.min()), anchors))

    def rates(self, cell_rates: Floats) -> Floats:
        """From `[cell, path]` to `[row, path]`."""
        with np.errstate(divide="ignore"):
            level = np.log(cell_rates).reshape(-1, self.anchors, cell_rates.shape[1]).mean(axis=1)
        rates: Floats = np.exp(level)[self.years] * np.exp(self.offsets)[:, None]
        return rates


def _notices(population: str, youngest: int, anchors: Ints) -> Notices:
    first = int(anchors[0])
    whose = f"{population.lower()}s" if population.lower() in PATTERNS else "both sexes"
    message = (
        f"Below age {first}, rates have the usual shape by age of {whose} in national populations, and move "
        f"with the model's rates at {span(anchors)}."
    )
    found = info("extended_below_fit", message, range(youngest, first))
    if youngest >= first - _FAR:
        return (found,)
    message = (
        f"the fit starts at age {first}, so rates more than {_FAR} years below that can be 40% out. "
        "That matters little to a pension, and much to a death benefit. Fit younger ages if you have them."
    )
    return found, warning("far_below_fitted_ages", message, range(youngest, first - _FAR))
