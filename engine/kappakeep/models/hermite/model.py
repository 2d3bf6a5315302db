"""The Hermite-spline model and its options."""

from collections.abc import Mapping
from typing import Literal

from pydantic import Field

from kappakeep.core.arrays import Floats, Ints, span
from kappakeep.core.errors import InputError
from kappakeep.data.dataset import Dataset
from kappakeep.models.base import Fit, Kept, Model, Order
from kappakeep.models.family.declaration import Period
from kappakeep.models.family.model import FamilyModel
from kappakeep.models.family.populations import checked_layouts, population_likelihood
from kappakeep.models.hermite import ordered, projection
from kappakeep.models.hermite.order import runs_downwards
from kappakeep.models.parameters import Estimates
from kappakeep.projection.base import Projection
from kappakeep.projection.options import ProjectionOptions
from kappakeep.solvers.likelihoods import Likelihood

_FEWEST_AGES = 5
_GRADIENTS = {1: (), 2: ("s0",), 3: ("s1",), 4: ("s0", "s1")}


class Hermite(FamilyModel):
    """A cubic in age for each year: α and ω are ln m at the first and last age, s₀ and s₁ the gradients.

    Several populations share the gradients and never cross. List them from the highest mortality to the
    lowest, or the other way round.
    """

    type: Literal["hermite"] = "hermite"
    variant: int = Field(4, ge=1, le=4)
    """Which gradients are estimated: 1, neither; 2, s₀; 3, s₁; 4, both. The others are 0."""

    formula = "ln m = α·h₀₀ + ω·h₀₁ + s₀·h₁₀ + s₁·h₁₁"
    joint = True

    def terms(self, ages: Ints) -> list[Period]:
        if len(ages) < _FEWEST_AGES:
            raise InputError(
                "too_few_ages",
                f"Hermite splines need at least {_FEWEST_AGES} ages, since a cubic passes through any four "
                f"rates and smooths nothing, and the data has only {span(ages)}. Give more ages, or use "
                "gompertz or lee-carter.",
            )
        u = (ages - ages[0]) / (ages[-1] - ages[0])
        basis = {
            "alpha": (1 + 2 * u) * (1 - u) ** 2,
            "omega": u**2 * (3 - 2 * u),
            "s0": u * (1 - u) ** 2,
            "s1": u**2 * (u - 1),
        }
        return [Period(name, basis[name]) for name in ("alpha", "omega", *_GRADIENTS[self.variant])]

    def check_data(self, data: Dataset, shock_years: tuple[int, ...]) -> None:
        if len(data.populations) == 1:
            super().check_data(data, shock_years)
        else:
            runs_downwards(checked_layouts(data, shock_years, self.terms(data.ages)))

    def check_projection(self, data: Dataset, options: ProjectionOptions) -> None:
        if len(data.populations) > 1 and options.dynamics.period == "independent-walks":
            raise InputError(
                "invalid_option",
                "Independent walks would drive ordered populations across each other far more often than "
                "their history suggests. Set dynamics.period to 'random-walk' or 'arima', or fit each one "
                "alone.",
            )

    def estimate(self, data: Dataset, shock_years: tuple[int, ...], kept: Kept | None = None) -> Fit:
        if len(data.populations) == 1:
            return super().estimate(data, shock_years, kept)
        return ordered.estimate(self, self.terms(data.ages), data, shock_years, kept)

    def refits(
        self, fit: Fit, deaths: Mapping[str, Floats], kept: Kept | None = None
    ) -> list[Estimates | None]:
        if len(fit.data.populations) == 1:
            return super().refits(fit, deaths, kept)
        # Keeping no group still keeps the direction, which noise could reverse between similar populations.
        return Model.refits(self, fit, deaths, kept or Kept(fit, ()))

    def order(self, fit: Fit) -> Order:
        return Order() if len(fit.data.populations) == 1 else Order((tuple(ordered.highest_first(fit)),))

    def fitted_rates(self, fit: Fit, population: str) -> Floats:
        if len(fit.data.populations) == 1:
            return super().fitted_rates(fit, population)
        return ordered.rates(self.terms(fit.ages), fit.data, fit.parameters.period, population)

    def likelihood_of(self, fit: Fit, population: str) -> Likelihood:
        if len(fit.data.populations) == 1:
            return super().likelihood_of(fit, population)
        return population_likelihood(fit, population)

    def project(self, fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> Projection:
        if len(fit.data.populations) == 1:
            return super().project(fit, population, horizon, options)
        return projection.project(fit, self.terms(fit.ages), population, horizon, options)
