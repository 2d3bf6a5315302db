"""The age-period-cohort improvement model of the Continuous Mortality Investigation, unsmoothed."""

from typing import Literal

from kappakeep.core.arrays import Ints
from kappakeep.models.family.declaration import Age, Cohort, Declared, Period, no_trend_up_to
from kappakeep.models.family.kinds import ClippedCohortModel


class APCI(ClippedCohortModel):
    """Each age improves at a steady rate β of its own, and years and cohorts depart from that.

    κ has no level and no linear trend; γ has no level and no linear or quadratic trend.
    """

    type: Literal["apci"] = "apci"

    formula = "ln m = α + β(t − t̄) + κ + γ"

    def terms(self, ages: Ints) -> list[Declared]:
        return [
            Age("alpha"),
            Age("beta", times=lambda t: t),
            Period("kappa", 1.0, no_trend_up_to(1)),
            Cohort("gamma", 1.0, no_trend_up_to(2)),
        ]
