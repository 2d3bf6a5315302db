"""How a pool's value departs from a straight line in its lives' hazards."""

from typing import Any

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.valuation.compiled.jit import compiled, leaf

_WIDEST = 12.0


@compiled
def add_bends(
    moments: Floats, cohorts: Any, changes: Floats, hazards: Floats, straight: Floats, bent: Floats
) -> None:
    """Σ w·(e^−z − 1), for z = aX + bY, is −Σ w·z + Σ w·z²·ψ(z).

    ψ is taken at the pool's mean a and b, with a second-order term for their `spread`.
    X and Y are `changes[time, cohort, path]` over `hazards`, for lives with the pool's mean dates of birth
    and of payment. The three times are the year's start, 1 January and its end.
    """
    xs, ys = np.empty(len(bent)), np.empty(len(bent))
    for pool in range(len(moments)):
        _blend(xs, changes, hazards, cohorts[pool, 0], moments[pool, 7], moments[pool, 10])
        _blend(ys, changes, hazards, cohorts[pool, 1], moments[pool, 8], moments[pool, 10])
        _add_pool(moments[pool], xs, ys, straight, bent)


@leaf
def _add_pool(moments: Floats, xs: Floats, ys: Floats, straight: Floats, bent: Floats) -> None:
    # Unpacking the array instead would keep the compiler from taking several paths at once.
    wa, wb, waa, wab, wbb = moments[0], moments[1], moments[2], moments[3], moments[4]
    a, b, spread = moments[5], moments[6], moments[9]
    for path in range(len(bent)):
        x, y = xs[path], ys[path]
        z = min(max(a * x + b * y, -_WIDEST), _WIDEST)
        psi = _psi(z)
        psi *= 1 + spread * z * z * min(psi * (1 / 6), 0.25)
        straight[path] -= wa * x + wb * y
        bent[path] += (x * (waa * x + 2 * wab * y) + wbb * y * y) * psi


@leaf
def _blend(out: Floats, changes: Floats, hazards: Floats, cohort: int, birth: float, time: float) -> None:
    """A life born part of the way through a year spends that part of each year at the later cohort's age."""
    out[:], hazard = 0, 1e-300
    for corner in range(4):
        after, later = corner // 2, corner % 2
        end = int(time) + after
        weight, row = (
            (time % 1 if after else 1 - time % 1) * (birth if later else 1 - birth),
            changes[end, cohort + later],
        )
        hazard += weight * hazards[end, cohort + later]
        for path in range(len(out)):
            out[path] += weight * row[path]
    scale = 1 / hazard
    for path in range(len(out)):
        out[path] *= scale


@leaf
def _psi(z: float) -> float:
    """(e^−z − 1 + z) / z², from its series at z/8 and a formula that doubles z."""
    x = z * (-1 / 8)
    psi = 1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120)))
    for _ in range(3):
        rise = 1 + x * psi
        psi, x = rise * rise / 4 + psi / 2, 2 * x
    return psi
