"""Random numbers that depend on a seed, a block of paths and a purpose, and on nothing else."""

import hashlib
import struct
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.random.bit_generator import ISeedSequence
from numpy.typing import DTypeLike, NDArray

from kappakeep.core.arrays import Floats

_Singles = NDArray[np.float32]

BLOCK = 1000
"""Paths are drawn in blocks with seeds of their own, so path i is the same however many are asked for,
whoever draws it, and memory does not grow with their number."""

EVERY_PATH = slice(BLOCK)

Source = Callable[[int, int], Floats]
"""From a purpose and a number of rows to standard normals, `[row, path]`, for one block."""

RESAMPLING, NEXT_YEARS_DEATHS, LIFETIMES, FIRST_YEARS_DEATHS, OBSERVED_RATES = 1000, 1001, 2000, 3000, 4000
SCRAMBLING = 1002
"""Purposes of random streams. A projection numbers its own from 0."""

LARGEST_NORMAL = 6.67
"""No draw is larger. Of true normals, three in 10¹¹ would be."""


class _Hashed(ISeedSequence):
    """It seeds a generator in a quarter of the time of numpy's own `SeedSequence`."""

    def __init__(self, *keys: int) -> None:
        self._keys = struct.pack(f"<{len(keys)}Q", *keys)

    def generate_state(self, n_words: int, dtype: DTypeLike = np.uint32) -> NDArray[Any]:
        digest = hashlib.blake2b(self._keys).digest()
        return np.frombuffer(digest, np.dtype(dtype).newbyteorder("<"), n_words).astype(dtype)


def stream(seed: int, block: int, purpose: int) -> np.random.Generator:
    """Independent random numbers for one use within one block of paths."""
    # NumPy takes any ISeedSequence, though its annotations do not say so.
    return np.random.Generator(np.random.SFC64(_Hashed(seed, block, purpose)))  # type: ignore[arg-type]


def normals(seed: int, block: int, purpose: int, rows: int, out: Floats | None = None) -> Floats:
    """Independent standard normals, `[row, path]`. More rows leave the first ones as they are."""
    words = stream(seed, block, purpose).bit_generator.random_raw((-(-rows // 2), BLOCK))
    pairs = words.astype("<u8", copy=False).view("<i4").reshape(-1, 2, BLOCK)
    drawn = np.empty((rows, BLOCK)) if out is None else out
    first, second = box_muller(pairs[:, 0], pairs[:, 1])
    drawn[::2], drawn[1::2] = first, second[: rows // 2]
    return drawn


def some_normals(seed: int, block: int, purpose: int, rows: int, paths: slice) -> Floats:
    """Those of `paths`, which count from the block's first and may run on into the next blocks."""
    return _adjacent(seed, block, purpose, rows, -(-paths.stop // BLOCK))[:, paths]


@lru_cache(maxsize=8)
def _adjacent(seed: int, first: int, purpose: int, rows: int, blocks: int) -> Floats:
    """Remembered, since each of a bootstrap's replicates takes a few paths from the same blocks."""
    return np.hstack([normals(seed, first + step, purpose, rows) for step in range(blocks)])


def box_muller(first: NDArray[np.int32], second: NDArray[np.int32]) -> tuple[_Singles, _Singles]:
    """Two normals from each two random integers, by the transform of Box and Muller (1958).

    Unlike numpy's own method it works on whole arrays, and in single precision it is four times as fast.
    """
    radius, angle = first.astype(np.float32), second.astype(np.float32)
    # √(−2·ln u), for u = |first + ½| / 2³¹.
    radius += 0.5
    np.square(radius, out=radius)
    np.divide(2.0**62, radius, out=radius)
    np.log(radius, out=radius)
    np.sqrt(radius, out=radius)
    angle *= np.pi / 2**31
    cosine, sine = np.cos(angle), np.sin(angle, out=angle)
    return np.multiply(cosine, radius, out=cosine), np.multiply(sine, radius, out=sine)
