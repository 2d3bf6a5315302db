"""Books as requests give them and responses show them."""

from datetime import date
from typing import Any

from pydantic import Field

from kappakeep.book.book import MOST_MEMBERS
from kappakeep.core.options import Options
from kappakeep_service.platform.named import Name, Stored


class NewBook(Options):
    name: Name = None
    members: list[dict[str, Any]] = Field(min_length=1, max_length=MOST_MEMBERS)
    """A row for each pension. A name that is not a field's is a label."""
    as_of: date | None = None
    """The date of any ages. By default they are at each valuation's date."""
    labels: list[str] = Field(default_factory=list)
    """Names that are only labels, though they look like a field or a benefit."""


class Book(Stored):
    count: int
    """The number of rows."""
    total_amount: float
    """The yearly amounts of all rows, each times its `count`."""
    as_of: date | None
    fields: list[str]
    """Those that the rows give."""
    labels: list[str]
    """The other columns, to group by."""
    erased: bool
    """Whether its rows have been erased."""
