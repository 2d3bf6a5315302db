"""What the sampler is given, and the unknowns that it moves through.

Factor 0 is the common one, K with loadings B. If there are several populations, factor i + 1 is the own
factor of population i. Each follows κ[t+1] = step[t] + ξκ[t] + ω: the common one with ξ = 1 and the drift as
its step, an own one with a constant step μ.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kappakeep.core.arrays import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """`[population, age, year]`. Where the weight is 0, the log rate is 0."""

    log_rates: Floats
    weights: Floats
    stochastic: bool

    @cached_property
    def members(self) -> Ints:
        """`[population, term]`: the factors in each population's predictor."""
        count = len(self.weights)
        return np.array([[0, i + 1] for i in range(count)] if count > 1 else [[0]])

    @cached_property
    def places(self) -> Ints:
        """`[population, term]`: its α and then its members, among every α followed by every factor."""
        return np.column_stack([np.arange(len(self.weights)), len(self.weights) + self.members])

    @cached_property
    def pooling(self) -> tuple[Floats, Floats]:
        """The matrices that add each population's terms, and its pairs of terms, into their places."""
        one = np.eye(self.places.max() + 1)[self.places]
        pairs = one[:, :, None, :, None] * one[:, None, :, None]
        return one.reshape(-1, one.shape[2]), pairs.reshape(-1, one.shape[2] ** 2)

    @cached_property
    def alike(self) -> tuple[Floats, Ints]:
        """The weights of each group of ages that have the same, and each age's group. Mostly there is one."""
        return np.unique(self.weights, return_inverse=True, axis=1)

    @cached_property
    def ones(self) -> Floats:
        """`[population, year]`: the series that each α multiplies."""
        return np.ones(self.weights.shape[::2])

    @cached_property
    def ordinary(self) -> Flags:
        """The years with data. Each factor sums to 0 over them."""
        return np.asarray(self.weights.any(axis=(0, 1)))

    @cached_property
    def weighted(self) -> Floats:
        return self.weights * self.log_rates

    @cached_property
    def counts(self) -> Floats:
        """Each population's total weight."""
        return np.asarray(self.weights.sum(axis=(1, 2)))


@dataclass(frozen=True, eq=False)
class State:
    """One point of the posterior. Several points are a `State` too, with a first axis more."""

    alpha: Floats  # [population, age]
    loadings: Floats  # [factor, age]
    factors: Floats  # [factor, year]
    steps: Floats  # [factor, year]
    persistence: Floats  # [factor]
    variances: Floats  # of the innovations of each factor, then of the drift if it is stochastic
    noise: Floats  # [population], a variance

    def at(self, chosen: int | Ints) -> "State":
        """One or some of several points."""
        return State(**{name: values[chosen] for name, values in vars(self).items()})

    def by_age(self, problem: Problem) -> Floats:
        """`[population, term, age]`: α, B and β."""
        return np.concatenate((self.alpha, self.loadings)).take(problem.places, 0)

    def by_year(self, problem: Problem) -> Floats:
        """`[population, term, year]`: 1, K and κ."""
        return np.concatenate((problem.ones, self.factors)).take(problem.places, 0)

    def log_rates(self, problem: Problem) -> Floats:
        """`[population, age, year]`."""
        return self.by_age(problem).mT @ self.by_year(problem)

    def innovations(self) -> Floats:
        """ω, `[factor, year − 1]`."""
        return self.factors[:, 1:] - self.persistence[:, None] * self.factors[:, :-1] - self.steps[:, :-1]
