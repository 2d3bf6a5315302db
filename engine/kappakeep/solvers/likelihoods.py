"""The distributions of deaths, as functions of the predictor η."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, gammaln, xlogy

from kappakeep.core.arrays import Flags, Floats
from kappakeep.core.errors import InputError
from kappakeep.core.rates import Link, predictor_of, probabilities_of, rates_of
from kappakeep.data.surface import Surface


class Slopes(NamedTuple):
    """The log-likelihood up to a constant, and each cell's first and minus its second derivative in η."""

    value: float
    score: Floats
    curvature: Floats


@dataclass(frozen=True, eq=False)
class Likelihood(ABC):
    """Cells of weight 0 hold no deaths and no exposure, so that they drop out of every sum."""

    deaths: Floats
    exposures: Floats
    weights: Floats
    link: Link

    @classmethod
    def of(cls, surface: Surface, weights: Floats, link: Link) -> Self:
        used = weights > 0
        deaths, exposures = np.where(used, surface.deaths, 0.0), np.where(used, cls._at_risk(surface), 0.0)
        return cls(deaths, exposures, weights, link)

    @cached_property
    def weighted(self) -> tuple[Floats, Floats]:
        """Deaths and exposures times the weights: up to a constant, a likelihood is linear in the two."""
        return self.weights * self.deaths, self.weights * self.exposures

    @property
    def name(self) -> str:
        """Likelihoods of one name give statistics that can be compared, on the same cells."""
        return type(self).__name__

    @property
    def information(self) -> float:
        """About the sum of the curvatures at the optimum, by which the solver sets its tolerances."""
        return float(self.weighted[0].sum())

    @property
    def shift(self) -> float:
        """What is added to η before it is turned into a rate."""
        return 0.0

    def rates(self, predictor: Floats) -> Floats:
        return rates_of(predictor + self.shift, self.link)

    def log_scale_estimates(self, rates: Floats) -> Floats:
        """The estimates of ln m that go with fitted or forecast rates: η, if those are exp(η + σ²/2)."""
        return np.log(rates) - self.shift

    def scaled_to(self, predictor: Floats, years: Flags) -> Self:
        """With its scale parameter, if it has one, estimated from the residuals of those years."""
        return self

    def crude_predictor(self) -> tuple[Floats, Floats]:
        """Each cell's own predictor, made finite by a fraction of a death, and its approximate precision."""
        deaths, used = self.deaths, self.weights > 0
        fraction = min(0.5, float(deaths[used].mean()))
        rates = np.divide(
            np.where(deaths > 0, deaths, fraction), self.exposures, out=np.ones_like(deaths), where=used
        )
        return predictor_of(rates, self.link), self.weights * (deaths + fraction)

    @staticmethod
    @abstractmethod
    def _at_risk(surface: Surface) -> Floats: ...

    @abstractmethod
    def slopes(self, predictor: Floats) -> Slopes: ...

    @abstractmethod
    def moments(self, rates: Floats) -> tuple[Floats, Floats]:
        """The mean and the variance of each cell's deaths."""

    @abstractmethod
    def log_likelihoods(self, rates: Floats) -> Floats:
        """Each cell's, before weighting."""

    @abstractmethod
    def deviances(self, rates: Floats) -> Floats:
        """Each cell's, before weighting."""

    @abstractmethod
    def saturated_rates(self) -> Floats:
        """The rates that would fit each cell exactly; 0 where it is not used."""

    def _crude(self) -> Floats:
        return np.divide(self.deaths, self.exposures, out=np.zeros_like(self.deaths), where=self.weights > 0)


class Poisson(Likelihood):
    """D ~ Poisson(E·m), on central exposures."""

    @staticmethod
    def _at_risk(surface: Surface) -> Floats:
        return surface.central_exposures

    def slopes(self, predictor: Floats) -> Slopes:
        deaths, exposures = self.weighted
        if self.link == "log":
            expected = exposures * np.exp(predictor)
            return Slopes(float(np.vdot(deaths, predictor) - expected.sum()), deaths - expected, expected)
        m, q = np.logaddexp(0.0, predictor), expit(predictor)
        score = (deaths / m - exposures) * q
        value = np.vdot(deaths, np.log(m)) - np.vdot(exposures, m)
        return Slopes(float(value), score, deaths * (q / m) ** 2 - score * (1 - q))

    def moments(self, rates: Floats) -> tuple[Floats, Floats]:
        expected = self.exposures * rates
        return expected, expected

    def log_likelihoods(self, rates: Floats) -> Floats:
        expected = self.exposures * rates
        cells: Floats = xlogy(self.deaths, expected) - expected - gammaln(self.deaths + 1)
        return cells

    def deviances(self, rates: Floats) -> Floats:
        return 2 * _divergence(self.deaths, self.exposures * rates)

    def saturated_rates(self) -> Floats:
        return self._crude()


class Binomial(Likelihood):
    """D ~ Binomial(E, q), on initial exposures."""

    @classmethod
    def of(cls, surface: Surface, weights: Floats, link: Link) -> Self:
        if (excess := (weights > 0) & (surface.deaths > surface.initial_exposures)).any():
            raise InputError(
                "unsuitable_data",
                f"Deaths exceed the initial exposure (E + D/2) at {surface.name_cells(excess)}, which a "
                "binomial likelihood cannot give. Leave those ages out, or use the Poisson likelihood.",
            )
        return super().of(surface, weights, link)

    @staticmethod
    def _at_risk(surface: Surface) -> Floats:
        return surface.initial_exposures

    def slopes(self, predictor: Floats) -> Slopes:
        deaths, lives = self.weighted
        m = rates_of(predictor, self.link)
        q = probabilities_of(m)
        value = float(np.vdot(deaths, np.log(q)) - np.vdot(lives - deaths, m))
        if self.link == "logit":
            return Slopes(value, deaths - lives * q, lives * q * (1 - q))
        score = (deaths / q - lives) * m
        return Slopes(value, score, deaths * (m / q) ** 2 * (1 - q) - score)

    def moments(self, rates: Floats) -> tuple[Floats, Floats]:
        expected = self.exposures * probabilities_of(rates)
        return expected, expected * np.exp(-rates)

    def log_likelihoods(self, rates: Floats) -> Floats:
        survivors = self.exposures - self.deaths
        ways = gammaln(self.exposures + 1) - gammaln(self.deaths + 1) - gammaln(survivors + 1)
        cells: Floats = ways + xlogy(self.deaths, probabilities_of(rates)) - survivors * rates
        return cells

    def deviances(self, rates: Floats) -> Floats:
        dying = _divergence(self.deaths, self.exposures * probabilities_of(rates))
        return 2 * (dying + _divergence(self.exposures - self.deaths, self.exposures * np.exp(-rates)))

    def saturated_rates(self) -> Floats:
        with np.errstate(divide="ignore"):
            return -np.log1p(-self._crude())


def _divergence(observed: Floats, expected: Floats) -> Floats:
    ratio = np.divide(observed, expected, out=np.ones_like(observed), where=observed > 0)
    return np.maximum(observed * np.log(ratio) - observed + expected, 0.0)
