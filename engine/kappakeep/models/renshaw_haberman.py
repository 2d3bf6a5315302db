"""Renshaw and Haberman (2006)."""

from typing import Literal

from pydantic import Field

from kappakeep.core.arrays import Ints
from kappakeep.models.family.declaration import Age, Cohort, Declared, NoTrend, Period
from kappakeep.models.family.kinds import CohortModel
from kappakeep.projection.options import CohortDynamics


class RenshawHaberman(CohortModel):
    """Lee–Carter with a cohort effect. Σβ = Σβ⁽²⁾ = 1, Σκ = 0 and Σγ = 0."""

    type: Literal["renshaw-haberman"] = "renshaw-haberman"
    cohort_loading: Literal["free", "constant"] = "free"
    """Whether β⁽²⁾ (`beta2`) is estimated, or is 1/n at each of the n ages."""
    starts: int = Field(1, ge=1, le=64)
    """The likelihood has several optima. The first start leads to the one in which κ carries the trend; more
    starts are seeded, and the best likelihood wins."""

    formula = "ln m = α + βκ + β⁽²⁾γ"

    def terms(self, ages: Ints) -> list[Declared]:
        # Mok et al.'s recalibrations leave γ's level to the zeros at the edges, where there are any.
        level = NoTrend(0, unless_kept=("kappa",) if self.anchored else ())
        return [
            Age("alpha"),
            Period("kappa", "beta", [NoTrend()]),
            Cohort("gamma", "beta2" if self.cohort_loading == "free" else 1 / len(ages), [level]),
        ]

    @property
    def extra_starts(self) -> int:
        return self.starts - 1

    @property
    def terms_can_cancel(self) -> bool:
        return not self.anchored

    @property
    def cohort_dynamics(self) -> CohortDynamics:
        # Without the zeros at the edges γ has a trend, which offsets part of κ's and must go on with it.
        return "ar1" if self.anchored else "arima110"
