"""Forecasts, survivor indexes and annuities as work. What is plainly wrong is refused before any job."""

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.core.work import Work
from kappakeep.forecasting.forecast import ForecastOptions
from kappakeep.valuation.annuity import AnnuityOptions, annuity_liability
from kappakeep.valuation.diagonal import diagonal
from kappakeep.valuation.survivor_index import SurvivorOptions
from kappakeep_service.platform import limits
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.fits.schemas import OnFit
from kappakeep_service.resources.projections.calculating import as_it_is, calculation
from kappakeep_service.resources.projections.schemas import Annuity, Forecast, Result, SurvivorIndex


def _forecast(connection: sa.Connection, request: OnFit[ForecastOptions]) -> Work[Result]:
    fit, options = storage.load(connection, request.fit_id), request.options
    fit.data.resolve(options.population)
    return calculation(fit, options, kk.forecast, Forecast)


def _survivor_index(connection: sa.Connection, request: OnFit[SurvivorOptions]) -> Work[Result]:
    fit, options = storage.load(connection, request.fit_id), request.options
    diagonal(fit, options)
    if options.include_paths:
        limits.check_paths(options.simulations, options.year_count)
    return calculation(fit, options, kk.survivor_index, SurvivorIndex)


def _annuity(connection: sa.Connection, request: OnFit[AnnuityOptions]) -> Work[Result]:
    fit, options = storage.load(connection, request.fit_id), request.options
    annuity_liability(fit, options)
    return calculation(fit, options, kk.annuity, Annuity)


FORECAST = JobKind("forecast", OnFit[ForecastOptions], _forecast, as_it_is)
SURVIVOR_INDEX = JobKind("survivor-index", OnFit[SurvivorOptions], _survivor_index, as_it_is)
ANNUITY = JobKind("annuity", OnFit[AnnuityOptions], _annuity, as_it_is)
