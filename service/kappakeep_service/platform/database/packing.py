"""Arrays as bytes, bit for bit, in NumPy's own format with pickles refused."""

import io
from collections.abc import Iterable

import numpy as np

from kappakeep.core.arrays import Floats, read_only


def pack(arrays: Iterable[Floats]) -> bytes:
    buffer = io.BytesIO()
    for array in arrays:
        np.save(buffer, array, allow_pickle=False)
    return buffer.getvalue()


def unpack(packed: bytes) -> list[Floats]:
    buffer = io.BytesIO(packed)
    arrays = []
    while buffer.tell() < len(packed):
        arrays.append(read_only(np.load(buffer, allow_pickle=False)))
    return arrays
