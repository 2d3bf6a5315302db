"""A portfolio as work. What is plainly wrong is refused before any job."""

from functools import partial

import sqlalchemy as sa

from kappakeep.basis.base import LAST_AGE
from kappakeep.basis.fitted import FittedBasis
from kappakeep.core.work import Work
from kappakeep.valuation.liability import liability_of
from kappakeep.valuation.options import ValuationOptions
from kappakeep.verbs import portfolio_of_book
from kappakeep_service.platform.admission import Cost
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import calculation, cost_of, with_origin
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.portfolios.schemas import OnBook, Portfolio

_A_ROW, _PORTFOLIO = Cost(200e-6, 1e-5), Cost(20)
_MOST_ROWS = 10_000_000  # Rows × paths, past which the work is a job.


def _portfolio(connection: sa.Connection, request: OnBook[ValuationOptions]) -> Work[Result]:
    fit, book, options = storage.load(connection, request.fit_id), request.book, request.options
    basis = FittedBasis(fit, options)
    liability = liability_of(basis, book, options)
    basis.rates(*liability.points)
    value = partial(portfolio_of_book, book=book, liability=liability)
    rates = sum(len(each.ages) for each in liability.points)
    cost = cost_of(options.simulations, rates, LAST_AGE) + _A_ROW * book.size + _PORTFOLIO
    return calculation(fit, options, value, Portfolio, cost, book.size * options.simulations > _MOST_ROWS)


PORTFOLIO = JobKind("portfolio", OnBook[ValuationOptions], _portfolio, with_origin)
