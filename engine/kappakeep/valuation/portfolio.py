"""The value and the cash flows of many annuities, on common scenarios."""

from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from kappakeep.book.annuitants import Rows, annuitants_of
from kappakeep.book.columns import Book
from kappakeep.core.arrays import Ints
from kappakeep.core.work import Progress, unwatched
from kappakeep.forecasting.from_fit import with_defaults
from kappakeep.models.base import Fit
from kappakeep.projection.blocks import whole_rows
from kappakeep.valuation.distribution import Distribution, distribution, tail_notes
from kappakeep.valuation.futures import Futures
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.present_value import Liability, liability_of
from kappakeep.valuation.spread import Spread, spread
from kappakeep.valuation.variance_split import VarianceSplit, process_only, split

_Options = TypeVar("_Options", bound=ValuationOptions)
_POOLED = (
    "Each path holds the payments expected under its death rates. The chance variation in when these "
    "particular lives die is not included, and it matters in a small portfolio."
)


@dataclass(frozen=True, eq=False)
class Portfolio(Distribution):
    """The distribution is of the present value. `cash_flows` are undiscounted, one for each of `years`."""

    count: int
    total_amount: float
    years: Ints
    cash_flows: Spread
    variance: VarianceSplit[float] | None
    options: ValuationOptions
    notes: tuple[str, ...]


def portfolio(fit: Fit, annuitants: Rows, *, progress: Progress = unwatched, **options: Any) -> Portfolio:
    """Value rows that have the fields of `Annuitant`, or the result of `read_annuitants`.

    The options are the fields of `ValuationOptions`. Their `population` serves the rows that name none.
    """
    chosen = ValuationOptions(**options)
    book = annuitants_of(annuitants).book(fit, chosen)
    return value_book(fit, book, liability_of(fit, book, chosen), progress=progress, **options)


def value_book(
    fit: Fit, book: Book, liability: Liability, *, progress: Progress = unwatched, **options: Any
) -> Portfolio:
    """The same, for a caller that already has the book and its liability under these options."""
    chosen = portfolio_defaults(fit, ValuationOptions(**options))
    futures = Futures.of(fit, liability.cells, chosen, progress)
    central = liability.values_and_cash_flows(futures.central())[:, 0]
    rows = whole_rows(
        lambda: map(liability.values_and_cash_flows, futures.simulate()),
        len(central),
        chosen.simulations,
        progress,
    )
    found, plain = distribution(float(central[0]), next(rows), chosen), process_only(chosen)
    return Portfolio(
        **vars(found),
        variance=split(found.sd, value_book(fit, book, liability, **plain).sd) if plain else None,
        count=len(book.amount),
        total_amount=sum(book.amount),
        years=fit.years[-1] + np.arange(1, len(central)),
        cash_flows=spread(central[1:], rows, chosen.quantiles),
        options=chosen,
        notes=(*futures.notes, *liability.notes, *book.notes, _POOLED, *tail_notes(chosen)),
    )


def portfolio_defaults(fit: Fit, options: _Options) -> _Options:
    """A fit of several populations needs no `population` here, since the rows can name their own."""
    if options.population is not None or len(fit.data.populations) == 1:
        return with_defaults(fit, options)
    anyone = options.model_copy(update={"population": next(iter(fit.data.populations))})
    return with_defaults(fit, anyone).model_copy(update={"population": None})
