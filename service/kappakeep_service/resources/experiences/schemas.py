"""Requests for studies of experience, and their results."""

from uuid import UUID

from kappakeep.basis.base import WithinYear
from kappakeep.basis.definition import PopulationRates
from kappakeep.experience.options import ExperienceOptions
from kappakeep_service.platform.documents import Document
from kappakeep_service.platform.named import Name, Source
from kappakeep_service.resources.calculations.schemas import Result


class NewExperience(ExperienceOptions):
    book_id: str
    basis_id: str
    store_basis: bool = False
    """Store the proposed basis."""
    store_dataset: bool = False
    """Store the deaths and central exposures. Any role can read a dataset, and it outlives the book."""
    name: Name = None


class Ratio(Document):
    exposure: float
    """In years, each times its amount if it is by amounts."""
    actual: float
    expected: float
    ratio: float | None
    """Null, as are its bounds, if nothing is expected."""
    lower: float | None
    """With `upper`, the 95% interval of the ratio."""
    upper: float | None
    credibility: float
    """Z, from 0 to 1."""
    deaths_needed: float | None
    """For full credibility."""
    multiplier: float
    """Z·ratio + 1 − Z."""


class Ratios(Document):
    lives: Ratio
    amounts: Ratio


class RatiosAtAge(Ratios):
    age: int
    """Last birthday."""


class RatiosInYear(Ratios):
    year: int


class RatiosInPopulation(Ratios):
    population: str


class RatiosInGroup(Ratios):
    labels: dict[str, str | None]
    """Null is an empty cell."""


class ProposedBasis(Document):
    name: str
    populations: dict[str, PopulationRates]
    within_year: WithinYear


class ExperienceInputs(Document):
    book: Source
    basis: Source


class Experience(ExperienceOptions, Ratios, Result):
    book_id: UUID
    basis_id: UUID
    inputs: ExperienceInputs
    engine_version: str
    factors: dict[str, float]
    """By population, what the proposal multiplies the basis's own multiplier by. That scales q."""
    proposed_basis: ProposedBasis
    """A body for `POST /v1/bases`."""
    proposed_basis_id: UUID | None
    """Null without `store_basis`."""
    dataset_id: UUID | None
    """Null without `store_dataset`."""
    by_population: list[RatiosInPopulation]
    by_age: list[RatiosAtAge]
    by_year: list[RatiosInYear]
    by_group: list[RatiosInGroup]
