"""Capital, as work in parts."""

from typing import Any, Generic, TypeVar

import sqlalchemy as sa
from pydantic import BaseModel

import kappakeep as kk
from kappakeep.core.work import Work
from kappakeep.risk import capital
from kappakeep.risk.book_capital import BookCapital, BookCapitalOptions, CapitalWork
from kappakeep.valuation.book_parts import Inputs
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import with_origin
from kappakeep_service.resources.capital.schemas import Capital, ValuationCapital
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.portfolios.schemas import OnBook
from kappakeep_service.resources.valuations import storage as valuation_storage

_Options = TypeVar("_Options")


class OnValuation(BaseModel, Generic[_Options]):
    valuation_id: str
    options: _Options


def inputs_of(connection: sa.Connection, request: OnValuation[Any]) -> Inputs:
    stored = valuation_storage.describe(connection, request.valuation_id)
    return valuation_storage.inputs(connection, stored.model_copy(update={"group_by": ()}))


def origin_of(connection: sa.Connection, request: OnValuation[Any]) -> dict[str, object]:
    stored = valuation_storage.describe(connection, request.valuation_id)
    return {
        "valuation_id": stored.id,
        "valuation_name": stored.name,
        "valuation_date": stored.valuation_date,
        "engine_version": kk.__version__,
    }


def _next_years(connection: sa.Connection, request: OnBook[capital.CapitalOptions]) -> Work[capital.Capital]:
    return capital.OneYearVar(storage.load(connection, request.fit_id), request.book, request.options)


def _capital(
    connection: sa.Connection, request: OnBook[capital.CapitalOptions], result: capital.Capital
) -> Result:
    return with_origin(connection, request, Capital.of(result.options, result))


def _of_book(connection: sa.Connection, request: OnValuation[BookCapitalOptions]) -> Work[BookCapital]:
    return CapitalWork(inputs_of(connection, request), request.options)


def _book_capital(
    connection: sa.Connection, request: OnValuation[BookCapitalOptions], result: BookCapital
) -> Result:
    return ValuationCapital.of(result.options, result, origin_of(connection, request))


CAPITAL = JobKind(
    "capital", OnValuation[BookCapitalOptions], _of_book, _book_capital, is_private=lambda _: True
)
ONE_YEAR_VAR = JobKind("one-year-var", OnBook[capital.CapitalOptions], _next_years, _capital)
