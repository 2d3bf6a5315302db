"""The notionals that leave the least variance, and the few contracts that do so best."""

from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Floats

MOST_OFFSET = 5
"""The most that the contracts' standard deviations may add up to, over that of the hedge as a whole.
Contracts that move almost as one can fit a model's paths by huge opposite notionals, which fail on others."""

_RIDGES = (0, *np.logspace(-8, 0, 33))
_CHOOSING_RIDGE = 1e-3
_MOST_ROUNDS = 20


class Notionals(NamedTuple):
    amounts: Floats
    limited: bool


def notionals_for(payoffs: Floats, values: Floats, only_bought: bool = False) -> Notionals:
    """From `payoffs[contract, path]` and the liability's `values[path]`."""
    scaled, scales = _standardised(payoffs)
    among, with_values = scaled @ scaled.T, scaled @ (values - values.mean())
    for ridge in _RIDGES:
        found = np.linalg.lstsq(among + ridge * np.eye(len(among)), with_values, rcond=1e-13)[0]
        offset = np.abs(found).sum() ** 2 > MOST_OFFSET**2 * (found @ among @ found)
        if not (offset or (only_bought and found.min() < 0)):
            break
    return Notionals(found / scales, ridge > 0)


def best_few(payoffs: Floats, values: Floats, count: int, only_bought: bool) -> list[int]:
    """Each in turn is the best addition, and then each is exchanged for a better one until none can be.

    With `only_bought` every notional stays positive, and there are fewer contracts if no more would help.
    """
    scaled = _standardised(payoffs)[0]
    with_values = scaled @ (values - values.mean())

    def addition(held: list[int]) -> list[int]:
        among = scaled[held] @ scaled.T
        shared = np.linalg.solve(among[:, held] + _CHOOSING_RIDGE * np.eye(len(held)), among)
        left = with_values - with_values[held] @ shared
        own = left / (1 + _CHOOSING_RIDGE - (among * shared).sum(axis=0))
        gains = own * left
        if only_bought:
            before = np.linalg.solve(among[:, held] + _CHOOSING_RIDGE * np.eye(len(held)), with_values[held])
            gains *= (own > 0) & (before[:, None] > shared * own).all(axis=0)
        gains[held] = 0
        return [int(gains.argmax())] if gains.max() > 0 else []

    chosen: list[int] = []
    for _ in range(count):
        chosen += addition(chosen)
    for _ in range(_MOST_ROUNDS):
        before = set(chosen)
        for _ in before:
            chosen = chosen[1:] + (addition(chosen[1:]) or chosen[:1])
        if set(chosen) == before:
            break
    return sorted(chosen)


def _standardised(payoffs: Floats) -> tuple[Floats, Floats]:
    """Rows of length 1 about their means, or of 0 if they do not vary; and what they were divided by."""
    centred = payoffs - payoffs.mean(axis=1, keepdims=True)
    scales = np.where(np.ptp(payoffs, axis=1) > 0, np.sqrt(np.einsum("cp,cp->c", centred, centred)), np.inf)
    centred /= scales[:, None]
    return centred, scales
