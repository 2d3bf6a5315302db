"""Work that may take too long to wait for, run by worker processes.

A resource declares a kind of job in a module that its `routes.py` imports, and its route hands over:

    def _prepare(connection: sa.Connection, request: NewBacktest) -> Work[kk.Backtest]:
        return BacktestWork(resolve(connection, request.data).data, ...)

    def _finish(connection: sa.Connection, request: NewBacktest, result: kk.Backtest) -> Backtest:
        return Backtest.of(result)

    BACKTEST = JobKind("backtest", NewBacktest, _prepare, _finish)

    @router.post("", response_model=Backtest, responses=ACCEPTED | ERRORS, dependencies=[needs("analyst")])
    def create_backtest(body: NewBacktest, jobs: Jobs) -> Response:
        return jobs.answer(BACKTEST, body)

`prepare` checks the input, so it runs before the 202, and again for each part. It must be quick, store
nothing, and give the same work every time. `finish` may store things: its transaction commits once, however
often a part was retried. An error raised anywhere becomes the job's `error`, as the route would have sent it.

Any `Work` answers 202. Return `Quick(function)` for work that answers directly unless the caller sends
`Prefer: respond-async`; its `cost` decides when the web process admits it. `Whole(function)` is always a job.
The request must hold all that the work depends on, so a route under /v1/fits/{fit_id} uses
`fits.schemas.OnFit[ItsOptions]` as its schema, as `forecasts` does.
"""

from kappakeep_service.platform.jobs.answering import ACCEPTED, Jobs
from kappakeep_service.platform.jobs.kinds import JobKind, Quick, Whole

__all__ = ["ACCEPTED", "JobKind", "Jobs", "Quick", "Whole"]
