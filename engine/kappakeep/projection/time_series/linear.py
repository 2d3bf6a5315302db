"""The common form of all the time-series models: future values that are linear in normal draws."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz

from kappakeep.core.arrays import Floats, accumulate
from kappakeep.projection.randomness import EVERY_PATH, normals, some_normals


@dataclass(frozen=True, eq=False)
class Process:
    """value[s, h] = mean[s, h] + Σⱼ response[s, h − j]·(mixing·εⱼ)[s] + Σᵢ once[s, h, i]·zᵢ

    The εⱼ are each step's innovations, and the zᵢ are drawn once a path: the error of the drift, and any
    state that the past leaves unknown. All are independent standard normals.
    """

    mean: Floats  # [series, step]
    response: Floats  # [series, lag]
    mixing: Floats  # [series, series]
    once: Floats  # [series, step, draw]
    drift: Floats  # [series]: the mean's yearly change, once any passing departure has faded

    @property
    def draw_count(self) -> int:
        return int(self.once.shape[2]) + self.mean.size

    def draw(self, seed: int, block: int, purpose: int, paths: slice = EVERY_PATH) -> Floats:
        """`[series, step, path]` for one block, or for `paths` counted from its first."""
        key = seed, block, purpose, self.draw_count
        draws = normals(*key) if paths == EVERY_PATH else some_normals(*key, paths)
        values = self.departures(draws)
        values += self.mean[:, :, None]
        return values

    def departures(self, draws: Floats) -> Floats:
        """From the mean, `[series, step, path]`, given `draws[draw, path]`.

        The zᵢ come first and the εⱼ in order of time, so that a longer horizon extends a path.
        """
        series, steps, once = self.once.shape
        innovations = draws[once:].reshape(steps, series, -1).transpose(1, 0, 2).reshape(series, -1)
        paths: Floats = np.dot(self.mixing, innovations).reshape(series, steps, -1)
        if (self.response == 1).all():
            accumulate(np.add, paths.transpose(1, 0, 2))
        else:
            paths = np.stack([np.tril(toeplitz(lags)) for lags in self.response]) @ paths
        paths += np.dot(self.once.reshape(-1, once), draws[:once]).reshape(paths.shape)
        return paths

    def covariance(self) -> Floats:
        """`[step, series, series]`."""
        lagged = (self.response.T[:, :, None] * self.response.T[:, None]).cumsum(axis=0)
        once = self.once.transpose(1, 0, 2)
        total: Floats = lagged * (self.mixing @ self.mixing.T) + once @ once.transpose(0, 2, 1)
        return total


def square_root(covariance: Floats) -> Floats:
    """A matrix R with R·Rᵀ = covariance. It exists for a singular covariance too."""
    scale = np.sqrt(np.maximum(covariance.diagonal(), 0))
    if len(scale) == 1:
        return scale.reshape(1, 1)
    safe = np.where(scale > 0, scale, 1.0)
    sizes, axes = np.linalg.eigh(covariance / safe / safe[:, None])
    root: Floats = scale[:, None] * (axes * np.sqrt(np.maximum(sizes, 0))) @ axes.T
    return root
