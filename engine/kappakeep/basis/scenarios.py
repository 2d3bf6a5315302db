"""Simulated surfaces of rates, a block of paths at a time, for use in other models."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import orjson
from pydantic import Field

from kappakeep.basis.base import LAST_AGE, LONGEST_HORIZON, Basis, Points, Rates, ValuationDate
from kappakeep.basis.closure import ClosureOptions
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Noticed
from kappakeep.core.rates import Measure, in_measure
from kappakeep.core.shown import Plotted
from kappakeep.projection.randomness import BLOCK

_CELLS_AT_ONCE, _VALUES_A_CHUNK = 2000, 100_000


class ScenarioOptions(ClosureOptions):
    horizon: int = Field(ge=1, le=LONGEST_HORIZON)
    """The number of years, from that of `valuation_date`."""
    valuation_date: ValuationDate | None = None
    """On a fit it is by default 1 January after the data. A basis needs it if its rates change with time."""
    age_range: tuple[int, int] | None = None
    """The fitted ages by default, or a table's. It may be any within 0–120."""
    measure: Measure = "m"
    """Central death rates, or probabilities of dying within the year."""


@dataclass(frozen=True, eq=False)
class Scenarios(Noticed, Plotted):
    """Nothing is simulated until it is read. Memory does not grow with the number of paths."""

    ages: Ints
    years: Ints
    options: ScenarioOptions
    _strips: tuple[Rates, ...]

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
            rates = strip.block(number)
            held[filled : filled + len(rates)] = in_measure(rates, self.options.measure)
            filled += len(rates)


def scenarios_on(basis: Basis, options: ScenarioOptions) -> Scenarios:
    ages, years = (
        _ages(basis, options),
        basis.valued_on(options.valuation_date).year + np.arange(options.horizon),
    )
    population, width = basis.resolve(options.population), max(_CELLS_AT_ONCE // len(ages), 1)
    strips = tuple(
        basis.rates(Points(population, np.tile(ages, len(some)), np.repeat(some, len(ages))))
        for some in np.split(years, range(width, len(years), width))
    )
    # The last strip reaches furthest, so its notices cover the others' future.
    past = strips[0].notices if years[0] < basis.start else ()
    return Scenarios(ages, years, options, strips, notices=(*strips[-1].notices, *past))


def _ages(basis: Basis, options: ScenarioOptions) -> Ints:
    if options.age_range is None:
        return basis.ages_of(basis.resolve(options.population))
    first, last = options.age_range
    if not 0 <= first <= last <= max(LAST_AGE, basis.ages[-1]):
        raise InputError(
            "age_outside_fit",
            f"age_range is [{first}, {last}]. Choose a range within 0–{LAST_AGE}, with the lower age first.",
        )
    return np.arange(first, last + 1)
