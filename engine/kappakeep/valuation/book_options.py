"""How a book is valued."""

from typing import Annotated

from pydantic import BeforeValidator, Field

from kappakeep.basis.base import ValuationDate, WithinYear
from kappakeep.core.probabilities import OrLevels, Probabilities
from kappakeep.projection.options import Seed
from kappakeep.valuation.options import Confidence, InterestRate


def _listed(names: object) -> object:
    """Requests are read strictly, and after a validator an array is no longer taken for a tuple."""
    if isinstance(names, str | None):
        return () if names is None else (names,)
    return tuple(names) if isinstance(names, list) else names


class BookOptions(OrLevels):
    valuation_date: ValuationDate
    """Members are valued at the start of this day."""
    interest_rate: InterestRate | None = None
    """Effective a year, as a fraction: 0.04 is 4%. Give this or a curve."""
    group_by: Annotated[
        tuple[str, ...],
        BeforeValidator(_listed, json_schema_input_type=list[str] | str | None),
        Field(max_length=5),
    ] = ()
    """One or more of the book's labels, or fields such as `sex`."""
    within_year: WithinYear | None = None
    """How survival is found between birthdays. The default is the basis's."""
    population: str | None = None
    """It serves the members that have no sex or population."""
    simulations: int = Field(10_000, ge=2, le=1_000_000)
    """The number of simulated paths, where the basis has risk."""
    seed: Seed = 0
    """The same seed gives the same paths."""
    quantiles: Probabilities = (0.025, 0.5, 0.975, 0.995)
    """Probabilities, as fractions."""
    confidence: Confidence = 0.995
    """The level of the value at risk and the expected shortfall."""
