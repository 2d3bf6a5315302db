"""The value and the cash flows of many annuities, on common scenarios."""

from dataclasses import dataclass

import numpy as np

from kappakeep.basis.base import Basis
from kappakeep.book.columns import Contracts
from kappakeep.core.arrays import Ints
from kappakeep.core.notices import Noticed, info
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Progress, unwatched
from kappakeep.projection.blocks import whole_rows
from kappakeep.valuation.dated import DatedLiability
from kappakeep.valuation.distribution import Distribution, Spread, distribution, spread, tail_notices
from kappakeep.valuation.liability import Holdings, liability_of
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.present_value import Liability
from kappakeep.valuation.variance_split import VarianceSplit, split

_POOLED = info(
    "no_chance_variation",
    "Each path holds the payments expected under its death rates. The chance variation in when these "
    "particular lives die is not included, and it matters in a small portfolio.",
)


@dataclass(frozen=True, eq=False)
class Portfolio(Distribution, Noticed, Plotted):
    """The distribution is of the present value. `cash_flows` are undiscounted, one for each of `years`."""

    count: int
    total_amount: float
    years: Ints
    cash_flows: Spread
    variance: VarianceSplit[float] | None
    options: ValuationOptions


def value_portfolio(
    basis: Basis,
    book: Holdings,
    liability: Liability | DatedLiability,
    options: ValuationOptions,
    progress: Progress = unwatched,
) -> Portfolio:
    """`liability` may have been made before the basis had its bootstrap."""
    count, amount = (book.size, sum(book.amount)) if isinstance(book, Contracts) else (0, 0.0)
    if isinstance(liability, DatedLiability):
        valued, liability = liability.schedule.rows, liability_of(basis, book, options)
        count, amount = len(valued.positions), float(valued.number("amount") @ valued.number("count"))
    rates = liability.rates_on(basis)
    central, notices = rates.valued(liability.values_and_cash_flows)
    rows = whole_rows(
        lambda: map(liability.values_and_cash_flows, rates.simulate()),
        len(central),
        basis.simulations,
        progress,
    )
    found, known = distribution(float(central[0]), next(rows), options), basis.process_only()
    return Portfolio(
        **vars(found),
        variance=split(found.sd, value_portfolio(known, book, liability, options).sd) if known else None,
        count=count,
        total_amount=amount,
        years=liability.start + np.arange(len(central) - 1),
        cash_flows=spread(central[1:], rows, options.quantiles),
        options=options,
        notices=(*notices, *liability.notices, _POOLED, *tail_notices(options)),
    )
