"""A survivor index as work. What is plainly wrong is refused before any job."""

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.core.work import Work
from kappakeep.valuation.survivor_index import SurvivorOptions, cohort_rates
from kappakeep.verbs import basis_for
from kappakeep_service.platform import limits
from kappakeep_service.platform.admission import Cost
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.subjects import On
from kappakeep_service.resources.calculations.work import calculation, cost_of, with_origin
from kappakeep_service.resources.survivor_indexes.schemas import SurvivorIndex

_A_VALUE_SENT = Cost(100e-6, 3e-7)


def _survivor_index(connection: sa.Connection, request: On[SurvivorOptions]) -> Work[Result]:
    fit, options = request.load(connection), request.options
    cohort_rates(*basis_for(fit, options))
    cost = cost_of(options.simulations, options.year_count, options.year_count)
    if options.include_paths:
        limits.check_paths(options.simulations, options.year_count)
        cost += _A_VALUE_SENT * (options.simulations * options.year_count)
    return calculation(fit, options, kk.survivor_index, SurvivorIndex, cost)


SURVIVOR_INDEX = JobKind("survivor-index", On[SurvivorOptions], _survivor_index, with_origin)
