"""The options of the Bayesian models."""

from typing import Literal, Self

from pydantic import Field, model_validator

from kappakeep.models.base import Model
from kappakeep.projection.options import Seed

_MOST_SWEEPS = 500_000


class ChainOptions(Model):
    drift: Literal["fixed", "stochastic"] = "fixed"
    """Whether the drift of the common factor is a constant, or is itself a random walk."""
    chains: int = Field(4, ge=2, le=16)
    """Independent Markov chains, which can run at the same time."""
    draws: int = Field(2500, ge=100, le=200_000)
    """In each chain, after its warm-up."""
    warmup: int = Field(1000, ge=100, le=200_000)
    """The draws at the start of each chain that are thrown away."""
    seed: Seed = 0
    """The same seed gives the same fit, however the chains are shared between processes."""

    @model_validator(mode="after")
    def _is_bounded(self) -> Self:
        if (sweeps := self.chains * (self.warmup + self.draws)) > _MOST_SWEEPS:
            raise ValueError(
                f"chains × (warmup + draws) is {sweeps}, and the most is {_MOST_SWEEPS}; lower one"
            )
        return self
