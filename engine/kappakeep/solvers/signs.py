"""A decomposition leaves each vector's sign to the linear algebra library. This takes the choice back."""

import numpy as np

from kappakeep.core.arrays import Floats

# An entry that is a smaller share of the largest may owe its sign to rounding.
_LEAST_SHARE = 1e-6


def leading_signs(vectors: Floats) -> Floats:
    """±1 for each vector along the last axis: the sign of its first entry that is clearly not 0.

    The largest entry would not do, since a vector with a symmetry has two.
    """
    sizes = np.abs(vectors)
    first = (sizes > _LEAST_SHARE * sizes.max(axis=-1, keepdims=True)).argmax(axis=-1, keepdims=True)
    return np.where(np.take_along_axis(vectors, first, axis=-1)[..., 0] < 0, -1.0, 1.0)
