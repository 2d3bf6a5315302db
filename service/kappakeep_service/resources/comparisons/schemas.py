"""A request for a comparison, and its answer."""

from typing import Annotated, Self
from uuid import UUID

from pydantic import Field, model_validator

from kappakeep.comparison.options import ComparisonOptions
from kappakeep.comparison.results import MissingFigure
from kappakeep.models.registry import AnyModel
from kappakeep_service.platform.documents import Cells, Document, Noticed
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.fits.schemas import Diagnostics
from kappakeep_service.resources.index_lookup import NAME_PATTERN

_MOST_FITS = 50
_Number = Annotated[int, Field(ge=0, lt=2**31)]
_Label = Annotated[str, Field(pattern=r"^[^\x00-\x1f]{1,100}$")]


class NewComparison(ComparisonOptions):
    fit_ids: tuple[Annotated[str, Field(max_length=100)], ...] = Field((), max_length=_MOST_FITS)
    """Give these, or `index`, or both. They come before any vintages."""
    index: str | None = Field(None, pattern=NAME_PATTERN)
    """The name of an index whose vintages to compare."""
    vintages: tuple[_Number, ...] | None = Field(None, min_length=1, max_length=_MOST_FITS)
    """By default the index's latest five."""
    labels: tuple[_Label, ...] | None = Field(None, max_length=2 * _MOST_FITS)
    """One for each of `fit_ids` and then of `vintages`. By default, the model and what sets the fit apart."""

    @model_validator(mode="after")
    def _names_what_to_compare(self) -> Self:
        if self.vintages and not self.index:
            raise ValueError("vintages needs index, the name of their index")
        if not (self.fit_ids or self.index):
            raise ValueError("give fit_ids, or the name of an index")
        if self.labels is not None:
            if self.index and not self.vintages:
                raise ValueError("labels needs vintages, to say which vintage has which label")
            count = len(self.fit_ids) + len(self.vintages or ())
            if not len(set(self.labels)) == len(self.labels) == count:
                raise ValueError(f"give {count} different labels, one for each fit and vintage")
        return self


class AnnuityValue(Document):
    """The value of 1 a year, over mortality scenarios."""

    valuation_year: int
    """It is valued at the start of this year, the first after the fit's data."""
    central: float
    """On the central path."""
    mean: float
    sd: float
    standard_error: float
    """The Monte Carlo error of `mean`."""
    quantiles: dict[str, float]
    """By probability, as in "0.025"."""


class ComparedFit(Noticed):
    """One population of one fit."""

    label: str
    population: str
    fit_id: UUID
    vintage: int | None
    """Null unless it was asked for as a vintage."""
    model: AnyModel
    age_range: tuple[int, int]
    year_range: tuple[int, int]
    diagnostics: Diagnostics
    """Those of the whole fit, with all its populations."""
    statistics_group: int
    """`diagnostics` compare only within a group, whose fits have the same data, cells and likelihood."""
    rates: Cells
    """Central death rates, `[age][year]`, at the comparison's `ages` and `years`."""
    life_expectancy: list[float | None]
    """Complete, at `age` in each of `years`, on the central path."""
    annuity: AnnuityValue | None
    missing: list[MissingFigure]
    """The reasons for any null figure."""


class Comparison(ComparisonOptions, Result):
    age: int
    ages: tuple[int, ...]
    years: tuple[int, ...]
    index: str | None
    fits: list[ComparedFit]
    """In the order given, with an entry for each population shown."""
