"""What a user can say about a book's file. Each is needed only if an error or a notice asks for it."""

from datetime import date
from typing import Literal

from pydantic import Field

from kappakeep.core.options import Options

Decimal = Literal["point", "comma"]


class PlainOptions(Options):
    """Those that are one value each, as the fields of a form are."""

    as_of: date | None = None
    """The date of any ages. By default they are at each valuation's date."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """The order of day, month and year in a date such as 01/02/1950."""
    century: int | None = Field(None, ge=1900, le=2000, multiple_of=100)
    """1900 or 2000, for each two-digit year that could be in either century."""
    decimal: Decimal | None = None
    """The decimal mark."""
    sheet: str | None = None
    """The sheet of a workbook."""


class BookFileOptions(PlainOptions):
    columns: dict[str, str] = Field({})
    """From our field to your heading, as in {"amount": "Pension"}."""
    labels: list[str] = Field([])
    """Headings that are only labels, whatever they look like."""
    codes: dict[Literal["sex", "timing", "frequency", "exit_reason"], dict[str, str | int]] = Field({})
    """What your codes mean, as in {"sex": {"1": "male", "2": "female"}}."""
