"""The conventions that forecasts, survivor indexes and annuities share."""

from collections.abc import Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from kappakeep.core.options import Brief, Options

CohortDynamics = Literal["ar1", "arima110", "zero"]
BootstrapKind = Literal["semi-parametric", "residual"]
Seed = Annotated[int, Field(ge=0, le=2**53 - 1)]
_Lags = Annotated[int, Field(ge=0, le=3)]


class Dynamics(Brief):
    """How the period and cohort series go on."""

    period: Literal["random-walk", "independent-walks", "arima"] | None = "random-walk"
    """A multivariate random walk with drift, one walk a series, or one ARIMA model a series. Null is the
    model's default, and in a result means that the model has dynamics of its own."""
    order: tuple[_Lags, Annotated[int, Field(ge=0, le=2)], _Lags] | None = None
    """(p, d, q) for `arima`. If it is left out, d is 1, and p and q up to 2 are chosen by AICc."""
    lookback: int | None = Field(None, ge=3, le=10_000)
    """Estimate the period dynamics on only this many last years, counted back from the jump-off year."""
    cohort: CohortDynamics | None = None
    """γ after the last estimated cohort: AR(1) about its mean, ARIMA(1,1,0) with drift, or 0. The default is
    the one that backtests best for the model."""

    @model_validator(mode="after")
    def _order_needs_arima(self) -> Self:
        if self.order is not None and self.period != "arima":
            raise ValueError("order applies only when period is 'arima'")
        return self

    @property
    def is_default(self) -> bool:
        return self in (Dynamics(), Dynamics(period=None))


class BootstrapOptions(Options):
    """How deaths are redrawn, and how often."""

    kind: BootstrapKind = "semi-parametric"
    """Poisson about the observed deaths, or resampled deviance residuals, which keep any overdispersion."""
    replicates: int = Field(500, ge=10, le=5000)
    """The number of refits."""


class ProjectionOptions(Options):
    jump_off: Literal["fitted", "observed"] = "fitted"
    """`observed` shifts each age's predictor by its residual in the last year that is not a shock."""
    dynamics: Dynamics = Dynamics()
    """How the period and cohort series go on."""
    uncertainty: Literal["process", "drift", "bootstrap"] | None = "drift"
    """`process` is the innovations alone; `drift` adds the error of the estimated drift; `bootstrap` adds to
    both the error of the fitted parameters. Null is the model's default, and in a result means that the model
    offers no choice."""
    bootstrap: BootstrapOptions | None = None
    """Only with `uncertainty: "bootstrap"`."""
    simulations: int = Field(10_000, ge=2, le=1_000_000)
    """The number of simulated paths."""
    seed: Seed = 0
    """The same seed gives the same paths, whatever is computed from them."""
    population: str | None = None
    """Needed only for a fit of several populations."""

    @model_validator(mode="after")
    def _bootstrap_is_asked_for(self) -> Self:
        if self.bootstrap is not None and self.uncertainty != "bootstrap":
            raise ValueError("bootstrap applies only when uncertainty is 'bootstrap'")
        return self

    @property
    def drift_error(self) -> bool:
        return self.uncertainty != "process"

    @property
    def resampling(self) -> BootstrapOptions | None:
        """`bootstrap` with its default, if one is asked for."""
        return (self.bootstrap or BootstrapOptions()) if self.uncertainty == "bootstrap" else None


def bounds_of(levels: Sequence[float]) -> list[float]:
    """The probabilities of each central interval's lower and upper bound, in turn."""
    return [(1 + side * level) / 2 for level in levels for side in (-1, 1)]
