"""Publications and statements as responses show them, and as `kappakeep verify` reads them."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StringConstraints, model_validator

from kappakeep.core.options import Options
from kappakeep_service.platform.documents import Document, Matrix, Notice, Timestamp

Sha256 = Annotated[str, Field(pattern="^[0-9a-f]{64}$")]
StatementKind = Literal["correction", "cessation"]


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

    @property
    def subject(self) -> str:
        """What its signatures call it."""
        return f"{self.index}/publications/{self.vintage}"


class ListedPublication(PublicationSummary):
    signed: bool
    """Whether `…/signature` has an answer. It turns true once the service starts with a signing key."""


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


class Signed(Document):
    jws: str
    """A compact JWS, `header..signature`. Its detached payload is the document's bytes as they are served."""


class NewStatement(Options):
    kind: StatementKind
    """A `correction` says that a vintage is wrong. After a `cessation` the index publishes no more."""
    vintage: int | None = Field(None, ge=1, lt=2**31)
    """The first that it concerns. A correction needs it, and a cessation's is by default the latest."""
    reason: Annotated[
        str,
        StringConstraints(
            strip_whitespace=True, min_length=1, max_length=2000, pattern=r"^[^\x00-\x08\x0b-\x1f]*$"
        ),
    ]
    """For counterparties. It is permanent."""
    successor: str | None = Field(None, max_length=200)
    """The index to use instead, such as a fork from the vintage before."""
    hand_over_schedule: bool | None = None
    """Move the yearly date and its source to the successor. By default, yes if that has none of its own."""

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if self.kind == "correction" and self.vintage is None:
            raise ValueError("a correction needs the vintage that is wrong")
        if self.hand_over_schedule and self.successor is None:
            raise ValueError("hand_over_schedule needs a successor")
        return self


class Statement(Document):
    format: Literal[1]
    index: str
    statement: int = Field(ge=1)
    """Its number among the index's."""
    kind: StatementKind
    vintage: int = Field(ge=1)
    """It concerns this one, and every later one."""
    vintage_sha256: Sha256
    """That vintage's publication."""
    reason: str
    successor: str | None
    issued_at: Timestamp
    previous_sha256: Sha256 | None
    """The `sha256` of the index's statement before."""
    sha256: Sha256
    """Formed as a publication's is."""

    @property
    def subject(self) -> str:
        return f"{self.index}/statements/{self.statement}"


class SignedStatement(Statement):
    created_by: str | None
    """The name of the key that made it, which is no part of the signed document."""
    jws: str | None
    """The signature of the document at `…/statements/{statement}`. Null if it is unsigned."""
