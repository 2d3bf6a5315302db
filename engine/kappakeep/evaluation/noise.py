"""How the deaths that are observed scatter around an underlying rate.

Both kinds are distributions of the number of deaths, so that their scores can be compared. Arrays are
`[cell, point]`, or columns `[cell, 1]`; `log_expected` is ln(exposure × underlying rate).
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, log_ndtr, ndtr

from kappakeep.core.arrays import Floats

_SMALL_MEAN = 10.0
_LEAST_SD = 1e-8
_NARROW = 1e-4


class Noise(ABC):
    @abstractmethod
    def log_probability(self, deaths: Floats, log_expected: Floats) -> Floats:
        """Of exactly these deaths, which may be fractional."""

    @abstractmethod
    def quantile(self, scores: Floats, log_expected: Floats) -> Floats:
        """The whole number of deaths at each point's standard normal score."""


class PoissonNoise(Noise):
    def log_probability(self, deaths: Floats, log_expected: Floats) -> Floats:
        cells: Floats = deaths * log_expected - np.exp(log_expected) - gammaln(deaths + 1)
        return cells

    def quantile(self, scores: Floats, log_expected: Floats) -> Floats:
        # The Cornish–Fisher expansion, with its correction for continuity. SciPy's exact quantile is
        # too slow for a thousand points a cell.
        root = log_expected / 2
        deaths: Floats = np.exp(root, out=root) + scores
        deaths *= root
        deaths += 1 / 3 + scores**2 / 6
        deaths -= np.divide(scores * (2 + scores**2) / 72, root, out=root)
        np.floor(deaths, out=deaths)
        if (small := log_expected < np.log(_SMALL_MEAN)).any():
            probabilities = np.broadcast_to(ndtr(scores), small.shape)[small]
            deaths[small] = _counted_up(probabilities, np.exp(log_expected[small]))
        return deaths


@dataclass(frozen=True, eq=False)
class LogNormalNoise(Noise):
    """Normal on ln m, with the deaths that this implies rounded to a whole number."""

    sd: Floats

    def log_probability(self, deaths: Floats, log_expected: Floats) -> Floats:
        sd = np.maximum(self.sd, _LEAST_SD)
        upper, width = (np.log(deaths + 0.5) - log_expected) / sd, rounding_width(deaths) / sd
        lower = upper - width
        # Φ(upper) − Φ(lower), mirrored into the left tail. Over a narrow width it would lose its digits.
        larger, smaller = log_ndtr(np.minimum(upper, -lower)), log_ndtr(np.minimum(lower, -upper))
        exact = larger + np.log(np.maximum(-np.expm1(smaller - larger), np.finfo(np.float64).tiny))
        narrow = np.minimum(width, _NARROW)
        by_density = np.log(narrow / np.sqrt(2 * np.pi)) - (upper - narrow / 2) ** 2 / 2
        cells: Floats = np.where(width < _NARROW, by_density, exact)
        return cells

    def quantile(self, scores: Floats, log_expected: Floats) -> Floats:
        return np.rint(np.exp(log_expected + self.sd * scores))


def rounding_width(deaths: Floats) -> Floats:
    """ln(D + ½) − ln(D − ½), which is infinite where there are no deaths."""
    with np.errstate(divide="ignore"):
        width: Floats = np.log1p(1 / np.maximum(deaths - 0.5, 0.0))
    return width


def _counted_up(probabilities: Floats, mean: Floats) -> Floats:
    """Exact Poisson quantiles, by adding up the probabilities of 0, 1, 2… deaths."""
    term = np.exp(-mean)
    left, deaths, count = probabilities - term, np.zeros_like(mean), 0
    while (short := left > 0).any():
        count += 1
        deaths += short
        term *= mean / count
        left -= term
    return deaths
