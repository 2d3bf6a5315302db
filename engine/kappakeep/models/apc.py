"""The age-period-cohort model, scaled as in Cairns et al. (2009)."""

from typing import Literal

from kappakeep.core.arrays import Ints
from kappakeep.models.family.declaration import Age, Cohort, Declared, NoTrend, Period, no_trend_up_to
from kappakeep.models.family.kinds import CohortModel


class APC(CohortModel):
    """Age, year and year of birth each shift the log rate. Σκ = 0 and Σγ = 0."""

    type: Literal["apc"] = "apc"

    formula = "ln m = α + κ/n + γ/n, with n ages"

    def terms(self, ages: Ints) -> list[Declared]:
        return [
            Age("alpha"),
            Period("kappa", 1 / len(ages), [NoTrend()]),
            Cohort("gamma", 1 / len(ages), no_trend_up_to(0 if self.anchored else 1)),
        ]
