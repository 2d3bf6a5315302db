"""Whether Markov chains have mixed, by the measures of Vehtari et al. (2021).

Draws are `[chain, draw, quantity]`, and each measure is given for every quantity.
"""

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft
from scipy.special import ndtri

from kappakeep.core.arrays import Floats


def r_hat(draws: Floats) -> Floats:
    """Rank-normalised split R-hat: the worse of that for location and that for spread. 1 is ideal."""
    halves = _split(draws)
    folded = np.abs(halves - np.median(halves, axis=(0, 1)))
    ratios = [pooled / within for within, pooled in map(_variances, map(_scores, (halves, folded)))]
    worst: Floats = np.sqrt(np.maximum(*ratios))
    return worst


def effective_sample_size(draws: Floats) -> Floats:
    """Bulk: the number of independent draws that would locate the centre as well."""
    scores = _scores(_split(draws))
    chains, length, _ = scores.shape
    within, pooled = _variances(scores)
    correlations = 1 - (within - _autocovariances(scores)) / pooled
    correlations[0] = 1
    # Geyer's initial monotone sequence: the sums of adjacent pairs are positive and falling.
    pairs = correlations[: length // 2 * 2].reshape(length // 2, 2, -1).sum(axis=1)
    time = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum(axis=0) - 1
    size: Floats = chains * length / np.maximum(time, 1 / np.log10(chains * length))
    return size


def _split(draws: Floats) -> Floats:
    half = draws.shape[1] // 2
    return np.concatenate([draws[:, :half], draws[:, -half:]])


def _scores(draws: Floats) -> Floats:
    """The normal score of each draw's rank. Ties keep their order, so a chain that is stuck looks unmixed."""
    pooled, count = draws.reshape(-1, draws.shape[2]).T.copy(), draws[..., 0].size
    # A stable sort is several times slower, so it is only for the quantities that have ties.
    order, tied = pooled.argsort(), (np.diff(np.sort(pooled)) == 0).any(axis=1)
    order[tied] = pooled[tied].argsort(kind="stable")
    np.put_along_axis(pooled, order, ndtri((np.arange(1, count + 1) - 3 / 8) / (count + 1 / 4)), axis=1)
    return pooled.T.reshape(draws.shape)


def _variances(draws: Floats) -> tuple[Floats, Floats]:
    """Within the chains, and of all of them together."""
    within = draws.var(axis=1, ddof=1).mean(axis=0)
    return within, within * (1 - 1 / draws.shape[1]) + draws.mean(axis=1).var(axis=0, ddof=1)


def _autocovariances(draws: Floats) -> Floats:
    """`[lag, quantity]`, averaged over the chains."""
    length = draws.shape[1]
    padded = next_fast_len(2 * length, real=True)
    power = np.abs(rfft(draws - draws.mean(axis=1, keepdims=True), padded, axis=1)) ** 2
    covariances: Floats = irfft(power.mean(axis=0), padded, axis=0)[:length] / length
    return covariances
