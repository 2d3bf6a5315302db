"""Difference penalties, and the search for their weights λ."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import product
from typing import Generic, Protocol, TypeVar

import numpy as np

from kappakeep.core.arrays import Floats, read_only
from kappakeep.core.work import Progress, unwatched
from kappakeep.solvers.likelihoods import Likelihood

Lambdas = tuple[float, ...]

STEPS = (1.0, 0.5, 0.25, 0.125)
"""In powers of ten. BIC is so flat near its minimum that a finer λ would change nothing."""

_TYPICAL_TRIALS = 50
_LEAST_GAIN = 1e-3


@lru_cache(maxsize=16)
def roughness(size: int, order: int = 2) -> Floats:
    """DᵀD, so that v·DᵀD·v is the sum of v's squared differences."""
    differences = np.diff(np.eye(size), order, axis=0)
    return read_only(differences.T @ differences)


def bic_of(likelihood: Likelihood, rates: Floats, dimension: float) -> float:
    """Deviance + ln n × the effective dimension, by which λ is chosen."""
    deviance = float(np.vdot(likelihood.weights, likelihood.deviances(rates)))
    return deviance + math.log(np.count_nonzero(likelihood.weights)) * dimension


class Scored(Protocol):
    @property
    def bic(self) -> float: ...


_Solution = TypeVar("_Solution", bound=Scored)


@dataclass(eq=False)
class Search(Generic[_Solution]):
    """A coarse scan, then a compass search, over the log₁₀ of each λ that `fixed` leaves as None.

    `solve` is given the λ and the best solution so far to start from, and gives None if it finds no optimum.
    """

    solve: Callable[[Lambdas, _Solution | None], _Solution | None]
    fixed: Sequence[float | None]
    bounds: tuple[float, float]
    progress: Progress = unwatched
    best: _Solution | None = None
    _powers: Lambdas = ()
    _tried: set[Lambdas] = field(default_factory=set)

    def run(self, scan: Sequence[Lambdas], steps: Sequence[float] = STEPS) -> _Solution | None:
        """The solution of least BIC, or None if no point of the scan has one."""
        for powers in scan:
            self._improves(powers)
        for step in steps:
            while self.best is not None and self._sweep(step):
                pass
        return self.best

    def _sweep(self, step: float) -> bool:
        """Move each λ in turn for as long as that helps, and say whether any moved."""
        before = self._powers
        for axis, move in product(range(len(self.fixed)), (step, -step)):
            while self._improves(tuple(p + move * (i == axis) for i, p in enumerate(self._powers))):
                pass
        return self._powers != before

    def _improves(self, powers: Lambdas) -> bool:
        powers = tuple(min(max(power, self.bounds[0]), self.bounds[1]) for power in powers)
        lambdas = tuple(given or 10.0**power for given, power in zip(self.fixed, powers, strict=True))
        if lambdas in self._tried:
            return False
        self.progress(-math.expm1(-len(self._tried) / _TYPICAL_TRIALS))
        self._tried.add(lambdas)
        found = self.solve(lambdas, self.best)
        if found is None or (self.best is not None and found.bic > self.best.bic - _LEAST_GAIN):
            return False
        self.best, self._powers = found, powers
        return True
