"""A member of the age-period-cohort family that the user declares."""

from collections import Counter
from typing import Self

from pydantic import Field, InstanceOf, model_validator

from kappakeep.core.arrays import Ints, listed
from kappakeep.core.rates import Link
from kappakeep.models.family.declaration import (
    PERIOD_GROUP,
    Age,
    Cohort,
    Declared,
    EdgeCells,
    NoTrend,
    Period,
    loading_name,
)
from kappakeep.models.family.kinds import JointTrendModel, LinkedModel
from kappakeep.projection.options import CohortDynamics

_DEGREES = range(4)


class CustomModel(LinkedModel, JointTrendModel):
    """The sum of the `Age`, `Period` and `Cohort` terms in `predictor`. Only the library has it.

    Fitting refuses a predictor whose constraints leave some parameters unsettled, and names them.
    """

    type: str = "custom"
    """What results and messages call the model."""
    predictor: tuple[InstanceOf[Age] | InstanceOf[Period] | InstanceOf[Cohort], ...] = Field(exclude=True)
    link: Link = "log"
    """The predictor is ln m, or logit q."""
    joint_trends: bool = False
    """Carry on together the slow trends in κ and γ that offset each other, as M7 does by default."""

    formula = "the sum of the declared terms"

    def terms(self, ages: Ints) -> tuple[Declared, ...]:
        return self.predictor

    @property
    def edges(self) -> tuple[int, EdgeCells] | None:
        return super().edges if self._has_cohorts else None

    @property
    def cohort_dynamics(self) -> CohortDynamics | None:
        return super().cohort_dynamics if self._has_cohorts else None

    @property
    def _has_cohorts(self) -> bool:
        return any(isinstance(term, Cohort) for term in self.predictor)

    @model_validator(mode="after")
    def _check_terms(self) -> Self:
        periods = [term.name for term in self.predictor if isinstance(term, Period)]
        if not periods:
            raise ValueError("the predictor has no Period term, and forecasts need one; add one")
        series = [term for term in self.predictor if not isinstance(term, Age)]
        names = [term.name for term in series] + [n for term in self.predictor if (n := loading_name(term))]
        if repeated := [name for name, count in Counter(names).items() if count > 1]:
            raise ValueError(f"more than one parameter is named {listed(repeated)}; give each its own name")
        if "" in names or "" in (loading_name(term) for term in self.predictor):
            raise ValueError("a parameter has an empty name; give it one")
        if PERIOD_GROUP in set(names) - set(periods):
            raise ValueError(f"in keep, '{PERIOD_GROUP}' means the period series; use it only to name one")
        for term in series:
            _check_constraints(term)
        return self


def _check_constraints(term: Period | Cohort) -> None:
    given = term.constraints if isinstance(term.constraints, list | tuple) else [None]
    degrees = {each.degree for each in given if isinstance(each, NoTrend) and each.degree in _DEGREES}
    if len(degrees) < len(given):
        raise ValueError(
            f"the constraints of {term.name} must be a list of NoTrend with different degrees from 0 to "
            f"{_DEGREES[-1]}, such as [NoTrend(0), NoTrend(1)]"
        )
