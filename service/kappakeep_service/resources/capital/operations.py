"""The one-year value at risk, as work in parts."""

import sqlalchemy as sa

from kappakeep.core.work import Work
from kappakeep.risk import capital
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import with_origin
from kappakeep_service.resources.capital.schemas import Capital
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.portfolios.schemas import OnBook


def _next_years(connection: sa.Connection, request: OnBook[capital.CapitalOptions]) -> Work[capital.Capital]:
    return capital.OneYearVar(storage.load(connection, request.fit_id), request.book, request.options)


def _capital(
    connection: sa.Connection, request: OnBook[capital.CapitalOptions], result: capital.Capital
) -> Result:
    return with_origin(connection, request, Capital.of(result.options, result))


ONE_YEAR_VAR = JobKind("one-year-var", OnBook[capital.CapitalOptions], _next_years, _capital)
