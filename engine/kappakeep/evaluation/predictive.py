"""The distribution that a forecast gives to an observed rate, and its scores, as Wang et al. use them.

It mixes the observation noise over the projection's distribution of the underlying rate. Scores are on the
scale of ln m, and come from fixed rules of integration, with no random numbers.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from kappakeep.core.arrays import Floats
from kappakeep.evaluation.noise import Noise, rounding_width

# A projection is asked for its quantiles at these normal scores. Between them ln m is taken as linear in the
# score, and so it goes on beyond them: the tails are normal, where simulated paths would simply end.
_KNOTS = np.linspace(-2.5, 2.5, 11)
PROBABILITIES: list[float] = ndtr(_KNOTS).tolist()

# A Fibonacci lattice: evenly spread pairs of scores, one for the underlying rate and one for the noise.
_POINTS, _STRIDE = 987, 610
_RATE_SCORES: Floats = ndtri((np.arange(_POINTS) + 0.5) / _POINTS)
_NOISE_SCORES = _RATE_SCORES[(np.arange(_POINTS) * _STRIDE + _POINTS // 2) % _POINTS]

_GRID = np.linspace(0.0, 1.0, 65)
_WIDEST_SCORE, _ZOOMS, _NEGLIGIBLE = 1e4, 8, 25.0
_WIDEST_LOG = 150.0


@dataclass(frozen=True, eq=False)
class Predictive:
    """`log_expected[cell, knot]` is ln(exposure × underlying rate) at each of `PROBABILITIES`."""

    log_expected: Floats
    noise: Noise

    def sample(self) -> Floats:
        """`[cell, point]`: equally likely numbers of deaths, in rising order."""
        deaths = self.noise.quantile(_NOISE_SCORES, _bounded(self.log_expected @ _SHARES_OF_KNOTS))
        deaths.sort(axis=1)
        return deaths

    def log_score(self, deaths: Floats) -> Floats:
        """Minus the log density of the observed ln m.

        The density is the probability of the deaths over the width, in ln m, of the rates that round to
        them. Where there are none that width is infinite, and the probability stands alone.
        """
        width = np.nan_to_num(rounding_width(deaths), posinf=1.0)
        scores: Floats = np.log(width) - self._log_probability(deaths[:, None])
        return scores

    def _log_probability(self, deaths: Floats) -> Floats:
        """ln ∫ P(deaths | rate at score z)·φ(z) dz, on a grid that closes in on where the integrand lies.

        An average over simulated paths would miss an observation far in the tail, and give ln 0.
        """
        low, high = np.full_like(deaths, -_WIDEST_SCORE), np.full_like(deaths, _WIDEST_SCORE)
        for _ in range(_ZOOMS):
            scores, step = low + (high - low) * _GRID, (high - low) * _GRID[1]
            logs = self.noise.log_probability(deaths, _bounded(_at(self.log_expected, scores)))
            logs -= scores**2 / 2
            peak = logs.max(axis=1, keepdims=True)
            matters = logs >= peak - _NEGLIGIBLE
            if matters.sum(axis=1).min() > len(_GRID) / 2:
                break
            low = low + step * (matters.argmax(axis=1, keepdims=True) - 1)
            high = high - step * (matters[:, ::-1].argmax(axis=1, keepdims=True) - 1)
        area = step * np.exp(logs - peak).sum(axis=1, keepdims=True) / np.sqrt(2 * np.pi)
        total: Floats = (peak + np.log(area))[:, 0]
        return total


def _at(values: Floats, scores: Floats) -> Floats:
    """`values[row, knot]` at normal scores, `[point]` or `[row, point]`."""
    place = (scores - _KNOTS[0]) / (_KNOTS[1] - _KNOTS[0])
    knot = place.clip(0, len(_KNOTS) - 2).astype(np.int64)
    flat = knot + len(_KNOTS) * np.arange(len(values))[:, None]
    left, right = values.take(flat), values.take(flat + 1)
    between: Floats = left + (right - left) * (place - knot)
    return between


_SHARES_OF_KNOTS = _at(np.eye(len(_KNOTS)), _RATE_SCORES)


def _bounded(logs: Floats) -> Floats:
    return logs.clip(-_WIDEST_LOG, _WIDEST_LOG, out=logs)


def crps(sample: Floats, deaths: Floats) -> Floats:
    """E|Y − y| − ½E|Y − Y′| for Y = ln m, in which no deaths count as half a death."""
    errors, points = sample.clip(0.5, np.inf), sample.shape[1]
    errors /= np.maximum(deaths, 0.5)[:, None]
    spread = np.log(errors, out=errors) @ (2 * np.arange(points) + 1 - points) / points**2
    scores: Floats = np.abs(errors, out=errors).mean(axis=1) - spread
    return scores


def coverage(sample: Floats, deaths: Floats, level: float) -> Floats:
    """1 inside the central interval and 0 outside it.

    A count on the interval's edge scores the share of its probability that lies inside. Without that, an
    interval of a few deaths would cover more than its level even for the true model.
    """
    distance = deaths[:, None] - sample
    net, points = distance.clip(-1, 1, out=distance).sum(axis=1), sample.shape[1]
    under = distance.clip(0, 1, out=distance).sum(axis=1)
    below, up_to = under / points, (points + net - under) / points
    tail = (1 - level) / 2
    overlap = np.maximum(np.minimum(up_to, 1 - tail) - np.maximum(below, tail), 0)
    inside = ((below >= tail) & (up_to <= 1 - tail)).astype(np.float64)
    shares: Floats = np.divide(overlap, up_to - below, out=inside, where=up_to - below > 1e-9)
    return shares
