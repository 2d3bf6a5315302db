"""Additive outliers in a yearly series, after Chen and Liu (1993).

The series is a random walk with drift, plus noise: ARIMA(0,1,1). Generalised least squares gives their
statistic directly, and copes with gaps and with values that are known to be less precise than others.
"""

import numpy as np
import scipy
from scipy.linalg import cho_factor, cho_solve

from kappakeep.core.arrays import Flags, Floats, Ints

CRITICAL = 3.5
FEWEST_VALUES = 15
"""With fewer, the variances are too uncertain for the critical value to hold."""

_LARGEST_SHARE = 0.1
# The median of |z| for a standard normal z.
_NORMAL_MEDIAN = 0.6745


def additive_outliers(times: Ints, values: Floats, variances: Floats) -> Flags:
    """The worst value is set aside and the model estimated again, until none stands out.

    `variances` are the values' own errors of estimation.
    """
    outlying = np.zeros(len(times), dtype=np.bool_)
    while outlying.sum() < _LARGEST_SHARE * len(times):
        kept = np.flatnonzero(~outlying)
        sizes = np.abs(_statistics(times[kept], values[kept], variances[kept]))
        # Outliers inflate the estimated variances and hide one another, so the scale comes from the median.
        # Its floor stops a series that is smoother than its own errors from having any.
        scale = max(float(np.median(sizes)) / _NORMAL_MEDIAN, 0.5)
        if sizes.max() < CRITICAL * scale:
            break
        outlying[kept[sizes.argmax()]] = True
    return outlying


def _statistics(times: Ints, values: Floats, variances: Floats) -> Floats:
    """Each value's estimated excess over what all the others predict, divided by its standard error."""
    gaps, changes = np.diff(times).astype(np.float64), np.diff(values)
    differences = np.diff(np.eye(len(times)), axis=0)

    def covariance(logs: Floats) -> Floats:
        noise = variances + np.exp(logs[1])
        shared = np.diag(noise[1:-1], 1)
        total: Floats = np.diag(np.exp(logs[0]) * gaps + noise[1:] + noise[:-1]) - shared - shared.T
        return total

    def restricted_deviance(logs: Floats) -> float:
        factor = cho_factor(covariance(logs))
        by_change, by_gap = cho_solve(factor, np.stack([changes, gaps], axis=1)).T
        squares = changes @ by_change - (gaps @ by_change) ** 2 / (gaps @ by_gap)
        return float(2 * np.log(factor[0].diagonal()).sum() + np.log(gaps @ by_gap) + squares)

    typical = np.log(changes.var() + variances.min())
    bounds = [(typical - 12, typical + 2)] * 2
    logs = scipy.optimize.minimize(restricted_deviance, np.full(2, typical - 1), bounds=bounds).x
    precision = np.linalg.inv(covariance(logs))
    by_gap = precision @ gaps
    free_of_drift = precision - np.outer(by_gap, by_gap) / (gaps @ by_gap)
    effects = differences.T @ free_of_drift
    statistics: Floats = effects @ changes / np.sqrt((effects * differences.T).sum(axis=1))
    return statistics
