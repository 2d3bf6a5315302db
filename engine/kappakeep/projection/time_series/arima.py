"""ARIMA dynamics: one model a series, with innovations correlated as their residuals are."""

import warnings
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg import block_diag

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import ConvergenceError, InputError
from kappakeep.core.notices import Notice, info
from kappakeep.projection.time_series.linear import Process, square_root

Order = tuple[int, int, int]

_CANDIDATES = [(p, 1, q) for p, q in product(range(3), range(3))]
# As in Hyndman and Khandakar (2008), the search passes over models with a root this near the unit circle.
_NEAREST_ROOT = 1.01
_SETTLED = 200  # years


def arima(
    history: Floats, steps: int, order: Order | None, drift_error: bool
) -> tuple[Process, list[Notice]]:
    """With d = 0 the model has a mean, with d = 1 a drift, and with d = 2 neither."""
    history = history[:, np.flatnonzero(~np.isnan(history[0]))[0] :]
    # In units of a typical change from a start at 0, the optimiser and the diffuse prior work as they should.
    origins = history[:, :1]
    units = np.array([np.diff(series[~np.isnan(series)]).std() or 1.0 for series in history])[:, None]
    fits = [_best(series, order) for series in (history - origins) / units]
    means, responses, states, drifts = zip(*[_ahead(fit, steps) for fit in fits], strict=True)
    correlation = square_root(_correlation(fits))
    sigmas = np.sqrt([[fit.params[-1]] for fit in fits])
    drift_draws = np.stack(drifts)[:, :, None] * correlation[:, None] * drift_error
    state_draws = block_diag(*states).reshape(len(fits), steps, -1)
    process = Process(
        origins + units * np.stack(means),
        np.stack(responses),
        units * sigmas * correlation,
        units[:, :, None] * np.concatenate([drift_draws, state_draws], axis=2),
        units[:, 0] * [_drift(fit) for fit in fits],
    )
    orders = ", ".join("ARIMA({},{},{})".format(*fit.model.order) for fit in fits)
    return process, [] if order else [info("arima_order", f"The period dynamics chosen by AICc: {orders}.")]


def _best(series: Floats, order: Order | None) -> Any:
    years = int((~np.isnan(series)).sum())
    orders = [each for each in ([order] if order else _CANDIDATES) if years >= _years_needed(each)]
    if not orders:
        raise InputError(
            "too_few_years",
            f"This ARIMA model needs at least {_years_needed(order or _CANDIDATES[0])} usable years, and has "
            f"{years}. Use a lower order, a longer lookback or the random walk.",
        )
    fits = [fit for each in orders if (fit := _estimate(series, each)) is not None]
    if order is None:
        fits = [fit for fit in fits if (np.abs([*fit.arroots, *fit.maroots]) > _NEAREST_ROOT).all()]
    if not fits:
        raise ConvergenceError(
            "not_converged", "The ARIMA model did not converge. Use a lower order, or the random walk."
        )
    return min(fits, key=lambda fit: fit.aicc)


def _years_needed(order: Order) -> int:
    """AICc needs two more changes than there are parameters, the drift and the variance among them."""
    return sum(order) + 4


def _estimate(series: Floats, order: Order) -> Any | None:
    from statsmodels.tsa.arima.model import ARIMA  # It takes a second to import.

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        try:
            model = ARIMA(series, order=order, trend=("c", "t", "n")[order[1]])
            fit = model.fit(method_kwargs={"maxiter": 300}, cov_type="none")
            if not fit.mle_retvals["converged"]:
                # The line search gives up when it starts at the optimum, so ask a method that has none.
                fit = model.fit(fit.params, method_kwargs={"method": "nm", "maxiter": 3000}, cov_type="none")
        except np.linalg.LinAlgError:
            return None
    return fit if fit.mle_retvals["converged"] and np.isfinite(fit.llf) else None


def _ahead(fit: Any, steps: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The mean path, the impulse response, and the effects of the unknown state and of the drift's error."""
    space = fit.filter_results
    rows = [space.design[0, :, 0]]
    for _ in range(steps):
        rows.append(rows[-1] @ space.transition[:, :, 0])
    reach = np.array(rows)
    state = reach[1:] @ square_root(space.filtered_state_cov[:, :, -1])
    mean = fit.forecast(steps)
    return mean, reach[:-1] @ space.selection[:, 0, 0], state, _drift_effect(fit, mean)


def _drift(fit: Any) -> float:
    """With d = 2 there is no such parameter, and the path settles on a slope that its last years set."""
    if fit.model.order[1] == 2:
        return float(np.diff(fit.forecast(_SETTLED))[-1])
    return float(fit.params[0]) if fit.model.order[1] else 0.0


def _drift_effect(fit: Any, mean: Floats) -> Floats:
    """What one standard error in the drift (or the mean) does to the forecast.

    Given the other parameters the log-likelihood is quadratic in it and the forecast linear, so differences
    over a whole unit are exact.
    """
    if fit.model.order[1] == 2:
        return np.zeros_like(mean)
    unit = np.eye(len(fit.params))[0]
    above = fit.model.filter(fit.params + unit, cov_type="none")
    information = 2 * fit.llf - above.llf - fit.model.loglike(fit.params - unit)
    effect: Floats = (above.forecast(len(mean)) - mean) / np.sqrt(information)
    return effect


def _correlation(fits: list[Any]) -> Floats:
    errors = np.nan_to_num([fit.standardized_forecasts_error[0] for fit in fits])[:, fits[0].model.order[1] :]
    products = errors @ errors.T + 1e-300 * np.eye(len(fits))
    scale = np.sqrt(products.diagonal())
    correlation: Floats = products / scale / scale[:, None]
    return correlation
