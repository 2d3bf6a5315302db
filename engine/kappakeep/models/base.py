"""`Model`, and the `Fit` that it makes. The rest of the engine knows no more of any model than these two."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from kappakeep.core.arguments import check_type
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import KappakeepError
from kappakeep.core.notices import Notice, Noticed, info, warnings_of
from kappakeep.core.options import Brief
from kappakeep.core.rates import Measure, in_measure
from kappakeep.core.shown import Plotted, view_of
from kappakeep.core.work import Work
from kappakeep.data.dataset import Dataset
from kappakeep.models.diagnostics import Diagnostics
from kappakeep.models.parameters import Estimates, ParameterInterval, Parameters
from kappakeep.projection.base import Cells, Projection
from kappakeep.projection.options import CohortDynamics, ProjectionOptions
from kappakeep.projection.readings import Reader
from kappakeep.solvers.likelihoods import Likelihood


@dataclass(frozen=True, eq=False)
class Replicates:
    """A bootstrap's refits that converged, and the fit with nothing held about which they scatter."""

    centre: Fit
    estimates: tuple[Estimates, ...]
    failed: int

    @property
    def notice(self) -> Notice:
        failures = f"{self.failed} more did not converge, and are left out" if self.failed else "none failed"
        return info(
            "bootstrap_replicates", f"The bootstrap has {len(self.estimates)} replicates; {failures}."
        )


@dataclass(frozen=True, eq=False)
class Fit(Noticed, Plotted):
    """`internals` are arrays that only the model reads. They are stored, and `replicates` are not."""

    model: Model
    data: Dataset
    parameters: Parameters
    internals: Mapping[str, Floats] = field(repr=False)
    shock_years: tuple[int, ...]
    diagnostics: Diagnostics
    replicates: Replicates | None = field(default=None, repr=False)

    @property
    def ages(self) -> Ints:
        return self.data.ages

    @property
    def years(self) -> Ints:
        return self.data.years

    @property
    def cohorts(self) -> Ints:
        """The years of birth along which `parameters.cohort` runs; empty if the model has no cohort term."""
        count = max((len(series) for series in self.parameters.cohort.values()), default=0)
        return self.model.first_cohort(self) + np.arange(count)

    @property
    def intervals(self) -> tuple[ParameterInterval, ...]:
        """The parameters' credible intervals; empty unless the model is adaptive or Bayesian."""
        return tuple(self.model.parameter_intervals(self))

    def rates(self, measure: Measure = "m", population: str | None = None) -> Floats:
        """Fitted rates, `[age, year]`."""
        return in_measure(self.model.fitted_rates(self, self.data.resolve(population)), measure)

    def summary(self) -> str:
        """The warnings, the model, its statistics, the range of each parameter and the notes, as text.

        >>> men = kk.synthetic_dataset().select("male")
        >>> print(kk.fit(men, kk.LeeCarter()).summary())
        Fit: lee-carter, male, ages 60–89, years 1961–2020
        Model           lee-carter
        Formula         ln m = α + βκ
        ...
        """
        return view_of(self).summary(self)


def check_fit(fit: object) -> None:
    check_type("fit", fit, Fit, "the result of kk.fit, or a vintage's `fit`")


@dataclass(frozen=True, eq=False)
class Kept:
    """A recalibration: the fit before it, and the groups of parameters that stay as they are there.

    With no groups it is a full refit, which may start from that fit.
    """

    fit: Fit
    groups: tuple[str, ...]


@dataclass(frozen=True)
class Order:
    """Groups of populations whose rates must not cross, each from the highest mortality to the lowest."""

    groups: tuple[tuple[str, ...], ...] = ()
    every_path: bool = True
    """If not, only the central path is in order, and every other path is moved as far as that one was."""


class Model(Brief):
    """A model and its options. It holds no results: fitting returns a `Fit`."""

    type: str

    formula: ClassVar[str]
    joint: ClassVar[bool] = False
    """Whether it fits several populations together. A population's own series is named as in `kappa.male`."""
    estimates_apart: ClassVar[bool] = False
    """Whether each population's fitted values depend on its own data alone."""
    sequential: ClassVar[bool] = False
    """Whether it takes in one year at a time, so that a refit from a fit of fewer years is a fresh fit."""
    own_dynamics: ClassVar[bool] = False
    """Whether it goes on in a way of its own, with no choice of `dynamics` or `uncertainty`."""
    usual_shock_years: ClassVar[tuple[int, ...]] = ()
    """Those that it takes for shocks unless the user names any."""
    why_no_index: ClassVar[str] = ""
    """If `supports` lacks `index`: the reason, and what to use instead."""
    supports: ClassVar[frozenset[str]] = frozenset(
        {"fit", "residuals", "backtest", "forecast", "survivor-index", "annuity", "life-table", "portfolio"}
        | {"scenarios", "bootstrap", "one-year-var", "index"}
    )

    @property
    def extra_starts(self) -> int:
        """How many more times than once a fit runs its optimiser."""
        return 0

    @property
    def cohort_dynamics(self) -> CohortDynamics | None:
        """How γ goes on unless the user says otherwise; None if there is no γ."""
        return None

    def check_data(self, data: Dataset, shock_years: tuple[int, ...]) -> None:
        """Raise the InputError that `estimate` would, where that is known without fitting."""

    def check_projection(self, data: Dataset, options: ProjectionOptions) -> None:
        """Raise an InputError for options that no fit of this data can take."""

    @abstractmethod
    def estimate(self, data: Dataset, shock_years: tuple[int, ...], kept: Kept | None = None) -> Fit:
        """A converged fit, or a ConvergenceError."""

    def steady_estimate(self, data: Dataset, shock_years: tuple[int, ...]) -> Fit:
        """`estimate`, but never at an optimum so extreme that nothing should be built on it."""
        return self.estimate(data, shock_years)

    def to_project(self, fit: Fit) -> Fit:
        """The fit, or its `steady_estimate` if its own optimum is such an extreme one."""
        return fit

    def trend(self, fit: Fit) -> Fit:
        """The fit without what the model knows to be passing, such as a year's own noise."""
        return fit

    def long_work(self, data: Dataset, shock_years: tuple[int, ...]) -> Work[Fit] | None:
        """`estimate` in parts, for a model that is too slow to wait for."""
        return None

    def refits(
        self, fit: Fit, deaths: Mapping[str, Floats], kept: Kept | None = None
    ) -> list[Estimates | None]:
        """`fit` again on each population's `deaths[replicate, age, year]`; None where that has no optimum."""
        found: list[Estimates | None] = []
        for row in zip(*deaths.values(), strict=True):
            data = fit.data.with_deaths(dict(zip(deaths, row, strict=True)))
            try:
                refit = self.estimate(data, fit.shock_years, kept)
                found.append(Estimates(refit.parameters, refit.internals))
            except KappakeepError:
                found.append(None)
        return found

    def centrals_after(
        self,
        before: Fit,
        after: Fit,
        deaths: Mapping[str, Floats],
        wanted: Mapping[str, Cells],
        options: ProjectionOptions,
    ) -> list[Floats] | None:
        """Central rates, `[cell, scenario]`, after recalibrating on next year's `deaths[scenario, age]`.

        `after` is one such recalibration of `before`. None if there is no quicker way than to refit each.
        """
        return None

    def reader(self, fit: Fit, deaths: Mapping[str, Floats]) -> Reader | None:
        """How its later vintages will estimate, with about those deaths, `[age, step]`, in the years ahead.

        None if the projection is itself of the values that they will publish.
        """
        return None

    def published(self, fit: Fit) -> Mapping[str, Floats]:
        """The period series that an index publishes, and never changes."""
        return fit.parameters.period

    def keepable(self, ages: Ints) -> Sequence[str]:
        """The groups of parameters that a recalibration can hold. `kappa` stands for every period series."""
        return ["kappa"]

    def first_cohort(self, fit: Fit) -> int:
        """The year of birth at which the fit's cohort series start."""
        return int(fit.years[0] - fit.ages[-1])

    def parameter_intervals(self, fit: Fit) -> Sequence[ParameterInterval]:
        """Those that the fit itself gives, as a posterior does."""
        return ()

    def rate_notices(self, fit: Fit) -> Sequence[Notice]:
        """Those of the fit's notices that every result built on its rates must repeat."""
        return warnings_of(fit.notices)

    def order(self, fit: Fit) -> Order:
        """What the model keeps at the fitted ages, and the closure must keep above them."""
        return Order()

    def log_rate_noise(self, fit: Fit, population: str) -> Floats | None:
        """The standard deviation of an observed log rate at each age; None if deaths are counts."""
        return None

    @abstractmethod
    def fitted_rates(self, fit: Fit, population: str) -> Floats:
        """Central death rates, `[age, year]`."""

    @abstractmethod
    def likelihood_of(self, fit: Fit, population: str) -> Likelihood:
        """The cells as the fit weighted them."""

    @abstractmethod
    def project(self, fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> Projection:
        """The fit's next `horizon` years."""


def check_model(model: object, name: str = "model") -> None:
    example = model.__name__ if isinstance(model, type) and issubclass(model, Model) else "LeeCarter"
    check_type(name, model, Model, f"an instance of a model, such as kk.{example}()")
