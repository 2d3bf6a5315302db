"""Decompositions that are as right as the library's, but choose differently wherever there is a choice."""

import sys
from contextlib import contextmanager

import numpy as np
import pytest
import scipy.linalg

# Values that differ by a smaller share of the largest are equal but for rounding.
_TIED = 1e-13


def _turn(values, random):
    """A random orthogonal matrix that mixes only the vectors of equal values."""
    starts = np.flatnonzero(np.abs(np.diff(values)) > _TIED * np.abs(values).max(initial=0)) + 1
    blocks = [np.linalg.qr(random.normal(size=(len(tied),) * 2))[0] for tied in np.split(values, starts)]
    return scipy.linalg.block_diag(*blocks) * random.choice([-1, 1], len(values))


def _eigh(random, values, vectors):
    vectors[:] = vectors @ _turn(values, random)


def _svd(random, left, values, right):
    count = len(values)
    turn = _turn(values, random)
    left[:, :count], right[:count] = left[:, :count] @ turn, turn.T @ right[:count]
    for spare in (left[:, count:], right[count:].T):
        spare[:] = spare @ _turn(np.zeros(spare.shape[1]), random)


def _qr(random, axes, triangle):
    signs = random.choice([-1, 1], len(triangle))
    axes *= signs
    triangle *= signs[:, None]


CHOICES = {"eigh": _eigh, "svd": _svd, "qr": _qr}


@contextmanager
def other_choices(seed):
    """NumPy's and SciPy's decompositions choose at random, also where they are imported by name."""
    random = np.random.default_rng(seed)

    def perturbed(decompose, choose):
        def call(matrix, *arguments, **options):
            parts = decompose(matrix, *arguments, **options)
            if isinstance(parts, tuple) and sys._getframe(1).f_globals is not globals():
                for one in np.ndindex(np.shape(matrix)[:-2]):
                    choose(random, *(part[one] for part in parts))
            return parts

        return call

    ours = [module for name, module in sys.modules.items() if name.startswith("kappakeep.")]
    with pytest.MonkeyPatch.context() as patch:
        for name, choose in CHOICES.items():
            originals = getattr(np.linalg, name), getattr(scipy.linalg, name)
            for module in (np.linalg, scipy.linalg, *ours):
                if (decompose := vars(module).get(name)) in originals:
                    patch.setattr(module, name, perturbed(decompose, choose))
        yield
