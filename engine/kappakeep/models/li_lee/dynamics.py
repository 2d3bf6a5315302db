"""K goes on as the user chooses, and each κᵢ returns to its mean, so that the populations stay together."""

import numpy as np
from scipy.linalg import block_diag

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.projection.options import Dynamics
from kappakeep.projection.time_series.linear import Process, square_root
from kappakeep.projection.time_series.walks import autoregression, period_process

_FEWEST_PAIRS = 3


def coherent_process(
    history: Floats, steps: int, dynamics: Dynamics, drift_error: bool
) -> tuple[Process, list[Notice]]:
    """`history` is K and then each κᵢ, with NaN in a year not to be used. Also returns notices."""
    history = history[:, -(dynamics.lookback or 0) :]
    _check_enough(history[0])
    common, notices = period_process(history[:1], steps, dynamics, drift_error)
    # Two steps at least, since the second response is the persistence.
    departures = [autoregression(series, max(steps, 2), drift_error) for series in history[1:]]
    persistence = np.array([1.0, *(each.response[0, 1] for each in departures)])
    independent = dynamics.period == "independent-walks"
    root = np.eye(len(history)) if independent else square_root(_correlation(history, persistence))
    notices.append(
        info("own_kappa_stationary", "Each population's own κ is a stationary AR(1) about its mean.")
    )
    return _joined([common, *departures], steps, root), notices


def _check_enough(series: Floats) -> None:
    if (pairs := int((~np.isnan(np.diff(series))).sum())) < _FEWEST_PAIRS:
        raise InputError(
            "too_few_years",
            f"The AR(1) of each population's own κ needs at least {_FEWEST_PAIRS} pairs of neighbouring "
            f"years that are not shocks or empty, and has {pairs}. Give more years, or a longer lookback.",
        )


def _correlation(history: Floats, persistence: Floats) -> Floats:
    """Between K's yearly changes and the κᵢ's innovations. A series with none is uncorrelated."""
    errors = history[:, 1:] - persistence[:, None] * history[:, :-1]
    covariance = np.cov(errors[:, ~np.isnan(errors[0])]) + 1e-300 * np.eye(len(history))
    scale = np.sqrt(covariance.diagonal())
    correlation: Floats = covariance / scale / scale[:, None]
    return correlation


def _joined(parts: list[Process], steps: int, root: Floats) -> Process:
    """Processes of one series each, with innovations whose correlation is root·rootᵀ.

    Each one's first lasting draw is the error of its drift or mean. Those errors are averages of past
    innovations, so they are correlated in the same way.
    """
    once = [part.once[0, :steps] for part in parts]
    errors = np.stack([each[:, :1] for each in once]) * root[:, None]
    states = block_diag(*(each[:, 1:] for each in once)).reshape(len(parts), steps, -1)
    return Process(
        np.vstack([part.mean[:, :steps] for part in parts]),
        np.vstack([part.response[:, :steps] for part in parts]),
        np.vstack([part.mixing for part in parts]) * root,
        np.concatenate([errors, states], axis=2),
        np.concatenate([part.drift for part in parts]),
    )
