"""How a pool's value departs from a straight line in its lives' hazards."""

from typing import Any

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.valuation.compiled.jit import compiled, inner

_WIDEST = 12.0


@compiled
def add_bends(
    moments: Floats, cohorts: Any, changes: Floats, hazards: Floats, straight: Floats, bent: Floats
) -> None:
    """Σ w·(e^−z − 1), for z = aX + bY, is −Σ w·z + Σ w·z²·ψ(z).

    ψ is taken at the pool's mean a and b, with a second-order term for their `spread`.
    X and Y are `changes[cohort, path]` over `hazards`, for lives with the pool's mean dates of birth.
    """
    xs, ys = np.empty(len(bent)), np.empty(len(bent))
    for pool in range(len(moments)):
        wa, wb, waa, wab, wbb, a, b, first, second, spread = moments[pool]
        one, two = cohorts[pool]
        x0, x1 = _weights(hazards[one], hazards[one + 1], first)
        y0, y1 = _weights(hazards[two], hazards[two + 1], second)
        # Rows, and short loops, let the compiler take several paths at once.
        _blend(xs, x0, changes[one], x1, changes[one + 1])
        _blend(ys, y0, changes[two], y1, changes[two + 1])
        for path in range(len(bent)):
            x, y = xs[path], ys[path]
            z = min(max(a * x + b * y, -_WIDEST), _WIDEST)
            psi = _psi(z)
            psi *= 1 + spread * z * z * min(psi * (1 / 6), 0.25)
            straight[path] -= wa * x + wb * y
            bent[path] += (x * (waa * x + 2 * wab * y) + wbb * y * y) * psi


@inner
def _blend(out: Floats, weight: float, row: Floats, other_weight: float, other: Floats) -> None:
    for path in range(len(out)):
        out[path] = weight * row[path] + other_weight * other[path]


@inner
def _psi(z: float) -> float:
    """(e^−z − 1 + z) / z², from its series at z/8 and a formula that doubles z."""
    x = z * (-1 / 8)
    psi = 1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))
    for _ in range(3):
        rise = 1 + x * psi
        psi, x = rise * rise / 4 + psi / 2, 2 * x
    return psi


@inner
def _weights(earlier: float, later: float, fraction: float) -> tuple[float, float]:
    """A life born part of the way through a year spends that part of each year at the later cohort's age."""
    hazard = max((1 - fraction) * earlier + fraction * later, 1e-300)
    return (1 - fraction) / hazard, fraction / hazard
