"""Requests for fits, and fits as responses show them."""

import dataclasses
from typing import TYPE_CHECKING, Any, Generic, TypeVar, get_type_hints
from uuid import UUID

from pydantic import create_model

from kappakeep.core.options import Options
from kappakeep.evaluation.in_sample import InSampleMeasures
from kappakeep.evaluation.residuals import ResidualKind
from kappakeep.models import diagnostics
from kappakeep.models.registry import DEFAULT_MODEL, AnyModel
from kappakeep_service.platform.documents import NO_DOCSTRINGS, Cells, Document, Made, Noticed, Timestamp
from kappakeep_service.platform.named import Name
from kappakeep_service.resources.datasets.schemas import Coverage, Data

Series = dict[str, list[float]]

_Options = TypeVar("_Options", bound=Options)


def _mirror(result: type) -> type[Document]:
    """A document with a dataclass's fields, so that they are declared in the engine alone."""
    hints = get_type_hints(result)
    fields: dict[str, Any] = {
        field.name: (hints[field.name], ... if field.default is dataclasses.MISSING else field.default)
        for field in dataclasses.fields(result)
    }
    return create_model(result.__name__, __base__=Document, __doc__=result.__doc__, **fields)


if TYPE_CHECKING:

    class Diagnostics(Document): ...

else:
    Diagnostics = _mirror(diagnostics.Diagnostics)


class NewFit(Options):
    name: Name = None
    data: Data
    model: AnyModel = DEFAULT_MODEL
    shock_years: tuple[int, ...] | None = None
    """Years that get their own κ but influence nothing else. If it is left out, the adaptive model takes 2020
    to 2022, and the others none."""


class OnFit(Options, Generic[_Options]):
    """All that a request under /v1/fits/{fit_id} says: its path and its body."""

    model_config = NO_DOCSTRINGS

    fit_id: str
    options: _Options


class Parameters(Document):
    """Named series, along the fit's ages, years and cohorts."""

    age: Series
    period: Series
    cohort: Series


class ParameterInterval(Document):
    """Bounds between which each parameter lies with probability `level`."""

    level: float
    lower: Parameters
    upper: Parameters


class FitSummary(Made, Noticed, Coverage):
    id: UUID
    name: str | None
    index: str | None
    """The index for which it was made, if any. Forks of that index share it."""
    vintage: int | None
    model: AnyModel
    """With its defaults filled in."""
    shock_years: list[int]
    diagnostics: Diagnostics
    dataset_ids: list[UUID]
    """Where the data came from. The fit keeps its own copy."""
    engine_version: str
    created_at: Timestamp


class Fit(FitSummary):
    cohorts: list[int]
    """Years of birth; empty if the model has no cohort term."""
    parameters: Parameters
    intervals: list[ParameterInterval] | None = None
    """Only for a model that gives them, as the adaptive and the Bayesian ones do."""


class Origin(Document):
    """The fit and the data that a result came from. The fields are there whenever it came from a fit."""

    fit_id: UUID | None = None
    fit_name: str | None = None
    dataset_ids: list[UUID] | None = None
    """Empty if the fit's data was in its request."""
    data_sha256: str | None = None
    engine_version: str | None = None
    """The version that calculated this result."""


class Table(Origin):
    ages: list[int]
    years: list[int]
    population: str


class Residuals(Noticed, Table):
    kind: ResidualKind
    residuals: Cells
    """Null where the fit left a cell out."""


class FitMeasures(Noticed, Origin):
    """Over the cells that the fit used."""

    populations: list[str]
    measures: InSampleMeasures
    by_age: dict[str, InSampleMeasures]
    by_age_band: dict[str, InSampleMeasures]
