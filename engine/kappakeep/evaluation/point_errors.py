"""Errors of rates, cell by cell, on the original and the log scale (Santolino, 2023, section 2)."""

from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Flags, Floats

ZERO_CELLS = (
    "A cell with no deaths has neither a log rate nor a percentage error, so the measures that need one "
    "leave it out."
)

# The percentage error of ln m divides by ln m, which at m = 1 is 0 or a rounding error.
_SMALLEST_LOG = 1e-9


class PointErrors(NamedTuple):
    """Each is 0 in the cells that it does not count, so that any group of cells can be summed."""

    cells: Floats
    cells_with_deaths: Floats
    squared: Floats
    squared_log: Floats
    percentage: Floats
    percentage_log: Floats


def point_errors(observed: Floats, used: Flags, rates: Floats, log_rates: Floats) -> PointErrors:
    """`log_rates` is the estimate of ln m, which need not be the log of the estimate of m."""
    positive = used & (observed > 0)
    divisor = np.where(positive, observed, 1.0)
    logs = np.log(divisor)
    error, log_error = np.where(used, observed - rates, 0.0), np.where(positive, logs - log_rates, 0.0)
    return PointErrors(
        cells=used.astype(np.float64),
        cells_with_deaths=positive.astype(np.float64),
        squared=error**2,
        squared_log=log_error**2,
        percentage=np.abs(error) / divisor * positive,
        percentage_log=np.abs(log_error / np.where(np.abs(logs) > _SMALLEST_LOG, logs, np.inf)),
    )


def ratio(total: float, count: float) -> float | None:
    return total / count if count > 0 else None
