"""Deriving every published value again from a bundle's data.

Each vintage follows from the recomputed one before it. No published value goes in, so differences that are
within the tolerance cannot be made to add up.
"""

from collections.abc import Iterator, Mapping, Sequence, Sized

import numpy as np
from pydantic import TypeAdapter, ValidationError

import kappakeep as kk
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import ConflictError, KappakeepError
from kappakeep.data.dataset import Dataset
from kappakeep.index.vintage import Vintage
from kappakeep.models.base import Model
from kappakeep.models.registry import AnyModel
from kappakeep_service.resources.bundles import data_files, layout
from kappakeep_service.resources.publications.schemas import Publication

TOLERANCE = 1e-6
"""As a share of a series' largest absolute value so far, or of a death probability itself."""

_LEAST_SCALE = 1e-3
_MODELS: TypeAdapter[Model] = TypeAdapter(AnyModel)


def recompute(chain: Sequence[Publication], files: layout.Files) -> float:
    """The largest difference, on the scale of the tolerance. Raises ConflictError if it is beyond that."""
    names = [layout.data(each.index, each.vintage) for each in chain]
    if chain[0].vintage > 1:
        raise _failed(
            f"Recomputing starts from vintage 1, and the first that was given is {chain[0].vintage}."
        )
    if missing := [name for name in names if name not in files]:
        raise _failed(f"Recomputing needs {missing[0]}. `kappakeep index download` saves it.")
    vintage, largest = None, 0.0
    for document, data in zip(chain, data_files.read((name, files[name]) for name in names), strict=True):
        _check_data(document, data)
        vintage = _replayed(document, data, vintage)
        for what, published, found, scale in _values(document, vintage):
            gaps = np.abs(published - found) / scale
            if not (gap := float(gaps.max())) <= TOLERANCE:
                at = int(gaps.argmax())
                raise _failed(
                    f"Vintage {document.vintage} gives {what[at]} as {published[at]:.12g}, but its data and "
                    f"method give {found[at]:.12g}. The difference is {gap:.2g}, and the tolerance "
                    f"{TOLERANCE:g}.{_engines(document)}"
                )
            largest = max(largest, gap)
    return largest


def _check_data(document: Publication, data: Dataset) -> None:
    if data.sha256 != document.data_sha256:
        raise _failed(f"The data of vintage {document.vintage} does not match that document's data_sha256.")
    coverage = data.ages.tolist(), data.years.tolist(), list(data.populations)
    if coverage != (document.ages, document.years, document.populations):
        raise _failed(f"Vintage {document.vintage} has other ages, years or populations than its data.")


def _replayed(document: Publication, data: Dataset, before: Vintage | None) -> Vintage:
    method = document.method
    try:
        model = _MODELS.validate_python(method.model)
        if before is None:
            vintage = kk.create_index(data, model, method.keep, method.shock_years, method.window)
        else:
            # The data is the history as it was stored, so whatever was ignored or doubted is settled.
            vintage = kk.append(before, data, "accept", method.shock_years, confirm=True)
    except (KappakeepError, ValidationError) as error:
        cause = error.detail if isinstance(error, KappakeepError) else f"{error.errors()[0]['msg']}."
        raise _failed(
            f"Vintage {document.vintage} cannot be recomputed: {cause}{_engines(document)}"
        ) from None
    used = vintage.fit.model, list(vintage.keep), vintage.window, list(vintage.fit.shock_years)
    if used != (model, method.keep, method.window, method.shock_years):
        raise _failed(f"Vintage {document.vintage} states a method that does not follow from the one before.")
    if _shape(vintage.period, vintage.fit.parameters.age) != _shape(document.period, document.age_parameters):
        raise _failed(f"Vintage {document.vintage} has other series than its model.{_engines(document)}")
    return vintage


def _values(document: Publication, vintage: Vintage) -> Iterator[tuple[list[str], Floats, Floats, Floats]]:
    """Names, the published values, the recomputed ones, and the scale of their differences."""
    for given, derived, labels in (
        (document.period, vintage.period, [f"for {year}" for year in document.years]),
        (document.age_parameters, vintage.fit.parameters.age, [f"at age {age}" for age in document.ages]),
    ):
        for series, found in derived.items():
            names = [f"{series} {label}" for label in labels]
            yield names, np.array(given[series]), found, np.abs(found).max(initial=_LEAST_SCALE)
    if new := document.death_probabilities:
        for population, rows in new.q.items():
            for year, published in zip(new.years, np.transpose(rows), strict=True):
                found = vintage.death_probabilities[year][population]
                names = [f"q of '{population}' at age {age} in {year}" for age in document.ages]
                yield names, published, found, np.maximum(found, np.finfo(float).tiny)


def _shape(*groups: Mapping[str, Sized]) -> list[dict[str, int]]:
    return [{name: len(series) for name, series in group.items()} for group in groups]


def _engines(document: Publication) -> str:
    if (version := document.method.engine_version) == kk.__version__:
        return ""
    return f" It was made by kappakeep {version}, and this is {kk.__version__}."


def _failed(detail: str) -> ConflictError:
    return ConflictError("not_recomputed", detail)
