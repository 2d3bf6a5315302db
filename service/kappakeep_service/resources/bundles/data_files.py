"""Each vintage's data as JSON, with only the years that differ from the vintage before."""

import json
from collections.abc import Iterable, Iterator

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import LAST_YEAR, OLDEST_AGE, ExposureType, Surface
from kappakeep_service.platform import limits
from kappakeep_service.platform.documents import with_nulls

_Year = dict[str, list[float | None]]
"""`deaths`, `exposures` and any `weights`, each by age."""


class _Strict(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", allow_inf_nan=False)


class _Population(_Strict):
    name: str
    exposure_type: ExposureType
    open_age: bool
    weighted: bool
    years: dict[str, _Year]


class _File(_Strict):
    first_age: int = Field(ge=0, le=OLDEST_AGE)
    last_age: int = Field(ge=0, le=OLDEST_AGE)
    first_year: int = Field(ge=0, le=LAST_YEAR)
    last_year: int = Field(ge=0, le=LAST_YEAR)
    populations: list[_Population]


def write(history: Iterable[Dataset]) -> Iterator[bytes]:
    """One file for each vintage, from the first."""
    held: dict[tuple[str, int], str] = {}
    for data in history:
        populations = []
        for name, surface in data.populations.items():
            matrices, years = _matrices(surface), {}
            for t, year in enumerate(data.years.tolist()):
                column = {quantity: with_nulls(each[:, t]).tolist() for quantity, each in matrices.items()}
                # As text, since 0.0 and −0.0 are equal and have different hashes.
                if held.get((name, year)) != (text := repr(column)):
                    held[name, year], years[str(year)] = text, column
            traits = {"exposure_type": surface.exposure_type, "open_age": bool(surface.open_age)}
            populations.append({"name": name, **traits, "weighted": "weights" in matrices, "years": years})
        ages = {"first_age": int(data.ages[0]), "last_age": int(data.ages[-1])}
        span = {"first_year": int(data.years[0]), "last_year": int(data.years[-1])}
        yield json.dumps(ages | span | {"populations": populations}).encode()


def read(files: Iterable[tuple[str, bytes]]) -> Iterator[Dataset]:
    """Each vintage's whole data, from files with their names, oldest first."""
    held: dict[str, dict[str, _Year]] = {}
    for name, content in files:
        try:
            data = _dataset(_File.model_validate_json(content), held)
        except ValidationError as error:
            first = error.errors()[0]
            raise _unreadable(name, f"{'.'.join(map(str, first['loc']))} {first['msg']}".strip()) from None
        except KeyError as error:
            raise _unreadable(name, f"it lacks {error}") from None
        except InputError as error:
            raise _unreadable(name, error.detail) from None
        yield data


def _dataset(file: _File, held: dict[str, dict[str, _Year]]) -> Dataset:
    ages, years = range(file.first_age, file.last_age + 1), range(file.first_year, file.last_year + 1)
    limits.check_data(len(ages), len(years), len(file.populations))
    surfaces = {}
    for each in file.populations:
        (columns := held.setdefault(each.name, {})).update(each.years)
        matrices = {}
        for quantity in ("deaths", "exposures", "weights")[: 2 + each.weighted]:
            by_year = [columns[str(year)][quantity] for year in years]
            if any(len(column) != len(ages) for column in by_year):
                raise InputError("wrong_shape", f"{quantity} must have one value for each age")
            matrices[quantity] = np.array(by_year, dtype=np.float64).T
        surfaces[each.name] = Surface(
            ages, years, **matrices, exposure_type=each.exposure_type, open_age=each.open_age
        )
    return Dataset(surfaces)


def _matrices(surface: Surface) -> dict[str, Floats]:
    weights = {} if surface.weights is None else {"weights": surface.weights}
    return {"deaths": surface.deaths, "exposures": surface.exposures} | weights


def _unreadable(name: str, cause: str) -> InputError:
    return InputError("not_index_data", f"{name} is not a vintage's data ({cause}).")
