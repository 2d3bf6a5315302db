"""Several synthetic populations, and their simulated paths."""

from functools import cache

import numpy as np

import kappakeep as kk
from kappakeep.forecasting.from_fit import project
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions
from tests.support.surfaces import changed


@cache
def sexes(**options):
    return kk.synthetic_dataset((60, 79), (1981, 2010), **options)


def with_changed(data, population, **fields):
    return kk.Dataset({**data.populations, population: changed(data.surface(population), **fields)})


def paths(fit, population, horizon, **options):
    """The first block of rates, `[age, step, path]`."""
    projection = project(fit, horizon, ProjectionOptions(population=population, **options))
    cells = Cells(*np.indices((len(fit.ages), horizon)).reshape(2, -1))
    return projection.block(cells, 0, 0).reshape(len(fit.ages), horizon, -1)
