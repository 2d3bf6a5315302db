"""What results share. Each extends its options too, so it echoes every convention that it used."""

from typing import Generic, TypeVar
from uuid import UUID

from pydantic import ConfigDict, Field

from kappakeep_service.platform.documents import NO_DOCSTRINGS, Document, Noticed
from kappakeep_service.resources.fits.schemas import Origin

_Value = TypeVar("_Value")


class Result(Noticed):
    # Options refuse unknown fields, but a client must expect a response to gain some.
    model_config = ConfigDict(extra="ignore")


class Traced(Result, Origin):
    """A result that names what it came from. `work.with_origin` fills that in."""

    basis_id: UUID | None = None
    """This and the next two take the place of the fit's fields in a result that came from a basis."""
    basis_name: str | None = None
    basis_sha256: str | None = None


class Spread(Document):
    """Year by year, over mortality scenarios."""

    central: list[float]
    """On the central path."""
    mean: list[float]
    sd: list[float]
    quantiles: dict[str, list[float]]
    """By probability, as in "0.025"."""


class VarianceSplit(Document, Generic[_Value]):
    model_config = NO_DOCSTRINGS

    process: _Value = Field(
        description="The variance on the same innovations with the parameters and the drift known."
    )
    parameter: _Value = Field(description="The rest: the error of the drift and of the fitted parameters.")
    parameter_share: _Value


class Histogram(Document):
    """`counts[i]` paths lie between `edges[i]` and `edges[i + 1]`."""

    edges: list[float]
    counts: list[int]


class StandardErrors(Document):
    """Monte Carlo errors: how much each figure varies from one seed to another."""

    quantiles: dict[str, float]
    value_at_risk: float
    expected_shortfall: float


class Distribution(Document):
    """A present value, over mortality scenarios."""

    central: float
    """On the central path."""
    mean: float
    sd: float
    standard_error: float
    """The Monte Carlo error of `mean`."""
    value_at_risk: float
    """The quantile at `confidence`, less the mean."""
    expected_shortfall: float
    """The average beyond that quantile, less the mean."""
    standard_errors: StandardErrors
    histogram: Histogram


class Valued(Distribution, Traced):
    variance: VarianceSplit[float] | None
    """Null unless `uncertainty` is `bootstrap`."""
