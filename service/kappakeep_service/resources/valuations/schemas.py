"""Requests for valuations, and valuations as responses show them."""

from datetime import date
from typing import Self
from uuid import UUID

from pydantic import model_validator

from kappakeep.core.options import Options
from kappakeep.valuation.book_options import BookOptions
from kappakeep_service.platform.documents import Document, Noticed
from kappakeep_service.platform.named import Name, Source, Stored
from kappakeep_service.resources.calculations.schemas import Distribution, Result


class NewValuation(BookOptions):
    name: Name = None
    book_id: str
    basis_id: str
    curve_id: str | None = None
    """Give this or `interest_rate`."""

    @model_validator(mode="after")
    def _one_way_to_discount(self) -> Self:
        if (self.interest_rate is None) == (self.curve_id is None):
            raise ValueError("give either interest_rate or curve_id")
        return self


class ValuationInputs(Document):
    book: Source
    basis: Source
    curve: Source | None


class Group(Document):
    labels: dict[str, str | None]
    """Null is an empty cell. There are none for small groups that are shown together."""
    count: float
    total_amount: float
    best_estimate: float


class Sensitivity(Document):
    name: str
    description: str
    value: float
    """The liability after the change."""
    amount: float
    """Its rise over the best estimate."""
    share: float


class Risk(Distribution):
    quantiles: dict[str, float]
    """By probability, as in "0.025"."""


class Risks(Document):
    trend: Risk
    """Over the basis's paths."""
    chance: Risk
    """Over when the book's own lives happen to die."""
    total: Risk


class ValuationSummary(Stored):
    valuation_date: date
    best_estimate: float
    """On the central path. The members' values add up to it."""
    count: float
    """The rows that were valued, each times its `count`."""
    total_amount: float
    """Their yearly amounts."""
    book_id: UUID
    basis_id: UUID
    curve_id: UUID | None
    interest_rate: float | None
    inputs: ValuationInputs
    erased: bool
    """Whether the book's rows, and so the members' values, have been erased."""


class Valuation(BookOptions, ValuationSummary, Result):
    lives: float
    """As `count`, with each member's rows counted once."""
    years: list[int]
    """The calendar year in the middle of each twelve months from the valuation date."""
    cash_flows: list[float]
    """The expected payments of those twelve months."""
    discounted_cash_flows: list[float]
    duration: float
    """Macaulay's, in years."""
    groups: list[Group]
    sensitivities: list[Sensitivity]
    chance_sd: float
    """The standard deviation that the book's own lives give its value."""
    distribution: Risks | None
    """Null if the basis has no risk."""


class MemberValue(Document):
    id: str | None
    value: float
    """The row's part of the best estimate. It is 0 for a row that is not in force."""


class Between(Options):
    from_id: str
    to_id: str


class Step(Document):
    name: str
    amount: float
    description: str


class Change(Noticed):
    from_id: UUID
    to_id: UUID
    from_date: date
    to_date: date
    start: float
    """The earlier best estimate."""
    end: float
    difference: float
    steps: list[Step]
    """They add up to `difference`. Each is taken after those before it."""
    engine_version: str
