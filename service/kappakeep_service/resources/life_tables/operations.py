"""Life tables and life expectancies as work. What is plainly wrong is refused before any job."""

from collections.abc import Callable
from typing import Any

import sqlalchemy as sa

import kappakeep as kk
from kappakeep.basis.life_table import LifeExpectancyOptions, LifeTableOptions
from kappakeep.core.work import Work
from kappakeep.projection.options import ProjectionOptions
from kappakeep_service.platform.jobs import JobKind
from kappakeep_service.resources.calculations.schemas import Result
from kappakeep_service.resources.calculations.work import calculation, with_origin
from kappakeep_service.resources.fits import storage
from kappakeep_service.resources.fits.schemas import OnFit
from kappakeep_service.resources.life_tables.schemas import LifeExpectancy, LifeTable

_MOST_TABLES = 2_000_000  # Tables × paths, past which the work is a job.


def _rehearse(fit: kk.Fit, options: ProjectionOptions, calculate: Callable[..., Any]) -> None:
    """With no intervals nothing is simulated, so a bad age or year is refused before a job is queued."""
    calculate(fit, **dict(options) | {"levels": (), "uncertainty": "drift", "bootstrap": None})


def _life_table(connection: sa.Connection, request: OnFit[LifeTableOptions]) -> Work[Result]:
    fit, options = storage.load(connection, request.fit_id), request.options
    _rehearse(fit, options, kk.life_table)
    return calculation(fit, options, kk.life_table, LifeTable)


def _life_expectancy(connection: sa.Connection, request: OnFit[LifeExpectancyOptions]) -> Work[Result]:
    fit, options = storage.load(connection, request.fit_id), request.options
    _rehearse(fit, options, kk.life_expectancy)
    tables = options.year_range[1] - options.year_range[0] + 1
    return calculation(
        fit, options, kk.life_expectancy, LifeExpectancy, tables * options.simulations > _MOST_TABLES
    )


LIFE_TABLE = JobKind("life-table", OnFit[LifeTableOptions], _life_table, with_origin)
LIFE_EXPECTANCY = JobKind("life-expectancy", OnFit[LifeExpectancyOptions], _life_expectancy, with_origin)
