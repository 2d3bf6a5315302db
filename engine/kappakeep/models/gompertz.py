"""Gompertz (1825), fitted year by year as in Tang, Li and Tickle (2022)."""

from typing import Literal

import numpy as np

from kappakeep.core.arrays import Ints
from kappakeep.models.family.declaration import Declared, Period
from kappakeep.models.family.model import FamilyModel


class Gompertz(FamilyModel):
    """Log rates on a straight line in age for each year, which suits ages from about 50 to 90."""

    type: Literal["gompertz"] = "gompertz"

    formula = "ln m = k₁ + k₂x"

    def terms(self, ages: Ints) -> list[Declared]:
        return [Period("k1"), Period("k2", ages.astype(np.float64))]
