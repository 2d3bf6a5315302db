"""Plat (2009)."""

from typing import Literal

import numpy as np

from kappakeep.core.arrays import Ints
from kappakeep.models.family.declaration import Age, Cohort, Declared, NoTrend, Period, no_trend_up_to
from kappakeep.models.family.kinds import JointTrendModel


class Plat(JointTrendModel):
    """An age profile that each year shifts, tilts, and bends at the younger ages, with a cohort effect.

    Each Σκ = 0, and γ has no level and no linear or quadratic trend.
    """

    type: Literal["plat"] = "plat"
    reduced: bool = False
    """Leave out κ₃, as Plat advises when only the older ages are fitted."""

    formula = "ln m = α + κ₁ + κ₂(x̄ − x) + κ₃(x̄ − x)⁺ + γ"

    def terms(self, ages: Ints) -> list[Declared]:
        below = ages.mean() - ages
        loadings = [np.ones(len(ages)), below, np.maximum(below, 0)][: 2 if self.reduced else 3]
        periods = [Period(f"kappa{n}", loading, [NoTrend()]) for n, loading in enumerate(loadings, 1)]
        return [Age("alpha"), *periods, Cohort("gamma", 1.0, no_trend_up_to(2))]
