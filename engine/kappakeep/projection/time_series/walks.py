"""Time-series models of the period and cohort series, in closed form. NaN is a value not to be used."""

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice
from kappakeep.projection.options import Dynamics
from kappakeep.projection.time_series.arima import arima
from kappakeep.projection.time_series.linear import Process, square_root

# An estimate at or beyond 1 would explode, or lose its mean.
_MOST_PERSISTENCE = 0.99


def period_process(
    history: Floats, steps: int, dynamics: Dynamics, drift_error: bool
) -> tuple[Process, list[Notice]]:
    """`history` is `[series, year]` and ends with the jump-off year. Also returns notices."""
    history = history[:, -(dynamics.lookback or 0) :]
    if (usable := int((~np.isnan(history[0])).sum())) < 3:
        raise InputError(
            "too_few_years",
            f"A lookback of {dynamics.lookback} years holds {usable} that are not shock years or empty, and "
            "the dynamics need at least 3. Lengthen it.",
        )
    if dynamics.period == "arima":
        return arima(history, steps, dynamics.order, drift_error)
    return random_walk(history, steps, dynamics.period != "independent-walks", drift_error), []


def random_walk(history: Floats, steps: int, correlated: bool, drift_error: bool) -> Process:
    """With no gaps, the drift and the covariance are the mean and the sample covariance of the changes.

    A change across g years has g times the mean and g times the covariance of one year's.
    """
    times = np.flatnonzero(~np.isnan(history[0]))
    gaps, changes = np.diff(times), np.diff(history[:, times])
    drift = changes.sum(axis=1, keepdims=True) / gaps.sum()
    errors = (changes - drift * gaps) / np.sqrt(gaps)
    covariance = errors @ errors.T / (len(gaps) - 1)
    mixing = square_root(covariance if correlated else np.diag(covariance.diagonal()))
    ahead = np.arange(1.0, steps + 1)
    once = mixing[:, None] * ahead[:, None] * (drift_error / np.sqrt(gaps.sum()))
    return Process(history[:, -1:] + drift * ahead, np.ones((len(history), steps)), mixing, once, drift[:, 0])


def cohort_process(history: Floats, steps: int, dynamics: Dynamics, drift_error: bool) -> Process:
    """`history` is one series, and ends with the last estimated cohort."""
    if dynamics.cohort == "zero":
        return Process(
            np.zeros((1, steps)), np.zeros((1, steps)), np.zeros((1, 1)), np.zeros((1, steps, 1)), np.zeros(1)
        )
    if dynamics.cohort == "ar1":
        return autoregression(history, steps, drift_error=False)
    changes = autoregression(np.diff(history), steps, drift_error)
    return Process(
        history[-1] + changes.mean.cumsum(axis=1),
        changes.response.cumsum(axis=1),
        changes.mixing,
        changes.once.cumsum(axis=1),
        np.nanmean(np.diff(history), keepdims=True),
    )


def autoregression(history: Floats, steps: int, drift_error: bool) -> Process:
    """A stationary AR(1) about the sample mean, by least squares. `drift_error` is the error of that mean."""
    pairs = ~np.isnan(history[1:] + history[:-1])
    if pairs.sum() < 3:
        raise InputError(
            "too_few_cohorts",
            "Too few neighbouring cohorts have a γ to estimate its dynamics. Set dynamics.cohort to 'zero'.",
        )
    mean = float(np.nanmean(history))
    centred = history - mean
    before, after = centred[:-1][pairs], centred[1:][pairs]
    slope = before @ after / (before @ before) if before.any() else 0.0
    persistence = float(np.clip(slope, -_MOST_PERSISTENCE, _MOST_PERSISTENCE))
    sigma = np.sqrt(((after - persistence * before) ** 2).sum() / (len(before) - 2))
    decay = persistence ** np.arange(steps + 1.0)
    mean_error = drift_error * sigma / ((1 - persistence) * np.sqrt(len(before)))
    return Process(
        (mean + np.nan_to_num(centred[-1]) * decay[1:])[None],
        decay[None, :-1],
        np.array([[sigma]]),
        (mean_error * (1 - decay[1:]))[None, :, None],
        np.zeros(1),
    )
