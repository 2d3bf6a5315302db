"""Whether a caller can wait for a fit."""

from collections.abc import Callable
from typing import TypeVar

from kappakeep.core.work import Work
from kappakeep.data.dataset import Dataset
from kappakeep.models.base import Model
from kappakeep_service.platform.admission import Cost
from kappakeep_service.platform.jobs import Quick, Whole

MOST_DIRECT_CELLS = 200_000
"""Counted once for each start. The three populations of the longest national series have 90,000."""

_A_CELL = Cost(1e-3, 5e-6)
_Result = TypeVar("_Result")


def by_size(
    calculate: Callable[[], _Result], model: Model, data: Dataset, new_years: int = 0
) -> Work[_Result]:
    """The work of fitting `model` to `data` and so many more years, which is a job unless it is small."""
    cells = len(data.ages) * (len(data.years) + new_years) * len(data.populations)
    starts = 1 + model.extra_starts
    if cells * starts > MOST_DIRECT_CELLS:
        return Whole(calculate)
    return Quick(calculate, _A_CELL * cells + Cost(seconds=_A_CELL.seconds * cells * model.extra_starts))
