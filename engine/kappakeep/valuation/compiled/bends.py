"""How a pool's value departs from a straight line in its lives' hazards."""

from typing import Any

from kappakeep.core.arrays import Floats
from kappakeep.valuation.compiled.jit import compiled, decay


@compiled
def add_bends(
    moments: Floats, cohorts: Any, changes: Floats, hazards: Floats, straight: Floats, bent: Floats
) -> None:
    """Σ w·(e^−z − 1), for z = aX + bY, is −Σ w·z + Σ w·z²·ψ(z), and ψ is taken at the pool's mean a and b.

    X and Y are `changes[cohort, path]` over `hazards`, for lives with the pool's mean dates of birth.
    """
    for pool in range(len(moments)):
        wa, wb, waa, wab, wbb, a, b, first, second = moments[pool]
        one, two = cohorts[pool]
        x0, x1 = _weights(hazards[one], hazards[one + 1], first)
        y0, y1 = _weights(hazards[two], hazards[two + 1], second)
        for path in range(len(bent)):
            x = x0 * changes[one, path] + x1 * changes[one + 1, path]
            y = y0 * changes[two, path] + y1 * changes[two + 1, path]
            z = max(a * x + b * y, -40.0)
            near, far = 1 / 2 + z * (z / 24 - 1 / 6), (decay(z) - 1 + z) / (z * z)
            straight[path] -= wa * x + wb * y
            bent[path] += (x * (waa * x + 2 * wab * y) + wbb * y * y) * (near if abs(z) < 0.01 else far)


@compiled
def _weights(earlier: float, later: float, fraction: float) -> tuple[float, float]:
    """A life born part of the way through a year spends that part of each year at the later cohort's age."""
    hazard = max((1 - fraction) * earlier + fraction * later, 1e-300)
    return (1 - fraction) / hazard, fraction / hazard
