"""From a request's `data` to the engine's dataset."""

from collections.abc import Sequence
from dataclasses import dataclass
from uuid import UUID

import sqlalchemy as sa

from kappakeep.core.errors import InputError, in_population
from kappakeep.core.notices import Notices
from kappakeep.data.dataset import UNNAMED, Dataset, as_dataset
from kappakeep.data.surface import Range, Surface
from kappakeep_service.platform import limits
from kappakeep_service.resources.datasets import storage
from kappakeep_service.resources.datasets.schemas import (
    CombinedData,
    Counts,
    Data,
    Inline,
    InlineData,
    InlinePopulations,
    StoredData,
)


@dataclass(frozen=True)
class Resolved:
    data: Dataset
    dataset_ids: tuple[UUID, ...] = ()
    """The stored datasets that it came from."""


def resolve(connection: sa.Connection, data: Data, like: Dataset | None = None) -> Resolved:
    """The data to model. A reference takes the ages and populations of `like` unless it names others."""
    if isinstance(data, StoredData):
        return _stored(connection, data, like)
    if isinstance(data, CombinedData):
        return _combined(connection, data, like)
    whole = inline(data)
    keeps_last_age = like is not None and like.ages[-1] == whole.ages[-1]
    return Resolved(whole.select() if data.open_age and not keeps_last_age else whole)


def inline(data: InlineData | InlinePopulations) -> Dataset:
    """All that the request holds, an open age group included."""
    populations = 1 if isinstance(data, InlineData) else len(data.populations)
    limits.check_data(len(data.ages), len(data.years), populations)
    if isinstance(data, InlineData):
        return as_dataset(_surface(data, data))
    surfaces = {}
    for name, counts in data.populations.items():
        with in_population(name):
            surfaces[name] = _surface(data, counts)
    return Dataset(surfaces)


def _surface(axes: Inline, counts: Counts) -> Surface:
    # NumPy reads None as NaN, though its annotations do not say so.
    matrices = counts.deaths, counts.exposures, counts.weights
    return Surface(axes.ages, axes.years, *matrices, axes.exposure_type, axes.open_age)  # type: ignore[arg-type]


def _stored(connection: sa.Connection, data: StoredData, like: Dataset | None) -> Resolved:
    if data.population is not None and data.populations is not None:
        raise InputError("invalid_request", "data has both population and populations; give one of them.")
    dataset_id, whole = storage.load(connection, data.dataset_id)
    names = data.populations if data.population is None else [data.population]
    return Resolved(selection(whole, names, like, data.age_range, data.year_range), (dataset_id,))


def selection(
    whole: Dataset,
    names: Sequence[str] | None,
    like: Dataset | None,
    age_range: Range | None = None,
    year_range: Range | None = None,
) -> Dataset:
    if names is None and like is not None:
        names = list(like.populations)
        # A population that came without a name stands for any single one.
        if len(names) == 1 and [UNNAMED] in (names, list(whole.populations)):
            names = [whole.resolve()]
    return whole.select(names, _age_range(age_range, like), year_range)


def _combined(connection: sa.Connection, data: CombinedData, like: Dataset | None) -> Resolved:
    surfaces, dataset_ids = {}, []
    notices: Notices = ()
    for name, source in data.combine.items():
        dataset_id, whole = storage.load(connection, source.dataset_id)
        with in_population(name):
            part = whole.select(
                whole.resolve(source.population), _age_range(data.age_range, like), data.year_range
            )
        limits.check_data(len(part.ages), len(part.years), len(data.combine))
        surfaces[name] = part.surface()
        dataset_ids.append(dataset_id)
        notices += part.notices
    return Resolved(Dataset(surfaces, notices=notices), tuple(dict.fromkeys(dataset_ids)))


def _age_range(given: Range | None, like: Dataset | None) -> Range | None:
    if given is None and like is not None:
        return int(like.ages[0]), int(like.ages[-1])
    return given
