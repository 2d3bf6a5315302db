"""One population's deaths and exposures, by single age and calendar year."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from kappakeep.core.arguments import wrong_type
from kappakeep.core.arrays import Flags, Floats, Ints, listed, read_only, span
from kappakeep.core.errors import InputError
from kappakeep.core.frames import READERS, is_frame
from kappakeep.core.shown import Plotted
from kappakeep.data.checks import checked_axis, checked_matrix

PANDEMIC_YEARS = (2020, 2021, 2022)

ExposureType = Literal["central", "initial"]
Range = tuple[int, int]

OLDEST_AGE = 130
LAST_YEAR = 9999
OLDER_UP_TO = 94
"""The oldest age that a selection remembers, for the closure."""


@dataclass(frozen=True, eq=False, init=False)
class Surface(Plotted):
    """Matrices are `[age, year]`, and NaN or None is a missing cell.

    `weights` multiply each cell's log-likelihood. `open_age` says that the last age is an open group, as
    in `110+`. The numbers are kept exactly as given.

    A matrix may be a DataFrame either way round, or a Series indexed by age and year. It then goes by its
    labels, which can take the place of `ages` and `years`.

    >>> import pandas as pd
    >>> deaths = pd.DataFrame({2020: [10, 12], 2021: [9, 11]}, index=[65, 66])
    >>> exposures = pd.DataFrame({2021: [900, 880], 2020: [1000, 960]}, index=[65, 66])
    >>> kk.Surface(deaths=deaths, exposures=exposures).rates.tolist()
    [[0.01, 0.01], [0.0125, 0.0125]]
    """

    ages: Ints
    years: Ints
    deaths: Floats
    exposures: Floats
    weights: Floats | None
    exposure_type: ExposureType
    open_age: bool

    def __init__(
        self,
        ages: ArrayLike | None = None,
        years: ArrayLike | None = None,
        deaths: ArrayLike | None = None,
        exposures: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        exposure_type: ExposureType = "central",
        open_age: bool = False,
    ) -> None:
        if exposure_type not in ("central", "initial"):
            raise InputError(
                "invalid_data", f"exposure_type is {exposure_type!r}; use 'central' or 'initial'."
            )
        if deaths is None or exposures is None:
            raise InputError(
                "invalid_data",
                "A surface needs deaths and exposures. Name two DataFrames, as in kk.Surface(deaths=…, "
                "exposures=…), or give one that has both to kk.read.",
            )
        given = {"deaths": deaths, "exposures": exposures} | ({} if weights is None else {"weights": weights})
        if ages is None or years is None or any(map(is_frame, given.values())):
            ages, years, given, marked = READERS["matrices"](ages, years, given)
            open_age = open_age or marked
        axes = checked_axis("ages", ages, OLDEST_AGE), checked_axis("years", years, LAST_YEAR)
        vars(self).update(
            ages=axes[0],
            years=axes[1],
            deaths=checked_matrix("deaths", given["deaths"], *axes),
            exposures=checked_matrix("exposures", given["exposures"], *axes),
            weights=None if weights is None else checked_matrix("weights", given["weights"], *axes),
            exposure_type=exposure_type,
            open_age=open_age,
        )
        if exposure_type == "initial" and (excess := self.deaths > self.exposures).any():
            raise InputError(
                "invalid_data",
                f"Deaths exceed the initial exposure at {self.name_cells(excess)}. Check that deaths and "
                "exposures are not swapped, or use exposure_type 'central'.",
            )

    def __reduce__(self) -> tuple[type["Surface"], tuple[object, ...], Floats | None]:
        # A plain copy could be written to, and what is cached from it would then go stale.
        return Surface, tuple(getattr(self, field.name) for field in fields(self)), self.older

    def __setstate__(self, older: Floats) -> None:
        vars(self)["older"] = read_only(older)

    @property
    def central_exposures(self) -> Floats:
        """Years lived: the initial exposure less half the deaths."""
        return self.exposures if self.exposure_type == "central" else self.exposures - self.deaths / 2

    @property
    def initial_exposures(self) -> Floats:
        """Lives at the start of the year: the central exposure plus half the deaths."""
        return self.exposures if self.exposure_type == "initial" else self.exposures + self.deaths / 2

    @cached_property
    def observed(self) -> Flags:
        """The cells that have a death count and some exposure."""
        return read_only(~np.isnan(self.deaths) & (self.exposures > 0))

    @cached_property
    def cell_weights(self) -> Floats:
        """`weights`, 1 by default, and 0 where a cell or its weight is missing."""
        given = 1.0 if self.weights is None else np.nan_to_num(self.weights)
        return read_only(np.where(self.observed, given, 0.0))

    @property
    def rates(self) -> Floats:
        """Observed central death rates, NaN where a cell is not observed."""
        return self.deaths / np.where(self.observed, self.central_exposures, np.nan)

    @property
    def cohorts(self) -> Ints:
        """Every year of birth (year − age) on the surface, oldest first."""
        return np.arange(self.years[0] - self.ages[-1], self.years[-1] - self.ages[0] + 1)

    @property
    def counts(self) -> Floats:
        """`[2, age, year]`: deaths and central exposures times their weights, and 0 where there are none."""
        return np.where(self.observed, [self.deaths, self.central_exposures], 0) * self.cell_weights

    @cached_property
    def older(self) -> Floats | None:
        """The `counts` of the older ages that `select` cut off, up to 94; None if it cut none off.

        Only the closure reads them. They are no field, so a surface with other numbers does not inherit them.
        """
        return None

    def with_older(self, older: Floats | None) -> "Surface":
        surface = copy(self)
        vars(surface)["older"] = None if older is None else read_only(older)
        return surface

    def counts_above(self, age: int) -> Floats:
        """Up to 94, `older` included. The data's last age is left out: it may be an unmarked open group."""
        own = self.counts[:, age + 1 - self.ages[0] :]
        counts = own[:, :-1] if self.older is None else np.concatenate([own, self.older], axis=1)
        return counts[:, : max(OLDER_UP_TO - age, 0)]

    def select(self, age_range: Range | None = None, year_range: Range | None = None) -> "Surface":
        """The part within inclusive ranges. An open age group is taken only if `age_range` reaches it."""
        if age_range is None and self.open_age and len(self.ages) > 1:
            age_range = (int(self.ages[0]), int(self.ages[-2]))
        rows, columns = _part("age", self.ages, age_range), _part("year", self.years, year_range)
        part = Surface(
            self.ages[rows],
            self.years[columns],
            self.deaths[rows, columns],
            self.exposures[rows, columns],
            None if self.weights is None else self.weights[rows, columns],
            self.exposure_type,
            self.open_age and rows.stop == len(self.ages),
        )
        if rows.stop < len(self.ages) or self.older is not None:
            vars(part)["older"] = read_only(self.counts_above(int(part.ages[-1]))[:, :, columns].copy())
        return part

    def name_cells(self, cells: Flags) -> str:
        """The flagged cells, as a message names them."""
        return listed(f"age {self.ages[x]} in {self.years[t]}" for t, x in np.argwhere(cells.T))


def labels_of(surface: Surface, cells: Flags) -> tuple[Ints, Ints]:
    """The ages and the years that have a flagged cell."""
    return surface.ages[cells.any(axis=1)], surface.years[cells.any(axis=0)]


def weights_without(surface: Surface, years: Sequence[int]) -> Floats:
    return surface.cell_weights * ~np.isin(surface.years, years)


def _part(noun: str, labels: Ints, bounds: Range | None) -> slice:
    if bounds is None:
        return slice(0, len(labels))
    if np.shape(bounds) != (2,) or isinstance(bounds, range):
        raise wrong_type(f"{noun}_range", bounds, f"the first and the last {noun}, as a pair")
    first, last = bounds
    if first > last:
        raise InputError("invalid_range", f"{noun}_range [{first}, {last}] is reversed; put the lower first.")
    if first < labels[0] or last > labels[-1]:
        raise InputError(
            "invalid_range",
            f"{noun}_range [{first}, {last}] reaches outside the data, which has {noun}s {span(labels)}. "
            "Narrow the range.",
        )
    return slice(int(first - labels[0]), int(last - labels[0]) + 1)
