"""Named populations on the same ages and years."""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from types import MappingProxyType
from typing import Any

import numpy as np

from kappakeep.core.arguments import check_type
from kappakeep.core.arrays import Floats, Ints, listed, span
from kappakeep.core.errors import InputError, in_population
from kappakeep.core.frames import READERS, Frame, is_frame
from kappakeep.core.notices import Notice, Notices, in_order, info, warnings_of
from kappakeep.core.shown import Plotted
from kappakeep.data.surface import Range, Surface

UNNAMED = "default"
"""The name of a population that came without one."""


@dataclass(frozen=True, eq=False, init=False)
class Dataset(Plotted):
    """One surface a population, in order. `notices` say what a reader understood and what it skipped.

    `notes` are their messages. A note that is given without a notice becomes one, with the code `plain_note`.
    A DataFrame, for all the populations or for one, is read as by `read`.

    >>> men = kk.synthetic_dataset().surface("male")
    >>> kk.Dataset({"north": men, "south": men.to_frame()})
    Dataset(north, south, ages 60–89, years 1961–2020)
    """

    populations: Mapping[str, Surface]
    notes: tuple[str, ...] = ()
    notices: Notices = field(default=(), kw_only=True, repr=False)

    def __init__(
        self,
        populations: Mapping[str, Surface | Frame] | Frame,
        notes: Iterable[str] = (),
        *,
        notices: Iterable[Notice] = (),
    ) -> None:
        surfaces, read = _surfaces(populations)
        if not surfaces:
            raise InputError("invalid_data", "The data has no population; give at least one.")
        vars(self)["populations"] = MappingProxyType(surfaces)
        for position, notice in enumerate(given := (*notices, *read)):
            check_type(f"notices[{position}]", notice, Notice, "a kk.Notice; plain text goes in notes")
        messages = {each.message for each in given}
        notices = in_order([*given, *(info("plain_note", note) for note in notes if note not in messages)])
        vars(self).update(notices=notices, notes=tuple(each.message for each in notices))
        (first_name, first), *others = self.populations.items()
        for name, other in others:
            if not (np.array_equal(first.ages, other.ages) and np.array_equal(first.years, other.years)):
                raise InputError(
                    "populations_differ",
                    f"'{first_name}' has ages {span(first.ages)} in {span(first.years)}, but '{name}' has "
                    f"ages {span(other.ages)} in {span(other.years)}. Choose an age_range and a year_range "
                    "that all the populations cover.",
                )

    def __reduce__(self) -> tuple[Callable[..., "Dataset"], tuple[dict[str, Surface]]]:
        # A mapping proxy cannot be copied or sent to another process.
        return partial(Dataset, notices=self.notices), (dict(self.populations),)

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

        An open age group, as in `110+`, is taken only if `age_range` reaches it. Warnings stay with
        the selection, and other notices do not.
        """
        if populations is None:
            populations = list(self.populations)
        names = [populations] if isinstance(populations, str) else list(populations)
        if len(set(names)) < len(names):
            raise InputError("invalid_data", f"populations repeats a name ({listed(names)}); give each once.")
        chosen = {name: self.surface(name).select(age_range, year_range) for name in names}
        dropped = age_range is None and len(self.ages) > len(Dataset(chosen).ages)
        notice = info(
            "open_age_left_out",
            f"The open age group {self.ages[-1]}+ is left out; an age_range that reaches it takes it in.",
            self.ages[-1:],
        )
        return Dataset(chosen, notices=warnings_of(self.notices) + (notice,) * dropped)

    def with_deaths(self, deaths: Mapping[str, Floats]) -> "Dataset":
        """The same populations and exposures, with other deaths."""
        populations = {name: replace(each, deaths=deaths[name]) for name, each in self.populations.items()}
        return Dataset(populations, notices=warnings_of(self.notices))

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


Data = Dataset | Surface | Frame


def _surfaces(populations: Any) -> tuple[dict[str, Surface], Notices]:
    """With what the reader has to say of any DataFrames."""
    if is_frame(populations):
        whole = as_dataset(populations)
        return dict(whole.populations), whole.notices
    check_type("populations", populations, Mapping, "a dict of kk.Surface by name, or a DataFrame")
    surfaces, notices = {}, list[Notice]()
    for name, each in populations.items():
        if is_frame(each):
            with in_population(name):
                part = as_dataset(each)
                each = part.surface(name if len(part.populations) > 1 else None)
            notices += part.notices
        check_type(f"populations[{name!r}]", each, Surface, "a kk.Surface")
        surfaces[name] = each
    return surfaces, tuple(notices)


def as_dataset(data: Data) -> Dataset:
    if is_frame(data):
        read: Dataset = READERS["dataset"](data)
        return read
    wanted = "a kk.Dataset, a kk.Surface or a DataFrame; kk.read makes one from files"
    check_type("data", data, (Dataset, Surface), wanted)
    return data if isinstance(data, Dataset) else Dataset({UNNAMED: data})


def in_years(data: Dataset, year_range: Range, populations: Sequence[str] | None = None) -> Dataset:
    """`select` with every age, an open group included."""
    return data.select(populations, (int(data.ages[0]), int(data.ages[-1])), year_range)
