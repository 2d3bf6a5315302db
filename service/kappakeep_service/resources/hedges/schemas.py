"""Requests for hedges, and hedges as responses show them."""

from pydantic import Field

from kappakeep.index.forwards import AnyForward
from kappakeep.risk.hedge import HedgeOptions
from kappakeep_service.resources.capital.schemas import OfValuation, Position
from kappakeep_service.resources.publications.schemas import SignedStatement
from kappakeep_service.resources.quotes.schemas import OfVintage


class NewHedge(HedgeOptions, OfVintage):
    index: str = Field(max_length=200)
    """The name of the index that the contracts are on."""


class Hedge(NewHedge, OfValuation):
    contracts: tuple[AnyForward, ...]
    """Those that were given or chosen, each with its `fixed` rate."""
    notionals: tuple[float, ...]
    """The units of each contract, in the book's money. A negative one takes the other side."""
    effectiveness: float
    """1 − the ratio of the variances after and before, with the book's own chance variation in both. It is
    measured on other paths than those that gave the notionals."""
    trend_effectiveness: float
    """The same without chance variation."""
    cost: float
    """What the contracts are expected to lose, in money of the valuation date."""
    statements: list[SignedStatement]
    before: Position
    after: Position
    """The book less what the contracts pay."""
