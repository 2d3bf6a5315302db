"""Cairns, Blake and Dowd (2006), and the models with a cohort term that Cairns et al. (2009) built on it."""

from typing import Literal

from pydantic import Field

from kappakeep.core.arrays import Flags, Ints
from kappakeep.core.notices import Notice, info
from kappakeep.models.family.declaration import Cohort, Declared, NoTrend, Period, no_trend_up_to
from kappakeep.models.family.kinds import JointTrendModel, LinkedModel
from kappakeep.models.family.layout import Layout
from kappakeep.solvers.terms import Term


def _line(ages: Ints) -> list[Declared]:
    return [Period("kappa1"), Period("kappa2", ages - ages.mean())]


class CBD(LinkedModel):
    """A straight line in age for each year, which suits ages above about 55."""

    type: Literal["cbd"] = "cbd"

    formula = "logit q = κ₁ + κ₂(x − x̄)"

    def terms(self, ages: Ints) -> list[Declared]:
        return _line(ages)


class M6(LinkedModel, JointTrendModel):
    """CBD with a cohort effect, which has no level and no linear trend."""

    type: Literal["m6"] = "m6"

    formula = "logit q = κ₁ + κ₂(x − x̄) + γ"

    def terms(self, ages: Ints) -> list[Declared]:
        return [*_line(ages), Cohort("gamma", 1.0, no_trend_up_to(1))]


class M7(LinkedModel, JointTrendModel):
    """A parabola in age for each year, and a cohort effect with no level and no linear or quadratic trend."""

    type: Literal["m7"] = "m7"

    formula = "logit q = κ₁ + κ₂(x − x̄) + κ₃((x − x̄)² − σ²) + γ, with σ² the mean of (x − x̄)²"

    def terms(self, ages: Ints) -> list[Declared]:
        bend = Period("kappa3", (ages - ages.mean()) ** 2 - ages.var())
        return [*_line(ages), bend, Cohort("gamma", 1.0, no_trend_up_to(2))]


class M8(LinkedModel, JointTrendModel):
    """CBD with a cohort effect that fades with age. Σγ = 0."""

    type: Literal["m8"] = "m8"
    x_c: float | None = Field(None, ge=0, le=200)
    """The age at which the cohort effect has faded to nothing, and changes sign. By default it is one more
    than the oldest fitted age. The further it is beyond that, the more κ and γ offset each other."""

    formula = "logit q = κ₁ + κ₂(x − x̄) + γ(x_c − x)"

    def terms(self, ages: Ints) -> list[Declared]:
        return [*_line(ages), Cohort("gamma", self._x_c(ages) - ages.astype(float), [NoTrend()])]

    def adjusted(
        self, terms: list[Term], layout: Layout, new_years: Flags
    ) -> tuple[list[Term], list[Notice]]:
        notice = info("x_c_chosen", f"x_c is {self._x_c(layout.surface.ages):g}.")
        return terms, [notice] if self.x_c is None else []

    def _x_c(self, ages: Ints) -> float:
        return float(ages[-1] + 1) if self.x_c is None else self.x_c
