"""The distribution that a forecast gives to an observed rate, and its scores, as Wang et al. use them.

It mixes the observation noise over the projection's distribution of the underlying rate. Scores are on the
scale of ln m, and come from fixed rules of integration, with no random numbers.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import logsumexp, ndtr, ndtri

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
        return np.sort(self.noise.quantile(_NOISE_SCORES, self._at(_RATE_SCORES)), axis=1)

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
            logs = self.noise.log_probability(deaths, self._at(scores)) - scores**2 / 2
            matters = logs >= logs.max(axis=1, keepdims=True) - _NEGLIGIBLE
            if matters.mean(axis=1).min() > 0.5:
                break
            low = np.where(matters, scores, np.inf).min(axis=1, keepdims=True) - step
            high = np.where(matters, scores, -np.inf).max(axis=1, keepdims=True) + step
        total: Floats = logsumexp(logs, axis=1) + np.log(step[:, 0] / np.sqrt(2 * np.pi))
        return total

    def _at(self, scores: Floats) -> Floats:
        """`log_expected` at normal scores, `[point]` or `[cell, point]`."""
        place = (scores - _KNOTS[0]) / (_KNOTS[1] - _KNOTS[0])
        knot = np.clip(place, 0, len(_KNOTS) - 2).astype(np.int64)
        flat = knot + len(_KNOTS) * np.arange(len(self.log_expected))[:, None]
        left, right = self.log_expected.take(flat), self.log_expected.take(flat + 1)
        values: Floats = np.clip(left + (right - left) * (place - knot), -_WIDEST_LOG, _WIDEST_LOG)
        return values


def crps(sample: Floats, deaths: Floats) -> Floats:
    """E|Y − y| − ½E|Y − Y′| for Y = ln m, in which no deaths count as half a death."""
    errors = np.log(np.maximum(sample, 0.5) / np.maximum(deaths, 0.5)[:, None])
    points = sample.shape[1]
    scores: Floats = np.abs(errors).mean(axis=1) - errors @ (2 * np.arange(points) + 1 - points) / points**2
    return scores


def coverage(sample: Floats, deaths: Floats, level: float) -> Floats:
    """1 inside the central interval and 0 outside it.

    A count on the interval's edge scores the share of its probability that lies inside. Without that, an
    interval of a few deaths would cover more than its level even for the true model.
    """
    distance = deaths[:, None] - sample
    below, up_to = (np.clip(distance + shift, 0, 1).mean(axis=1) for shift in (0, 1))
    tail = (1 - level) / 2
    overlap = np.maximum(np.minimum(up_to, 1 - tail) - np.maximum(below, tail), 0)
    inside = ((below >= tail) & (up_to <= 1 - tail)).astype(np.float64)
    shares: Floats = np.divide(overlap, up_to - below, out=inside, where=up_to - below > 1e-9)
    return shares
