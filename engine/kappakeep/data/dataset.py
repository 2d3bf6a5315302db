"""Named populations on the same ages and years."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType

import numpy as np

from kappakeep.core.arguments import check_type
from kappakeep.core.arrays import Floats, Ints, listed, span
from kappakeep.core.errors import InputError
from kappakeep.data.surface import Range, Surface

UNNAMED = "default"
"""The name of a population that came without one."""


@dataclass(frozen=True, eq=False)
class Dataset:
    """One surface a population, in order. `notes` say what a reader understood and what it skipped."""

    populations: Mapping[str, Surface]
    notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        check_type("populations", self.populations, Mapping, "a dict of kk.Surface by name")
        for name, surface in self.populations.items():
            check_type(f"populations[{name!r}]", surface, Surface, "a kk.Surface")
        if not self.populations:
            raise InputError("invalid_data", "The data has no population; give at least one.")
        object.__setattr__(self, "populations", MappingProxyType(dict(self.populations)))
        (first_name, first), *others = self.populations.items()
        for name, other in others:
            if not (np.array_equal(first.ages, other.ages) and np.array_equal(first.years, other.years)):
                raise InputError(
                    "populations_differ",
                    f"'{first_name}' has ages {span(first.ages)} in {span(first.years)}, but '{name}' has "
                    f"ages {span(other.ages)} in {span(other.years)}. Choose an age_range and a year_range "
                    "that all the populations cover.",
                )

    def __reduce__(self) -> tuple[type["Dataset"], tuple[dict[str, Surface], tuple[str, ...]]]:
        # A mapping proxy cannot be copied or sent to another process.
        return Dataset, (dict(self.populations), self.notes)

    @property
    def ages(self) -> Ints:
        return next(iter(self.populations.values())).ages

    @property
    def years(self) -> Ints:
        return next(iter(self.populations.values())).years

    def resolve(self, population: str | None = None) -> str:
        """The name of a population that exists. It may be left out when there is only one."""
        if population is None and len(self.populations) == 1:
            return next(iter(self.populations))
        if population is not None and population in self.populations:
            return population
        names = listed(self.populations, 20)
        if population is None:
            raise InputError(
                "population_required", f"The data has several populations; set population to one of: {names}."
            )
        raise InputError("unknown_population", f"There is no population '{population}'; use one of: {names}.")

    def surface(self, population: str | None = None) -> Surface:
        return self.populations[self.resolve(population)]

    def select(
        self,
        populations: str | Sequence[str] | None = None,
        age_range: Range | None = None,
        year_range: Range | None = None,
    ) -> "Dataset":
        """Some populations, in the order given, within inclusive ranges. What is not given is kept whole.

        An open age group, as in `110+`, is taken only if `age_range` reaches it.
        """
        if populations is None:
            populations = list(self.populations)
        names = [populations] if isinstance(populations, str) else list(populations)
        if len(set(names)) < len(names):
            raise InputError("invalid_data", f"populations repeats a name ({listed(names)}); give each once.")
        chosen = {name: self.surface(name).select(age_range, year_range) for name in names}
        dropped = age_range is None and len(self.ages) > len(Dataset(chosen).ages)
        note = f"The open age group {self.ages[-1]}+ is left out; an age_range that reaches it takes it in."
        return Dataset(chosen, (note,) if dropped else ())

    def with_deaths(self, deaths: Mapping[str, Floats]) -> "Dataset":
        """The same populations and exposures, with other deaths."""
        return Dataset({name: replace(each, deaths=deaths[name]) for name, each in self.populations.items()})

    @cached_property
    def sha256(self) -> str:
        """A hash of the names, axes and numbers, which is the same on every machine."""
        digest = hashlib.sha256()
        for name, surface in self.populations.items():
            axes = [int(label) for label in (*surface.ages[[0, -1]], *surface.years[[0, -1]])]
            head = [name, *axes, surface.exposure_type, surface.open_age, surface.weights is not None]
            digest.update(json.dumps(head).encode())
            for matrix in (surface.deaths, surface.exposures, surface.weights):
                if matrix is not None:
                    # NaN has many bit patterns, and no value is negative, so −1 stands for a missing cell.
                    digest.update(np.where(np.isnan(matrix), -1.0, matrix).astype("<f8").tobytes())
        return digest.hexdigest()


def as_dataset(data: Dataset | Surface) -> Dataset:
    check_type("data", data, (Dataset, Surface), "a kk.Dataset or a kk.Surface; kk.read makes one from files")
    return data if isinstance(data, Dataset) else Dataset({UNNAMED: data})


def in_years(data: Dataset, year_range: Range, populations: Sequence[str] | None = None) -> Dataset:
    """`select` with every age, an open group included."""
    return data.select(populations, (int(data.ages[0]), int(data.ages[-1])), year_range)
