"""A portfolio as work. What is plainly wrong is refused before any job."""

from functools import partial

import sqlalchemy as sa

from kappakeep.basis.fitted import FittedBasis
from kappakeep.core.work import Work
from kappakeep.valuation.liability import liability_of
from kappakeep.valuation.options import ValuationOptions
from kappakeep.verbs import portfolio_of_book
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import calculation, with_origin
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.portfolios.schemas import OnBook, Portfolio

_MOST_ROWS = 10_000_000  # Rows × paths, past which the work is a job.


def _portfolio(connection: sa.Connection, request: OnBook[ValuationOptions]) -> Work[Result]:
    fit, book, options = storage.load(connection, request.fit_id), request.book, request.options
    basis = FittedBasis(fit, options)
    liability = liability_of(basis, book, options)
    basis.rates(*liability.points)
    value = partial(portfolio_of_book, book=book, liability=liability)
    return calculation(fit, options, value, Portfolio, book.size * options.simulations > _MOST_ROWS)


PORTFOLIO = JobKind("portfolio", OnBook[ValuationOptions], _portfolio, with_origin)
