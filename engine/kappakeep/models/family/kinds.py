"""The options that several members of the family share: edge cohorts, joint trends and links."""

from typing import Annotated, Literal

from pydantic import Field

from kappakeep.core.arrays import Floats
from kappakeep.core.rates import Link
from kappakeep.data.surface import Surface
from kappakeep.models.base import Fit
from kappakeep.models.family.declaration import EdgeCells
from kappakeep.models.family.model import FamilyModel
from kappakeep.models.family.offsetting import offsetting_trends
from kappakeep.projection.options import CohortDynamics
from kappakeep.solvers.likelihoods import Binomial, Likelihood, Poisson

_EdgeCohorts = Annotated[
    int,
    Field(
        ge=0,
        le=100,
        description="This many oldest and youngest cohorts get no γ: they are seen in too few cells.",
    ),
]

_EdgeCohortCells = Annotated[
    EdgeCells,
    Field(
        description="`keep` holds their γ at 0 and fits their cells, as Mok et al. do; `drop` leaves their "
        "cells out, as StMoMo does."
    ),
]


class CohortModel(FamilyModel):
    """A member with a cohort term."""

    edge_cohorts: _EdgeCohorts = 5
    edge_cohort_cells: _EdgeCohortCells = "keep"

    @property
    def edges(self) -> tuple[int, EdgeCells] | None:
        return self.edge_cohorts, self.edge_cohort_cells

    @property
    def cohort_dynamics(self) -> CohortDynamics | None:
        return "arima110"

    @property
    def anchored(self) -> bool:
        """Whether cells with γ = 0 are in the likelihood, where they settle γ's level and trend."""
        return self.edge_cohorts > 0 and self.edge_cohort_cells == "keep"


class ClippedCohortModel(CohortModel):
    """A member whose edges are, by default, those that are usual with StMoMo."""

    edge_cohorts: _EdgeCohorts = 3
    edge_cohort_cells: _EdgeCohortCells = "drop"


class JointTrendModel(ClippedCohortModel):
    """A member with several period series, which between them can offset any slow trend in γ."""

    joint_trends: bool = True
    """Forecasts carry on together the slow trends in κ and γ that offset each other. If false, the dynamics
    apply to κ and γ as they stand, which is the textbook way but can go far astray."""

    def trends(self, fit: Fit, horizon: int) -> dict[str, Floats]:
        return offsetting_trends(fit, self.terms(fit.ages), horizon) if self.joint_trends else {}


class LinkedModel(FamilyModel):
    """A member with a choice of link and likelihood."""

    link: Link = "logit"
    """The predictor is logit q, or ln m."""
    likelihood: Literal["poisson", "binomial"] = "poisson"
    """Poisson deaths on central exposures, or binomial deaths on initial exposures (E + D/2)."""

    def likelihood_on(self, surface: Surface, weights: Floats) -> Likelihood:
        return (Poisson if self.likelihood == "poisson" else Binomial).of(surface, weights, self.link)
