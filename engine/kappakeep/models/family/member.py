"""What a member of the family may declare: its terms, and where it departs from the usual way to fit them."""

from abc import abstractmethod
from collections.abc import Sequence

from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.notices import Notice
from kappakeep.data.surface import Surface
from kappakeep.models.base import Fit, Model
from kappakeep.models.family.declaration import Declared, EdgeCells
from kappakeep.models.family.layout import Layout
from kappakeep.solvers.likelihoods import Likelihood, Poisson
from kappakeep.solvers.terms import Term


class Member(Model):
    @abstractmethod
    def terms(self, ages: Ints) -> Sequence[Declared]: ...

    def likelihood_on(self, surface: Surface, weights: Floats) -> Likelihood:
        return Poisson.of(surface, weights, "log")

    @property
    def edges(self) -> tuple[int, EdgeCells] | None:
        """How many cohorts at each edge get no γ, and what becomes of their cells."""
        return None

    @property
    def terms_can_cancel(self) -> bool:
        """Whether κ and γ can take opposite trends of any size at almost no cost in likelihood."""
        return False

    @property
    def needs_deaths(self) -> bool:
        """Whether the estimator must leave out the cells that have none."""
        return False

    def adjusted(
        self, terms: list[Term], layout: Layout, new_years: Flags
    ) -> tuple[list[Term], list[Notice]]:
        """The optimum after any last stage of the estimator, and notices. Only `new_years` get a new κ."""
        return terms, []

    def scaled(self, fit: Fit, likelihood: Likelihood) -> Likelihood:
        """With the fit's estimate of its scale parameter, if it has one."""
        return likelihood

    def trends(self, fit: Fit, horizon: int) -> dict[str, Floats]:
        """Known paths, through the fit and `horizon` years on, about which the named series move."""
        return {}
