"""The forms that a request's `data` takes, and a dataset as responses show it."""

from typing import Annotated, Any, Self
from uuid import UUID

from pydantic import Discriminator, Field, Tag, WithJsonSchema

import kappakeep as kk
from kappakeep.core.options import Options
from kappakeep.data.surface import ExposureType, Range
from kappakeep_service.platform.documents import Cells, Document, Made, Noticed, Timestamp, with_nulls
from kappakeep_service.platform.named import Name

PopulationName = Annotated[str, Field(min_length=1, max_length=64)]
# Spreadsheets and data frames write 60.0 for 60; the engine refuses a number that is not whole.
_Axis = Annotated[list[Annotated[float, WithJsonSchema({"type": "integer"})]], Field(fail_fast=True)]
_Matrix = Annotated[list[Annotated[list[float | None], Field(fail_fast=True)]], Field(fail_fast=True)]


class Counts(Options):
    """Matrices are `[age][year]`, and null is a missing cell."""

    deaths: _Matrix
    exposures: _Matrix
    weights: _Matrix | None = None
    """Each multiplies its cell's log-likelihood; 0 leaves the cell out."""


class Inline(Options):
    ages: _Axis
    years: _Axis
    exposure_type: ExposureType = "central"
    open_age: bool = False
    """The last age is an open group, as in 110+."""


class InlineData(Counts, Inline):
    """One population, in the request itself."""


class InlinePopulations(Inline):
    """Several populations on the same ages and years, in the request itself."""

    populations: dict[PopulationName, Counts]


class Ranges(Options):
    age_range: Range | None = None
    """The first and last age. By default every single age or, when appending, the index's."""
    year_range: Range | None = None
    """The first and last year. By default all."""


class StoredPopulation(Options):
    dataset_id: str
    population: str | None = None
    """It may be left out when the dataset has only one."""


class StoredData(Ranges, StoredPopulation):
    """Part of a stored dataset."""

    populations: list[str] | None = None
    """Several populations, in order, in place of `population`."""


class CombinedData(Ranges):
    """Populations from several stored datasets."""

    combine: dict[PopulationName, StoredPopulation]
    """Each population's new name, and where it comes from."""


def _form(data: Any) -> str | None:
    """Choosing the form first means that an error speaks of that form alone."""
    if isinstance(data, Options):
        return type(data).__name__.removeprefix("Named")
    if not isinstance(data, dict):
        return None
    if "combine" in data:
        return "CombinedData"
    if "dataset_id" in data or not data.keys() & {"ages", "years", "deaths", "exposures"}:
        return "StoredData"
    return "InlinePopulations" if "populations" in data else "InlineData"


_BY_FORM = Discriminator(
    _form,
    custom_error_type="data_type",
    custom_error_message="Input should be an object with a dataset_id, or with ages, years, deaths and "
    "exposures",
)

Data = Annotated[
    Annotated[InlineData, Tag("InlineData")]
    | Annotated[InlinePopulations, Tag("InlinePopulations")]
    | Annotated[StoredData, Tag("StoredData")]
    | Annotated[CombinedData, Tag("CombinedData")],
    _BY_FORM,
]


class NamedInlineData(InlineData):
    name: Name = None


class NamedInlinePopulations(InlinePopulations):
    name: Name = None


class NamedStoredData(StoredData):
    name: Name = None


class NamedCombinedData(CombinedData):
    name: Name = None


NamedData = Annotated[
    Annotated[NamedInlineData, Tag("InlineData")]
    | Annotated[NamedInlinePopulations, Tag("InlinePopulations")]
    | Annotated[NamedStoredData, Tag("StoredData")]
    | Annotated[NamedCombinedData, Tag("CombinedData")],
    _BY_FORM,
]
"""Only a request that stores a dataset takes a name, which any other would have to ignore."""


class Coverage(Document):
    ages: list[int]
    years: list[int]
    populations: list[str]
    data_sha256: str
    """A hash of the names, axes and numbers."""


class Dataset(Made, Noticed, Coverage):
    id: UUID
    name: str | None
    open_age: bool
    """The last age is an open group, as in 110+."""
    created_at: Timestamp


class Totals(Document):
    """One population in one year, over the ages that have both deaths and exposures."""

    population: str
    year: int
    ages: int
    """How many such ages there are."""
    deaths: float
    exposures: float


class DatasetPreview(Made, Noticed, Coverage):
    """The dataset that an upload would store."""

    id: None
    name: str | None
    open_age: bool
    created_at: None
    exposure_type: ExposureType
    missing_cells: int
    """How many cells lack deaths or exposures."""
    totals: list[Totals]
    """For the first and the last year, to check against the source."""


class Surface(Document):
    """One population's numbers, exactly as stored. They can be sent back as inline data."""

    ages: list[int]
    years: list[int]
    deaths: Cells
    exposures: Cells
    weights: Cells | None
    exposure_type: ExposureType
    open_age: bool

    @classmethod
    def showing(cls, surface: kk.Surface) -> Self:
        return cls.of(
            surface,
            deaths=with_nulls(surface.deaths),
            exposures=with_nulls(surface.exposures),
            weights=None if surface.weights is None else with_nulls(surface.weights),
        )
