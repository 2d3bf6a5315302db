"""Requests that hold annuitants, and a portfolio's value as responses show it."""

from collections import Counter
from typing import Annotated, Generic, TypeVar

from pydantic import Field, ValidationError, ValidationInfo, ValidatorFunctionWrapHandler, WrapValidator

from kappakeep.book.annuitants import MOST_ROWS, fault_of
from kappakeep.book.book import with_id
from kappakeep.book.contract import Annuitant
from kappakeep.valuation.liability import Holdings
from kappakeep.valuation.options import ValuationOptions
from kappakeep_service.resources.books.schemas import FileOfMembers
from kappakeep_service.resources.calculations.schemas import Spread, Valued
from kappakeep_service.resources.fits.schemas import OnFit

_Options = TypeVar("_Options", bound=ValuationOptions)
_MOST_BAD_ROWS = 100


def _named(row: object, validate: ValidatorFunctionWrapHandler, info: ValidationInfo) -> object:
    """The path in an error gives a row's position. Add its id."""
    found = Counter[str]() if info.context is None else info.context
    if found["bad rows"] >= _MOST_BAD_ROWS:
        return row  # The request is refused by now, and each further fault would take memory.
    try:
        return validate(row)
    except ValidationError as error:
        found["bad rows"] += 1
        if not isinstance(row, dict) or row.get("id") is None:
            raise
        raise ValueError(f"in {with_id('this row', row['id'])}, {fault_of(error)}") from None


Rows = Annotated[list[Annotated[Annuitant, WrapValidator(_named)]], Field(min_length=1, max_length=MOST_ROWS)]


class NewPortfolio(ValuationOptions):
    """`population` serves the rows that name none."""

    annuitants: Rows


class OnBook(OnFit[_Options], Generic[_Options]):
    """A request on a portfolio, once its rows have been checked against the fit."""

    book: Holdings


def options_of(body: ValuationOptions, kind: type[_Options]) -> _Options:
    """A request's options, without its rows."""
    return kind(**{name: getattr(body, name) for name in kind.model_fields})


class PortfolioUpload(FileOfMembers):
    """The file is read as a book's is."""

    options: str = Field(examples=['{"interest_rate": 0.03}'])
    """A JSON object: the body of a portfolio request, without `annuitants`."""


class Portfolio(ValuationOptions, Valued):
    """The present value of all the rows, over mortality scenarios."""

    count: int
    total_amount: float
    years: list[int]
    cash_flows: Spread
    """The undiscounted payments of each of `years`."""
    quantiles: dict[str, float]  # type: ignore[assignment]
    """By probability, as in "0.025"."""
