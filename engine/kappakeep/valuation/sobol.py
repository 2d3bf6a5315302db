"""A value's distribution by scrambled Sobol points, conditioned on the direction that moves it most.

The departures of the rates are split into that direction, t, and the rest. Each Sobol point fixes the rest,
and so a line along which the value is a smooth, rising function of t alone. On a line the mean, and any
tail's chance and expectation, are then integrals over one normal, which need no sampling. What is left to the
points is small, and independent scrambles of them measure it.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import hermite_e, polynomial
from scipy.special import factorial, ndtr, ndtri

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.work import Progress
from kappakeep.projection.normal import Normal
from kappakeep.projection.randomness import BLOCK, SCRAMBLING, stream
from kappakeep.solvers.signs import leading_signs
from kappakeep.valuation.distribution import Distribution, Measures, StandardErrors, histogram
from kappakeep.valuation.options import ValuationOptions

SCRAMBLES = 16

_NODES, _WEIGHTS = hermite_e.hermegauss(9)
_DEGREES = np.arange(len(_NODES))
# From a line's values at the nodes to its coefficients of the Hermite polynomials, and from those to powers.
_TO_HERMITE = (hermite_e.hermevander(_NODES, _DEGREES[-1]).T * _WEIGHTS / _WEIGHTS.sum()) / factorial(
    _DEGREES[:, None]
)
_TO_POWERS = np.array(
    [np.pad(hermite_e.herme2poly([0] * degree + [1]), (0, _DEGREES[-1] - degree)) for degree in _DEGREES]
).T
_REACH = 5.5
_NUDGE = 1e-3
_MOST_STEPS = 20


def sobol_distribution(
    central: float,
    normal: Normal,
    worth: Callable[[Floats], Floats],
    options: ValuationOptions,
    progress: Progress,
) -> Distribution | None:
    """`worth` values `[point, path]`. None unless the value rises along every line."""

    def values_at(departures: Floats) -> Floats:
        return worth(normal.rates(departures))

    probabilities = np.array([options.confidence, *options.quantiles])
    nudged = values_at(_NUDGE * np.eye(normal.cells, normal.cells + 1))
    directions = _directions(normal.covariance(), (nudged[:-1] - nudged[-1]) / _NUDGE)
    if directions is None or np.abs(ndtri(probabilities)).max() > _NODES[-1]:
        return None
    main, rest = directions
    levels = max(options.simulations // (SCRAMBLES * len(_NODES)), 1).bit_length() - 1
    points, along, step = (
        _scrambled(rest.shape[1], levels, options.seed),
        np.outer(main, _NODES),
        BLOCK // len(_NODES),
    )
    values = np.empty((len(_NODES), len(points)))
    for first in range(0, len(points), step):
        across = rest @ ndtri(points[first : first + step]).T
        departures = along[:, :, None] + across[:, None]
        values[:, first : first + step] = values_at(departures.reshape(len(main), -1)).reshape(
            len(_NODES), -1
        )
        progress(min(first + step, len(points)) / len(points))
    if not (np.isfinite(values).all() and (np.diff(values, axis=0) > 0).all()):
        return None
    return _summary(central, _Lines(_TO_HERMITE @ (values - central)), probabilities, options)


def _directions(covariance: Floats, gradient: Floats) -> tuple[Floats, Floats] | None:
    """The departures for one standard deviation of t, and `[cell, direction]` of the rest, largest first."""
    main = covariance @ gradient
    if not (variance := gradient @ main) > 0:
        return None
    main /= np.sqrt(variance)
    # The rest move the value only through its curvature, which for a cell is about its gradient.
    weights = np.sqrt(np.abs(gradient) / np.abs(gradient).max() + 1e-6)
    sizes, axes = np.linalg.eigh(weights[:, None] * (covariance - np.outer(main, main)) * weights)
    kept = np.flatnonzero(sizes > 1e-13 * (weights**2 @ covariance.diagonal()))[::-1]
    rest = axes[:, kept] * np.sqrt(sizes[kept]) / weights[:, None]
    return main, rest * leading_signs(rest.T)


@lru_cache(maxsize=8)
def _net(dimensions: int, levels: int) -> Ints:
    """`[point, dimension]`: in which of 2^levels equal intervals each of the first 2^levels points lies."""
    from scipy.stats import qmc  # It is slow to import.

    return np.asarray(qmc.Sobol(dimensions, scramble=False).random_base2(levels) * 2**levels, np.int64)


def _scrambled(dimensions: int, levels: int, seed: int) -> Floats:
    """`[scramble × point, dimension]`, by Owen's nested scrambling: each half of each half may change places.

    SciPy's own scrambling would take longer than all the rest of an annuity.
    """
    random, order = stream(seed, 0, SCRAMBLING), np.zeros((SCRAMBLES, 1, dimensions), np.int32)
    for level in range(levels):
        halves = 2 * order + random.integers(2, size=order.shape, dtype=np.int32)
        order = np.stack([halves, halves ^ 1], axis=2).reshape(SCRAMBLES, 2 << level, dimensions)
    places = order[:, _net(dimensions, levels), np.arange(dimensions)].reshape(
        SCRAMBLES << levels, dimensions
    )
    points: Floats = (places + random.uniform(1e-9, 1 - 1e-9, places.shape)) / 2**levels
    return points


@dataclass(frozen=True, eq=False)
class _Lines:
    """On each line the value less the central one is Σ `hermite[j, line]` × Heⱼ(t)."""

    hermite: Floats

    def crossings(self, probabilities: Floats) -> tuple[Floats, Floats, Floats] | None:
        """The quantiles; and `[probability, line]` of the t where a line meets each, and its density."""
        powers = _TO_POWERS @ self.hermite
        slopes = polynomial.polyder(powers)
        t = ndtri(probabilities)[:, None] + np.zeros(powers.shape[1])
        found = _at(powers, t).mean(axis=1, keepdims=True)
        # Newton's method on two conditions: each line meets the quantile, and their chances average p.
        for _ in range(_MOST_STEPS):
            slope = np.maximum(_at(slopes, t), 1e-9 * self.hermite[1])
            moved = np.clip(t + (found - _at(powers, t)) / slope, -_REACH, _REACH)
            density = _density(moved) / slope
            change = (probabilities[:, None] - _mean(ndtr(moved))) / _mean(density)
            moved = np.clip(moved + change / slope, -_REACH, _REACH)
            found, t, settled = found + change, moved, np.abs(moved - t).max() < 1e-6
            if settled:
                return found[:, 0], t, density
        return None

    def beyond(self, t: Floats, threshold: float) -> Floats:
        """Each line's expected excess over the threshold, which it meets at t. ∫ₜ Heⱼ·φ = Heⱼ₋₁(t)·φ(t)."""
        rest = _at(_TO_POWERS[:-1, :-1] @ self.hermite[1:], t)
        excess: Floats = (self.hermite[0] - threshold) * ndtr(-t) + rest * _density(t)
        return excess

    def sample(self, count: int) -> Floats:
        """Values at evenly spread chances of t, on one line after another."""
        lines = self.hermite.shape[1]
        t = np.resize(ndtri((np.arange(count) + 0.5) / count), (-(-count // lines), lines))
        return _at(_TO_POWERS @ self.hermite, t).ravel()[:count]

    def roughness(self, t: Floats) -> Floats:
        """About how far the polynomials are from the values at t: the size of their last two terms there."""
        last = self.hermite[-2:].mean(axis=1) * np.sqrt(factorial(_DEGREES[-2:]))
        size: Floats = np.hypot(*last) * np.exp(t**2 / 4) / 2
        return size


def _summary(central: float, lines: _Lines, probabilities: Floats, options: Measures) -> Distribution | None:
    if (crossed := lines.crossings(probabilities)) is None:
        return None
    quantiles, t, density = crossed
    means, threshold, rough = lines.hermite[0], float(quantiles[0]), lines.roughness(ndtri(probabilities))
    mean, shortfalls = float(means.mean()), lines.beyond(t[0], threshold) / (1 - probabilities[0])
    # How much each line's own chance of lying below a quantile moves that quantile.
    pulls = -ndtr(t) / _mean(density)
    errors = np.hypot(_error(pulls), rough).tolist()
    return Distribution(
        central=central,
        mean=central + mean,
        sd=float(np.sqrt(means.var() + factorial(_DEGREES[1:]) @ (lines.hermite[1:] ** 2).mean(axis=1))),
        standard_error=float(np.hypot(_error(means), lines.roughness(np.zeros(())))),
        quantiles=dict(zip(options.quantiles, (central + quantiles[1:]).tolist(), strict=True)),
        value_at_risk=threshold - mean,
        expected_shortfall=threshold + float(shortfalls.mean()) - mean,
        standard_errors=StandardErrors(
            dict(zip(options.quantiles, errors[1:], strict=True)),
            float(np.hypot(_error(pulls[0] - means), rough[0])),
            float(np.hypot(_error(shortfalls - means), rough[0])),
        ),
        histogram=histogram(np.sort(central + lines.sample(options.simulations))),
    )


def _error(by_line: Floats) -> Floats:
    """Of the mean over the last axis, from how the scrambles differ."""
    by_scramble = by_line.reshape(*by_line.shape[:-1], SCRAMBLES, -1).mean(axis=-1)
    error: Floats = by_scramble.std(axis=-1, ddof=1) / np.sqrt(SCRAMBLES)
    return error


def _at(powers: Floats, t: Floats) -> Floats:
    return np.asarray(polynomial.polyval(t, powers, tensor=False), np.float64)


def _mean(by_line: Floats) -> Floats:
    mean: Floats = by_line.mean(axis=-1, keepdims=True)
    return mean


def _density(t: Floats) -> Floats:
    density: Floats = np.exp(-(t**2) / 2) / np.sqrt(2 * np.pi)
    return density
