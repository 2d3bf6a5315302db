"""From a fit of ordered populations to the projection of one of them."""

from collections.abc import Sequence

import numpy as np

from kappakeep.core.notices import info
from kappakeep.models.base import Fit
from kappakeep.models.family.declaration import Period
from kappakeep.models.family.populations import driven_by, own, period_history, population_likelihood
from kappakeep.models.hermite.ordered import LEVELS, curves, highest_first
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.ordered import OrderedProjection
from kappakeep.projection.time_series.walks import period_process

_ORDER_NOTICE = info(
    "paths_ordered",
    "Wherever a path would take the populations out of order, those concerned share the mean of their log "
    "rates at that age, weighted by their deaths.",
)


def project(
    fit: Fit, curve: Sequence[Period], population: str, horizon: int, options: ProjectionOptions
) -> OrderedProjection:
    history, lead = period_history(fit)
    process, notices = period_process(history, lead + horizon, options.dynamics, options.drift_error)
    ranked = highest_first(fit)
    free = [
        driven_by(process, fit, name, curves(curve, list(fit.data.populations), name), horizon, options)
        for name in ranked
    ]
    rank, ordinary = ranked.index(population), fit.internals["ordinary_years"] > 0
    return OrderedProjection(
        notices=(*notices, *free[rank].notices, _ORDER_NOTICE),
        seed=options.seed,
        simulations=options.simulations,
        free=tuple(free),
        rank=rank,
        weights=np.array(
            [population_likelihood(fit, name).weighted[0][:, ordinary].sum() for name in ranked]
        ),
        ordered_series=tuple(tuple(own(level, name) for name in ranked) for level in LEVELS),
    )
