"""Simulated surfaces of rates, a block of paths at a time, for use in other models."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import orjson
from pydantic import Field

from kappakeep.basis.closure import LAST_AGE, ClosureOptions
from kappakeep.core.arrays import Floats, Ints, span
from kappakeep.core.errors import InputError
from kappakeep.core.rates import Measure, in_measure
from kappakeep.core.work import Progress, unwatched
from kappakeep.forecasting.from_fit import project, with_defaults
from kappakeep.models.base import Fit
from kappakeep.projection.base import Projection
from kappakeep.projection.randomness import BLOCK
from kappakeep.valuation.options import LONGEST_HORIZON
from kappakeep.valuation.targets import Targets

_CELLS_AT_ONCE, _VALUES_A_CHUNK = 2000, 100_000


class ScenarioOptions(ClosureOptions):
    horizon: int = Field(ge=1, le=LONGEST_HORIZON)
    """The number of years after the last fitted one."""
    age_range: tuple[int, int] | None = None
    """The fitted ages by default. It may reach up to 120, and the closure then supplies the older ages."""
    measure: Measure = "m"
    """Central death rates, or probabilities of dying within the year."""


@dataclass(frozen=True, eq=False)
class Scenarios:
    """Nothing is simulated until it is read. Memory does not grow with the number of paths."""

    ages: Ints
    years: Ints
    options: ScenarioOptions
    notes: tuple[str, ...]
    _projection: Projection
    _strips: tuple[Targets, ...]

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.options.simulations, len(self.ages), len(self.years)

    def __iter__(self) -> Iterator[Floats]:
        """`[path, age, year]`, a few paths at a time and in order."""
        paths, ages, years = self.shape
        held, size = np.empty((years * ages, BLOCK)), max(_VALUES_A_CHUNK // (ages * years), 1)
        for number, first in enumerate(range(0, paths, BLOCK)):
            self._fill(held, number)
            block = held.reshape(years, ages, BLOCK).T[: paths - first]
            for start in range(0, len(block), size):
                yield block[start : start + size].copy()

    def npy(self) -> Iterator[bytes]:
        """The bytes of a NumPy file: little-endian doubles, `[path, age, year]`."""
        header = io.BytesIO()
        np.lib.format.write_array_header_1_0(
            header, {"descr": "<f8", "fortran_order": False, "shape": self.shape}
        )
        yield header.getvalue()
        for paths in self:
            yield paths.astype("<f8", copy=False).tobytes()

    def csv(self) -> Iterator[bytes]:
        """A line for each path, from 1, and age; a column for each year. The numbers read back exactly."""
        yield ",".join(["path", "age", *map(str, self.years)]).encode() + b"\n"
        labels = (b"%d,%d," % (path + 1, age) for path in range(self.shape[0]) for age in self.ages.tolist())
        for paths in self:
            # orjson writes the shortest exact digits, and many times faster than Python's own formatting.
            rows = orjson.dumps(paths.reshape(-1, len(self.years)), option=orjson.OPT_SERIALIZE_NUMPY)
            yield b"".join(next(labels) + row + b"\n" for row in rows[2:-2].split(b"],["))

    def _fill(self, held: Floats, number: int) -> None:
        filled = 0
        for strip in self._strips:
            rates = strip.rates(self._projection.block(strip.cells, self.options.seed, number))
            held[filled : filled + len(rates)] = in_measure(rates, self.options.measure)
            filled += len(rates)


def scenarios(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> Scenarios:
    """The paths that every valuation uses for a seed. The options are the fields of `ScenarioOptions`."""
    chosen = with_defaults(fit, ScenarioOptions(**options))
    ages = _ages(fit, chosen)
    steps, width = np.arange(chosen.horizon), max(_CELLS_AT_ONCE // len(ages), 1)
    strips = tuple(
        Targets.of(fit, chosen.population, chosen, np.tile(ages, len(some)), np.repeat(some, len(ages)))
        for some in np.split(steps, steps[width::width])
    )
    projection = project(fit, chosen.horizon, chosen, progress)
    notes = (*projection.notes, *strips[0].notes)
    return Scenarios(ages, fit.years[-1] + 1 + steps, chosen, notes, projection, strips)


def _ages(fit: Fit, options: ScenarioOptions) -> Ints:
    if options.age_range is None:
        return fit.ages
    first, last = options.age_range
    if not fit.ages[0] <= first <= last <= max(LAST_AGE, fit.ages[-1]):
        raise InputError(
            "age_outside_fit",
            f"age_range is [{first}, {last}], but the fit has ages {span(fit.ages)} and is closed at "
            f"{LAST_AGE}. Choose a range within {fit.ages[0]}–{LAST_AGE}, with the lower age first.",
        )
    return np.arange(first, last + 1)
