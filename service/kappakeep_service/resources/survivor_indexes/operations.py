"""A survivor index as work. What is plainly wrong is refused before any job."""

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.basis.fitted import FittedBasis
from kappakeep.core.work import Work
from kappakeep.valuation.survivor_index import SurvivorOptions, cohort_rates
from kappakeep_service.platform import limits
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import calculation, with_origin
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.fits.schemas import OnFit
from kappakeep_service.resources.survivor_indexes.schemas import SurvivorIndex


def _survivor_index(connection: sa.Connection, request: OnFit[SurvivorOptions]) -> Work[Result]:
    fit, options = storage.load(connection, request.fit_id), request.options
    cohort_rates(FittedBasis(fit, options), options)
    if options.include_paths:
        limits.check_paths(options.simulations, options.year_count)
    return calculation(fit, options, kk.survivor_index, SurvivorIndex)


SURVIVOR_INDEX = JobKind("survivor-index", OnFit[SurvivorOptions], _survivor_index, with_origin)
