"""What one population's data shows by itself, whatever the model."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.data.surface import Surface

RECENT_YEARS, OLD, _BAND = 3, 60, 10


class Experience(NamedTuple):
    """Weighted deaths and years lived, `[age, year]`, in the years with data: the ordinary ones, if any."""

    ages: Ints
    years: Ints
    deaths: Floats
    exposures: Floats

    @classmethod
    def of(cls, surface: Surface, skipped: tuple[int, ...]) -> "Experience":
        deaths, exposures = surface.deaths, surface.central_exposures
        if surface.weights is not None or not surface.observed.all():
            weights = surface.cell_weights
            deaths, exposures = (np.where(weights > 0, each * weights, 0.0) for each in (deaths, exposures))
        empty = surface.years[~exposures.any(axis=0)].tolist()
        whole = cls(surface.ages, surface.years, deaths, exposures).without(tuple(empty))
        ordinary = whole.without(skipped)
        return ordinary if len(ordinary.years) else whole

    def without(self, years: tuple[int, ...]) -> "Experience":
        if not years:
            return self
        kept = [t for t, year in enumerate(self.years.tolist()) if year not in years]
        return Experience(self.ages, self.years[kept], self.deaths[:, kept], self.exposures[:, kept])

    def about(self, end: int) -> tuple[Floats, Floats]:
        """Each age's deaths and exposure in the few years up to the position `end`."""
        years = slice(max(end + 1 - RECENT_YEARS, 0), end + 1)
        return self.deaths[:, years].sum(axis=1), self.exposures[:, years].sum(axis=1)

    @property
    def bands(self) -> Ints:
        """The positions at which bands of about ten ages start. One age by itself is too noisy to judge."""
        return np.arange(0, max(len(self.ages) - _BAND // 2, 1), _BAND)

    def beyond(self, excess: Floats) -> Iterator[tuple[int, Ints, Ints]]:
        """The band with the most `excess` above 0, its ages, and the ages of all that have some.

        The young come apart from the old, so that the value of a pension need not speak of them.
        """
        if excess.max() > 0:
            ages = np.split(self.ages, self.bands[1:])
            for young in (False, True):
                if found := [i for i, each in enumerate(ages) if excess[i] > 0 and (each[-1] < OLD) == young]:
                    worst = max(found, key=excess.__getitem__)
                    yield worst, ages[worst], np.concatenate([ages[i] for i in found])
