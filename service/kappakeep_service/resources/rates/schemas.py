"""A table of q, as a response shows it."""

from kappakeep.basis.base import State
from kappakeep.core.rates import Measure
from kappakeep_service.platform.documents import Matrix
from kappakeep_service.resources.calculations.schemas import Traced


class Rates(Traced):
    ages: list[int]
    years: list[int]
    population: str
    measure: Measure
    rates: Matrix
    """`[age][year]`."""
    state: State | None = None
    """Only in a table of q that may reach age 120."""
