"""What a fit says of the years that it is scored on, before any of their data is seen."""

from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notices
from kappakeep.core.rates import WIDEST_LOG_RATE
from kappakeep.data.surface import weights_without
from kappakeep.evaluation.predictive import PROBABILITIES
from kappakeep.forecasting.from_fit import project, with_defaults
from kappakeep.models.base import Fit
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions

_RATE_BOUNDS = np.exp(-WIDEST_LOG_RATE), np.exp(WIDEST_LOG_RATE)


@dataclass(frozen=True, eq=False)
class Prediction:
    """Matrices are `[age, scored year]`."""

    rates: Floats
    log_rates: Floats
    log_quantiles: Floats
    """Of the underlying ln m, with `PROBABILITIES` along a last axis."""
    noise_sd: Floats | None
    """At each age, for a model whose noise is normal on ln m."""
    naive_rates: Floats
    """Each age's mean observed rate in the fitted years that are not shocks; NaN if it has none."""
    converged: bool
    notices: Notices


def predict(fit: Fit, population: str, years: Ints, options: ProjectionOptions) -> Prediction:
    steps, shape = years - fit.years[-1] - 1, (len(fit.ages), len(years))
    chosen = with_defaults(fit, options.model_copy(update={"population": population}))
    projection = project(fit, int(steps[-1]) + 1, chosen)
    ages, columns = np.indices(shape).reshape(2, -1)
    cells = Cells(ages, steps[columns])
    rates = _bounded(projection.central(cells)).reshape(shape)
    quantiles = _bounded(projection.quantiles(cells, PROBABILITIES).rates).T.reshape(*shape, -1)
    on_log_scale = fit.model.likelihood_of(fit, population).log_scale_estimates
    return Prediction(
        rates=rates,
        log_rates=on_log_scale(rates),
        log_quantiles=on_log_scale(quantiles),
        noise_sd=fit.model.log_rate_noise(fit, population),
        naive_rates=_mean_rates(fit, population),
        converged=fit.diagnostics.converged,
        notices=(*fit.notices, *projection.notices),
    )


def _bounded(rates: Floats) -> Floats:
    if not np.isfinite(rates).all():
        raise InputError("result_not_finite", "The forecast overflows. Try a simpler model or fewer years.")
    bounded: Floats = np.clip(rates, *_RATE_BOUNDS)
    return bounded


def _mean_rates(fit: Fit, population: str) -> Floats:
    surface = fit.data.surface(population)
    used = weights_without(surface, fit.shock_years) > 0
    counts = used.sum(axis=1)
    means: Floats = np.where(used, surface.rates, 0.0).sum(axis=1) / np.where(counts > 0, counts, np.nan)
    return means
