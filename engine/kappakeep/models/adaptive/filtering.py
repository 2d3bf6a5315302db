"""One year of the filter: predict the state, correct it by the year's deaths, and learn the scales."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpotrf, dpotrs, dtrtri

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import ConvergenceError
from kappakeep.models.adaptive.system import System, diagonal

# Newton's method squares the error at each step, so the last one leaves far less than the tolerance.
_MOST_ITERATIONS, _TOLERANCE, _LONGEST_STEP = 200, 1e-5, 2.0
_MOST_SHARED_STEPS, _SHARED_TOLERANCE = 25, 1e-10
_LARGEST_SQUARE = 9.0  # No miss counts for more than three standard deviations in the scales.
_TINY = 1e-300


class State(NamedTuple):
    """All that one year hands to the next."""

    mean: Floats
    covariance: Floats
    log_scales: Floats  # [2, age]: of the trend's innovations, and of the year's own noise
    misses: Floats  # [2, age]: a fading sum of the corrections to the trend, and the variance it should have
    seen: Floats  # [age]: 1 once it has had data, and 0 until then


class Year(NamedTuple):
    """`surprise` is ln(deaths / expected deaths) over the ages seen before, and `spread` its sd.

    `signal` is the share of that variance that is not Poisson noise. `parameters` is the effective dimension.
    """

    surprise: float
    spread: float
    signal: float
    parameters: float
    iterations: float


class Prior(NamedTuple):
    """A year before its deaths are seen. Its log rates are normal, with `expected` and `variance`."""

    state: State
    cross: Floats  # [age, state]: their covariance with the state
    noise: Floats  # [age, age]
    expected: Floats
    variance: Floats


def predict(system: System, before: State | None, shock: bool) -> Prior:
    if before is None:
        mean, covariance = system.first_year()
        log_scales = misses = np.zeros((2, len(system.ages)))
        seen = np.zeros(len(system.ages))
    else:
        log_scales, misses, seen = before[2:]
        mean = system.advance(before.mean)
        covariance = system.advance_covariance(before.covariance, np.exp(log_scales[0]))
    if shock:
        mean, covariance = system.with_shock(mean, covariance)
    cross, noise = system.log_rates(covariance), system.noise(np.exp(log_scales[1]))
    state = State(mean, covariance, log_scales, misses, seen)
    return Prior(state, cross, noise, system.log_rates(mean), system.log_rates(cross.T) + noise)


def step(
    system: System, before: State | None, deaths: Floats, exposures: Floats, shock: bool
) -> tuple[State, Floats, Year]:
    """The state after a year's weighted deaths and exposures, and that year's own noise ε."""
    prior = predict(system, before, shock)
    pull, whitening, iterations = _mode(prior, deaths, exposures)
    mean, covariance, log_scales, misses, seen = prior.state
    gain, correction, resolved = whitening @ prior.cross, pull @ prior.cross, whitening @ prior.variance
    covariance -= gain.T @ gain
    noise = prior.noise @ pull
    # A shock hides the trend, and an age's first year has none to miss.
    if not shock:
        kept = np.exp(-1 / system.settings.miss_years)
        of_trend, of_noise = _squares(system.trend(gain.T).T), _squares(whitening @ prior.noise)
        misses = seen * [kept * misses[0] + system.trend(correction), kept**2 * misses[1] + of_trend]
        ratios = np.array([misses[0], noise]) ** 2 / (np.array([misses[1], of_noise]) + _TINY)
        information = seen * _squares(resolved) / prior.variance.diagonal()
        log_scales = _learnt(system, log_scales, ratios, information)
    parameters = float(np.vdot(resolved, whitening))
    year = Year(*_surprise(prior, seen * deaths, seen * exposures), parameters, iterations)
    state = State(mean + correction, covariance, log_scales, misses, np.maximum(seen, exposures > 0))
    return state, noise, year


def means_after(prior: Prior, deaths: Floats, exposures: Floats) -> Floats:
    """The state's mean, `[state, scenario]`, after each of many years `[scenario, age]`.

    All take Newton's steps with the curvature of an average year. Any that is far from it takes its own.
    """
    whitening = _mode(prior, deaths.mean(axis=0), exposures.mean(axis=0))[1]
    damping = np.eye(len(whitening)) - prior.variance @ whitening.T @ whitening
    pulls, moves = np.zeros(deaths.shape), np.zeros(deaths.shape)
    for _ in range(_MOST_SHARED_STEPS):
        fitted = exposures * np.exp(prior.expected + np.minimum(moves, _LONGEST_STEP))
        pulls += (deaths - fitted - pulls) @ damping
        before, moves = moves, pulls @ prior.variance
        far = (np.abs(moves - before).max(axis=1) > _SHARED_TOLERANCE) | (moves.max(axis=1) > _LONGEST_STEP)
        if not far.any():
            break
    for scenario in np.flatnonzero(far):
        pulls[scenario] = _mode(prior, deaths[scenario], exposures[scenario])[0]
    means: Floats = prior.state.mean[:, None] + prior.cross.T @ pulls.T
    return means


def _mode(prior: Prior, deaths: Floats, exposures: Floats) -> tuple[Floats, Floats, int]:
    """Laplace's approximation, in the form of Rasmussen and Williams (2006, section 3.4).

    The mode of the log rates is `expected + variance @ pull`. With W the fitted deaths there,
    `whitening.T @ whitening` is the inverse of `variance` + 1 / W, and stays finite where W is 0.
    """
    expected, variance = prior.expected, prior.variance
    log_rates = np.log((deaths + 1) / (exposures + np.exp(-expected)))
    for iteration in range(1, _MOST_ITERATIONS + 1):
        root = np.sqrt(exposures * np.exp(log_rates))
        matrix = root[:, None] * variance * root
        diagonal(matrix)[:] += 1
        factor, failed = dpotrf(matrix.T, lower=True, overwrite_a=True)
        if failed:
            break
        working = root * (log_rates - expected - 1) + deaths / (root + _TINY)
        pull = root * dpotrs(factor, working, lower=True)[0]
        move = expected + pull @ variance - log_rates
        if (longest := np.abs(move).max()) < _TOLERANCE:
            return pull, dtrtri(factor, lower=True)[0] * root, iteration
        log_rates += move if longest < _LONGEST_STEP else move.clip(-_LONGEST_STEP, _LONGEST_STEP)
    raise ConvergenceError(
        "not_converged", "The filter found no rates for a year's deaths. Check the units of the exposures."
    )


def _learnt(system: System, log_scales: Floats, ratios: Floats, information: Floats) -> Floats:
    """A scale rises after misses larger than the model expected, and falls after smaller ones.

    It is a score-driven update (Creal, Koopman and Lucas, 2013). An age counts by the share of its variance
    that the deaths resolved, so Poisson noise teaches nothing.
    """
    settings = system.settings
    scores = (information * (np.minimum(ratios, _LARGEST_SQUARE) - 1)) @ system.pooling
    rates = np.array([[settings.trend_learning], [settings.noise_learning]])
    learnt: Floats = np.exp(-1 / settings.learning_years) * log_scales + rates * scores
    return learnt


def _surprise(prior: Prior, deaths: Floats, exposures: Floats) -> tuple[float, float, float]:
    expected = exposures * np.exp(prior.expected)
    total = float(expected.sum()) + 0.5  # Half a death keeps the logarithm finite.
    systematic = float(expected @ prior.variance @ expected) / total**2
    variance = systematic + 1 / total
    return float(np.log((deaths.sum() + 0.5) / total)), variance**0.5, systematic / variance


def _squares(columns: Floats) -> Floats:
    sums: Floats = np.einsum("ij,ij->j", columns, columns)
    return sums
