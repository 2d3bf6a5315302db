"""The bootstrap of a fit's parameters, and the one-year value at risk, as work in parts."""

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.core.work import Work
from kappakeep.forecasting.bootstrap.intervals import ParameterRiskOptions
from kappakeep.forecasting.bootstrap.replicates import Bootstrap
from kappakeep.risk import capital
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.fits.schemas import OnFit
from kappakeep_service.resources.risks.schemas import Capital, ParameterRisk
from kappakeep_service.resources.valuations.schemas import OnBook


def _replicates(connection: sa.Connection, request: OnFit[ParameterRiskOptions]) -> Work[kk.Fit]:
    return Bootstrap(storage.load(connection, request.fit_id), request.options, request.options.seed)


def _intervals(connection: sa.Connection, request: OnFit[ParameterRiskOptions], fit: kk.Fit) -> ParameterRisk:
    risk = kk.bootstrap(fit, **dict(request.options))
    return ParameterRisk.of(risk.options, risk, ages=fit.ages, years=fit.years, cohorts=fit.cohorts)


def _next_years(connection: sa.Connection, request: OnBook[capital.CapitalOptions]) -> Work[capital.Capital]:
    return capital.OneYearVar(storage.load(connection, request.fit_id), request.book, request.options)


def _capital(connection: sa.Connection, request: object, result: capital.Capital) -> Capital:
    return Capital.of(result.options, result)


BOOTSTRAP = JobKind("bootstrap", OnFit[ParameterRiskOptions], _replicates, _intervals)
ONE_YEAR_VAR = JobKind("one-year-var", OnBook[capital.CapitalOptions], _next_years, _capital)
