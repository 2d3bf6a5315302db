"""Life tables and life expectancies as work. What is plainly wrong is refused before any job."""

from collections.abc import Callable
from typing import Any

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.basis.base import LAST_AGE
from kappakeep.basis.composed import ComposedBasis
from kappakeep.basis.life_table import LifeExpectancyOptions, LifeTableOptions
from kappakeep.core.work import Work
from kappakeep.projection.options import ProjectionOptions
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.subjects import On, given
from kappakeep_service.resources.calculations.work import calculation, cost_of, with_origin
from kappakeep_service.resources.life_tables.schemas import LifeExpectancy, LifeTable

_MOST_TABLES = 2_000_000  # Tables × paths, past which the work is a job.


def _rehearse(fit: kk.Fit | ComposedBasis, options: ProjectionOptions, calculate: Callable[..., Any]) -> None:
    """With no intervals nothing is simulated, so a bad age or year is refused before a job is queued."""
    no_refits = {"uncertainty": "drift", "bootstrap": None} if isinstance(fit, kk.Fit) else {}
    calculate(fit, **given(options) | {"levels": ()} | no_refits)


def _life_table(connection: sa.Connection, request: On[LifeTableOptions]) -> Work[Result]:
    fit, options = request.load(connection), request.options
    _rehearse(fit, options, kk.life_table)
    return calculation(
        fit, options, kk.life_table, LifeTable, cost_of(options.simulations, LAST_AGE, LAST_AGE)
    )


def _life_expectancy(connection: sa.Connection, request: On[LifeExpectancyOptions]) -> Work[Result]:
    fit, options = request.load(connection), request.options
    _rehearse(fit, options, kk.life_expectancy)
    first, last = options.year_range or (0, 0)
    tables = last + 1 - first
    cost = cost_of(options.simulations, tables * LAST_AGE / 2, tables)
    return calculation(
        fit, options, kk.life_expectancy, LifeExpectancy, cost, tables * options.simulations > _MOST_TABLES
    )


LIFE_TABLE = JobKind("life-table", On[LifeTableOptions], _life_table, with_origin)
LIFE_EXPECTANCY = JobKind("life-expectancy", On[LifeExpectancyOptions], _life_expectancy, with_origin)
