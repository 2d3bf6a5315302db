"""Errors on the scale of ln m, as in the Lee–Carter estimators that Santolino (2023) compares."""

from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from kappakeep.core.arrays import Flags, Floats
from kappakeep.data.surface import Surface
from kappakeep.solvers.likelihoods import Likelihood, Slopes

# An exact fit would otherwise have an infinite likelihood.
_LEAST_SCALE = 1e-12


@dataclass(frozen=True, eq=False)
class LogScale(Likelihood):
    """ln m = η + an error with one `scale` for all cells. The best η does not depend on the scale.

    The log-likelihood is that of the deaths, not of their logarithm, so that it can be set beside Poisson's.
    """

    scale: float = 1.0

    @classmethod
    def on(cls, surface: Surface, weights: Floats) -> Self:
        """A cell with no deaths has no logarithm, and gets weight 0."""
        return cls.of(surface, np.where(surface.deaths > 0, weights, 0.0), "log")

    @staticmethod
    def _at_risk(surface: Surface) -> Floats:
        return surface.central_exposures

    @cached_property
    def log_rates(self) -> Floats:
        return np.log(np.where(self.weights > 0, self._crude(), 1.0))

    @property
    def information(self) -> float:
        return float(self.weights.sum())

    def crude_predictor(self) -> tuple[Floats, Floats]:
        return self.log_rates, self.weights

    def saturated_rates(self) -> Floats:
        return self._crude()

    def scaled_to(self, predictor: Floats, years: Flags) -> Self:
        scale = self._best_scale(self.log_rates - predictor, self.weights * years)
        return replace(self, scale=max(scale, _LEAST_SCALE))

    def log_likelihoods(self, rates: Floats) -> Floats:
        return self._log_density(self._errors(rates)) - np.log(np.where(self.weights > 0, self.deaths, 1.0))

    def _errors(self, rates: Floats) -> Floats:
        return np.where(self.weights > 0, self.log_rates - self.log_scale_estimates(rates), 0.0)

    @abstractmethod
    def _best_scale(self, errors: Floats, weights: Floats) -> float: ...

    @abstractmethod
    def _log_density(self, errors: Floats) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Gaussian(LogScale):
    """Least squares, with σ as the scale. A rate is the median exp(η), or the mean exp(η + σ²/2)."""

    mean_rates: bool = False

    @property
    def shift(self) -> float:
        return self.scale**2 / 2 if self.mean_rates else 0.0

    def slopes(self, predictor: Floats) -> Slopes:
        errors = self.log_rates - predictor
        score = self.weights * errors
        return Slopes(-float(np.vdot(score, errors)) / 2, score, self.weights)

    def moments(self, rates: Floats) -> tuple[Floats, Floats]:
        expected = self.exposures * rates
        return expected, expected**2 * np.expm1(self.scale**2)

    def deviances(self, rates: Floats) -> Floats:
        return self._errors(rates) ** 2

    def _best_scale(self, errors: Floats, weights: Floats) -> float:
        return float(np.sqrt(np.average(errors**2, weights=weights)))

    def _log_density(self, errors: Floats) -> Floats:
        density: Floats = -((errors / self.scale) ** 2) / 2 - np.log(self.scale * np.sqrt(2 * np.pi))
        return density


@dataclass(frozen=True, eq=False)
class Pinball(LogScale):
    """The loss whose minimum is at a quantile, which is the likelihood of asymmetric Laplace errors.

    `slopes` rounds the loss's corner: |error| becomes √(error² + width²).
    """

    quantile: float = 0.5
    width: float = 0.1

    @property
    def name(self) -> str:
        return f"asymmetric Laplace at quantile {self.quantile:g}"

    def slopes(self, predictor: Floats) -> Slopes:
        errors, tilt = self.log_rates - predictor, 2 * self.quantile - 1
        sizes = np.sqrt(errors**2 + self.width**2)
        return Slopes(
            -float(np.vdot(self.weights, sizes + tilt * errors)),
            self.weights * (errors / sizes + tilt),
            self.weights * self.width**2 / sizes**3,
        )

    def moments(self, rates: Floats) -> tuple[Floats, Floats]:
        """About the fitted quantile, and to first order: the exact ones need not be finite."""
        fitted = self.exposures * rates
        return fitted, (fitted * self.scale) ** 2 * (self.quantile**-2 + (1 - self.quantile) ** -2)

    def deviances(self, rates: Floats) -> Floats:
        return 2 * self._losses(self._errors(rates))

    def _losses(self, errors: Floats) -> Floats:
        return errors * (self.quantile - (errors < 0))

    def _best_scale(self, errors: Floats, weights: Floats) -> float:
        return float(np.average(self._losses(errors), weights=weights))

    def _log_density(self, errors: Floats) -> Floats:
        peak = float(np.log(self.quantile * (1 - self.quantile) / self.scale))
        return peak - self._losses(errors) / self.scale
