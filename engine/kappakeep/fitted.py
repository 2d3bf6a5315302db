"""A fitted model: what every forecast, valuation and index is computed from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from kappakeep.arguments import check_type
from kappakeep.arrays import Floats, FrozenSeries, Ints
from kappakeep.data.dataset import Dataset
from kappakeep.errors import InputError
from kappakeep.solvers.links import probabilities_of

if TYPE_CHECKING:
    from kappakeep.models.base import Model

# Rates beyond e^±50 mean certain death or none. The bound keeps a wild extrapolation, and its square, finite.
WIDEST_LOG_RATE = 50.0

Measure = Literal["m", "q"]
"""Central death rates, or probabilities of dying within the year."""


@dataclass(frozen=True, eq=False)
class Parameters:
    """Named series, along the fit's ages, years and cohorts."""

    age: Mapping[str, Floats] = field(default_factory=dict)
    period: Mapping[str, Floats] = field(default_factory=dict)
    cohort: Mapping[str, Floats] = field(default_factory=dict)

    def __post_init__(self) -> None:
        vars(self).update({group: FrozenSeries(series) for group, series in vars(self).items()})

    @property
    def by_name(self) -> dict[str, Floats]:
        return {**self.age, **self.period, **self.cohort}


@dataclass(frozen=True, eq=False)
class ParameterInterval:
    """Bounds between which each parameter lies with probability `level`."""

    level: float
    lower: Parameters
    upper: Parameters


@dataclass(frozen=True)
class Diagnostics:
    """`mape` is a fraction, over the cells with deaths. `penalised` marks the fallback from a runaway fit.

    For a smoothed model, `parameters` is the effective dimension and `smoothing` holds each λ. A sampled
    model has `dic`, and the worst split `r_hat` and `effective_sample_size` of what it watches.
    """

    log_likelihood: float
    deviance: float
    parameters: int | float
    observations: int
    aic: float
    bic: float
    mape: float
    converged: bool
    iterations: int
    penalised: bool
    smoothing: dict[str, float] | None = None
    outlier_years: list[int] | None = None
    dic: float | None = None
    r_hat: float | None = None
    effective_sample_size: float | None = None


class Estimates(NamedTuple):
    """What a refit changes."""

    parameters: Parameters
    internals: Mapping[str, Floats]

    def flat(self, prefix: str = "") -> dict[str, Floats]:
        """Every array under one name, as in `age/alpha`."""
        groups = vars(self.parameters) | {"internals": self.internals}
        return {f"{prefix}{group}/{name}": groups[group][name] for group in groups for name in groups[group]}

    @classmethod
    def of_flat(cls, arrays: Mapping[str, Floats], prefix: str = "") -> Estimates:
        def group(name: str) -> dict[str, Floats]:
            start = f"{prefix}{name}/"
            return {key.removeprefix(start): each for key, each in arrays.items() if key.startswith(start)}

        return cls(Parameters(group("age"), group("period"), group("cohort")), group("internals"))


@dataclass(frozen=True, eq=False)
class Replicates:
    """A bootstrap's refits that converged, and the fit with nothing held about which they scatter."""

    centre: Fit
    estimates: tuple[Estimates, ...]
    failed: int

    @property
    def note(self) -> str:
        failures = f"{self.failed} more did not converge, and are left out" if self.failed else "none failed"
        return f"The bootstrap has {len(self.estimates)} replicates; {failures}."


@dataclass(frozen=True, eq=False)
class Fit:
    """`internals` are arrays that only the model reads. They are stored, and `replicates` are not."""

    model: Model
    data: Dataset
    parameters: Parameters
    internals: Mapping[str, Floats] = field(repr=False)
    shock_years: tuple[int, ...]
    diagnostics: Diagnostics
    notes: tuple[str, ...]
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
        """The parameters' credible intervals; empty unless the model is Bayesian."""
        return tuple(self.model.parameter_intervals(self))

    def rates(self, measure: Measure = "m", population: str | None = None) -> Floats:
        """Fitted rates, `[age, year]`."""
        return in_measure(self.model.fitted_rates(self, self.data.resolve(population)), measure)


def check_fit(fit: object) -> None:
    check_type("fit", fit, Fit, "the result of kk.fit, or a vintage's `fit`")


def in_measure(rates: Floats, measure: Measure) -> Floats:
    if measure not in ("m", "q"):
        raise InputError("invalid_option", f"measure is {measure!r}; use 'm' or 'q'.")
    return rates if measure == "m" else probabilities_of(rates)


def bounded_rates(log_rates: Floats) -> Floats:
    return np.exp(np.clip(log_rates, -WIDEST_LOG_RATE, WIDEST_LOG_RATE))
