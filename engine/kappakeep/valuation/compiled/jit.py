"""How the loops are compiled, and the one function that they all need."""

import hashlib
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numba.extending

from kappakeep.basis import base
from kappakeep.book import calendar, schedule
from kappakeep.valuation import grid

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Compiled code holds copies of these modules' constants.
_CONSTANTS = [Path(str(each.__file__)) for each in (base, calendar, schedule, grid)]
_SOURCES = [*sorted(Path(__file__).parent.glob("*.py")), *_CONSTANTS]
_VERSION = hashlib.sha256(b"".join(each.read_bytes() for each in _SOURCES)).hexdigest()[:8]

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": {"contract"},
}


def compiled(function: _Function) -> _Function:
    """For Python to call. It is compiled on first use, and kept on disk if some folder can be written to."""
    # numba notices a change only to a function's own file. The name keys its cache.
    function.__qualname__ += f"_{_VERSION}"
    try:
        return cast(_Function, numba.njit(function, cache=True, **_OPTIONS))
    except RuntimeError:
        return cast(_Function, numba.njit(function, **_OPTIONS))


def inner(function: _Function) -> _Function:
    """For compiled functions alone to call, which halves the time to compile it."""
    return numba.extending.register_jitable(**_OPTIONS)(function)


def leaf(function: _Function) -> _Function:
    """The same for one that makes no array, and so need not count its references to any."""
    return numba.extending.register_jitable(_nrt=False, **_OPTIONS)(function)


@leaf
def decay(hazard: float) -> float:
    """exp(−hazard) to 1e-14, and 0 from 40 on. Unlike the C library's, it is worked out several at a time."""
    x = hazard * (-1 / 64)
    y = 1 / 720 + x * (1 / 5040 + x * (1 / 40320 + x * (1 / 362880 + x * (1 / 3628800))))
    y = 1 + x * (1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x * y)))))
    for _ in range(6):
        y *= y
    return 0.0 if hazard > 40 else y
