"""The bootstrap of a fit's parameters, as work in parts."""

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.core.work import Work
from kappakeep.forecasting.bootstrap.intervals import ParameterRiskOptions
from kappakeep.forecasting.bootstrap.replicates import Bootstrap
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.bootstraps.schemas import ParameterRisk
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import with_origin
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.fits.schemas import OnFit


def _replicates(connection: sa.Connection, request: OnFit[ParameterRiskOptions]) -> Work[kk.Fit]:
    return Bootstrap(storage.load(connection, request.fit_id), request.options, request.options.seed)


def _intervals(connection: sa.Connection, request: OnFit[ParameterRiskOptions], fit: kk.Fit) -> Result:
    risk = kk.bootstrap(fit, **dict(request.options))
    document = ParameterRisk.of(risk.options, risk, ages=fit.ages, years=fit.years, cohorts=fit.cohorts)
    return with_origin(connection, request, document)


BOOTSTRAP = JobKind("bootstrap", OnFit[ParameterRiskOptions], _replicates, _intervals)
