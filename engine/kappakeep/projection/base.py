"""A fit's future: the one thing that forecasts and valuations ask of a model."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Notices
from kappakeep.core.work import Progress
from kappakeep.projection.normal import Normal
from kappakeep.projection.randomness import BLOCK, EVERY_PATH


class Cells(NamedTuple):
    """Future cells: positions among the fitted ages, and steps (0 is the year after the last fitted)."""

    ages: Ints
    steps: Ints

    @classmethod
    def every(cls, ages: int, horizon: int) -> Self:
        """In the order of a flattened `[age, step]`."""
        return cls(*np.divmod(np.arange(ages * horizon), horizon))


class Quantiles(NamedTuple):
    """Each with the probabilities along its first axis."""

    rates: Floats  # [probability, cell]
    period: dict[str, Floats]  # [probability, step]


class Motion(NamedTuple):
    """For each period series: its mean yearly change, and the standard deviation of a year's innovation."""

    drift: dict[str, float]
    volatility: dict[str, float]


@dataclass(frozen=True, eq=False)
class Projection(ABC):
    """Central death rates in the years after a fit."""

    notices: Notices

    @abstractmethod
    def period(self) -> dict[str, Floats]:
        """Each period series on the central path."""

    @abstractmethod
    def central(self, cells: Cells) -> Floats:
        """`[cell]`, on the central path."""

    @abstractmethod
    def quantiles(self, cells: Cells, probabilities: Sequence[float]) -> Quantiles: ...

    @abstractmethod
    def block(self, cells: Cells, seed: int, number: int, paths: slice = EVERY_PATH) -> Floats:
        """`[cell, path]` of one block. A path is the same scenario whatever the cells and the horizon.

        A bootstrap asks its replicates for `paths` that run on into the next blocks.
        """

    def normal(self, cells: Cells) -> Normal | None:
        """None unless the paths' predictor is normal."""
        return None

    def given_change(self, ages: Ints, steps: Ints) -> Floats:
        """`[step, age]`: the change in ln m due to an improvement that the user gave, at any age in years."""
        return np.zeros((len(steps), len(ages)))

    def motion(self) -> Motion:
        """Empty unless the period series follow a time-series model."""
        return Motion({}, {})

    def walks(self) -> tuple[Floats, Floats] | None:
        """If random walks drive the rates: their loadings, `[age, series]`, and their `Process.mixing`."""
        return None

    def watched(self, progress: Progress) -> Self:
        """One whose `quantiles` report their progress, if they take long enough to have any."""
        return self

    def period_block(self, seed: int, number: int, paths: slice = EVERY_PATH) -> dict[str, Floats]:
        """Each period series, `[step, path]`, on the same paths as `block`."""
        return {}

    def simulate(self, cells: Cells, seed: int, paths: int) -> Iterator[Floats]:
        for number, first in enumerate(range(0, paths, BLOCK)):
            yield self.block(cells, seed, number)[:, : paths - first]
