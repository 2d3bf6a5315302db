"""Publications as responses show them, and as `kappakeep verify` reads them."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from kappakeep_service.platform.documents import Document, Matrix, Notice, Timestamp

Sha256 = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]


class Method(Document):
    model: dict[str, Any]
    """With its defaults filled in."""
    keep: list[str]
    window: int | None
    shock_years: list[int]
    engine_version: str


class Source(Document):
    """The last publication that a fork shares with the index that it came from."""

    index: str
    vintage: int
    sha256: Sha256


class DeathProbabilities(Document):
    """What q- and S-forwards settle on: the vintage's fitted q, in the years that it is the first to hold."""

    years: list[int] = Field(min_length=1)
    q: dict[str, Matrix]
    """By population, `[age][year]`."""


class PublicationSummary(Document):
    index: str
    vintage: int = Field(ge=1)
    published_at: Timestamp
    previous_sha256: Sha256 | None
    """The `sha256` of the vintage before. Null in vintage 1."""
    sha256: Sha256
    """Of this document without this field, in the canonical form of RFC 8785."""


class Publication(PublicationSummary):
    format: Literal[1]
    years: list[int] = Field(min_length=1)
    period: dict[str, list[float]] = Field(min_length=1)
    """The index: each series has one value for each of `years`."""
    ages: list[int]
    age_parameters: dict[str, list[float]]
    """As estimated for this vintage. Unlike `period`, they may differ in the next."""
    death_probabilities: DeathProbabilities | None = None
    """Absent from the publications that release 0.1.0 issued."""
    populations: list[str]
    data_sha256: Sha256
    """A hash of the deaths and exposures of every year so far."""
    method: Method
    notices: list[Notice] | None = None
    """Absent from the publications that release 0.1.0 issued."""
    notes: list[str]
    forked_from: Source | None

    @model_validator(mode="after")
    def _one_value_a_year(self) -> Self:
        if self.years != list(range(self.years[0], self.years[0] + len(self.years))):
            raise ValueError("years must be consecutive")
        if any(len(values) != len(self.years) for values in self.period.values()):
            raise ValueError("each series in period must have one value for each of years")
        return self

    @model_validator(mode="after")
    def _one_probability_a_cell(self) -> Self:
        if (new := self.death_probabilities) and (
            new.years != self.years[-len(new.years) :]
            or sorted(new.q) != sorted(self.populations)
            or any(list(map(len, rows)) != [len(new.years)] * len(self.ages) for rows in new.q.values())
        ):
            raise ValueError("death_probabilities must have each population and age, in the last years")
        return self
