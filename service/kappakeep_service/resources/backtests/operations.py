"""From a request to a backtest's work, and from its result to a document."""

import sqlalchemy as sa

from kappakeep.evaluation.backtesting import results
from kappakeep.evaluation.backtesting.options import BacktestOptions
from kappakeep.evaluation.backtesting.running import BacktestWork
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.backtests.schemas import Backtest, NewBacktest
from kappakeep_service.resources.datasets.resolving import resolve


def _prepare(connection: sa.Connection, request: NewBacktest) -> BacktestWork:
    options = BacktestOptions(**{name: getattr(request, name) for name in BacktestOptions.model_fields})
    return BacktestWork(resolve(connection, request.data).data, request.models, options)


def _finish(_: sa.Connection, __: NewBacktest, result: results.Backtest) -> Backtest:
    return Backtest.of(result.options, result)


BACKTEST = JobKind("backtest", NewBacktest, _prepare, _finish)
