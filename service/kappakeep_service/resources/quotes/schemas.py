"""Requests for quotes, and quotes as responses show them."""

from pydantic import Field

from kappakeep.core.options import Options
from kappakeep.index.forwards import AnyForward
from kappakeep.index.quotes import QuoteOptions
from kappakeep_service.platform.documents import Document
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.publications.schemas import SignedStatement


class OfVintage(Options):
    vintage: int | None = Field(None, ge=1, lt=2**31)
    """Take the index as it stood at this vintage. By default, the latest."""


class NewQuotes(QuoteOptions, OfVintage):
    pass


class OnIndex(Options):
    name: str
    body: NewQuotes


class Leg(Document):
    """It has a `settlement` once its year is published, and the other figures until then."""

    year: int
    best_estimate: float | None
    """The mean of the value that will be published."""
    central: float | None
    """That value on the central path."""
    sd: float | None
    fixed: float | None
    """The best estimate, moved against the hedger by `sharpe_ratio` × `sd`."""
    settlement: float | None
    """The floating value, from what was first published. It is the same for ever."""
    payoff: float | None
    """What the hedger gets for each unit, if the contract has its own `fixed` rate: at the settlement, or
    until then at the best estimate."""


class Quote(Leg):
    contract: AnyForward
    """With its defaults filled in."""
    standard_error: float | None
    """The Monte Carlo error of `best_estimate`. It is 0 for one in closed form."""
    legs: list[Leg]
    """A swap's. The swap's own figures are those of their sum, undiscounted."""


class Quotes(QuoteOptions, Result):
    quotes: list[Quote]
    """In the order of `contracts`."""
    index: str
    vintage: int
    last_year: int
    """The last that the vintage has published."""
    statements: list[SignedStatement]
    """The corrections and any cessation that concern it. They change no figure."""
    engine_version: str
