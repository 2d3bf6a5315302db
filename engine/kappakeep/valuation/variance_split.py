"""How much of a bootstrap's variance is process risk, and how much is parameter risk."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from kappakeep.core.arrays import Floats

_Value = TypeVar("_Value", float, Floats)


@dataclass(frozen=True, eq=False)
class VarianceSplit(Generic[_Value]):
    """`process` is the variance on the same innovations with the parameters and the drift known.

    `parameter` is the rest: the error of the drift and of the fitted parameters.
    """

    process: _Value
    parameter: _Value
    parameter_share: _Value


def split(total_sd: _Value, process_sd: _Value) -> VarianceSplit[_Value]:
    total = np.square(total_sd)
    # Where parameter risk is slight, Monte Carlo error can put the whole below the part.
    process = np.minimum(np.square(process_sd), total)
    share = (total - process) / np.where(total > 0, total, 1)
    return VarianceSplit(process[()], (total - process)[()], share[()])
