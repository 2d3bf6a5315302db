"""A yield curve."""

from dataclasses import dataclass, field
from functools import cached_property
from math import log1p

import numpy as np
from numpy.typing import ArrayLike

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Noticed
from kappakeep.core.shown import Plotted
from kappakeep.valuation import smith_wilson
from kappakeep.valuation.extrapolation import Extrapolation

SHOWN = np.arange(1, 151)
"""The maturities at which a curve is shown, as EIOPA shows its own."""


@dataclass(frozen=True, eq=False, repr=False)
class Curve(Noticed, Plotted):
    """`spot_rates` are effective a year, at `maturities`. They and `extrapolation` settle all the rest."""

    maturities: Floats
    spot_rates: Floats
    name: str | None = None
    extrapolation: Extrapolation = field(default_factory=Extrapolation)
    """With the defaults filled in, and α solved."""

    def discounts(self, times: Floats) -> Floats:
        """Of payments at any times from 0 on, in years."""
        times, chosen = np.asarray(times, dtype=np.float64), self.extrapolation
        if chosen.method == "smith-wilson":
            return self._smith_wilson.discounts(times)
        if (llfr := self.llfr) is None:
            return np.exp(-self._accrued(times))
        (omega, alpha), point = self._convergence, chosen.first_smoothing_point or 0
        beyond = np.maximum(times - point, 0)
        further = beyond * omega - (llfr - omega) * np.expm1(-alpha * beyond) / alpha
        discounts: Floats = np.exp(-self._accrued(np.minimum(times, point)) - further)
        return discounts

    def spots(self, maturities: ArrayLike = SHOWN) -> Floats:
        """Spot rates, effective a year, at any maturities above 0: by default 1 to 150 years."""
        times = np.asarray(maturities, dtype=np.float64)
        spots: Floats = np.expm1(-np.log(self.discounts(times)) / times)
        return spots

    @property
    def alpha(self) -> float | None:
        return self.extrapolation.alpha

    @cached_property
    def llfr(self) -> float | None:
        """The last liquid forward rate of `eiopa-2027`, continuous: w_F·f(F − 1, F) + Σ w_k·f(F, t_k)."""
        weights, point = self.extrapolation.llfr_weights, self.extrapolation.first_smoothing_point
        if weights is None or point is None:
            return None
        ends = np.array([point - 1 if maturity == point else maturity for maturity in weights])
        forwards = (self._accrued(ends) - self._accrued(np.array(point))) / (ends - point)
        return float(forwards @ list(weights.values()))

    def _accrued(self, times: Floats) -> Floats:
        """−ln P, with constant forward rates between the maturities, and the last of them for ever."""
        terms = np.append(0, self.maturities)
        logs = terms * np.log1p(np.append(0, self.spot_rates))
        last = (logs[-1] - logs[-2]) / (terms[-1] - terms[-2])
        accrued: Floats = np.interp(times, terms, logs) + last * np.maximum(times - terms[-1], 0)
        return accrued

    @property
    def _convergence(self) -> tuple[float, float]:
        ufr, alpha = self.extrapolation.ufr, self.alpha
        assert ufr is not None
        assert alpha is not None
        return log1p(ufr), alpha

    @cached_property
    def _smith_wilson(self) -> smith_wilson.SmithWilson:
        """A curve that was fitted to swaps is also the one through its own prices at their coupon dates."""
        prices = (1 + self.spot_rates) ** -self.maturities
        return smith_wilson.fitted(self.maturities, np.eye(len(prices)), prices, *self._convergence)
