"""A yield curve."""

from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Noticed


@dataclass(frozen=True, eq=False)
class Curve(Noticed):
    """`spot_rates` are effective a year, at `maturities`."""

    maturities: Floats
    spot_rates: Floats
    name: str | None = None

    def discounts(self, times: Floats) -> Floats:
        """Of payments at any times from 0 on, in years. The last forward rate goes on for ever."""
        terms = np.append(0, self.maturities)
        logs = terms * np.log1p(np.append(0, self.spot_rates))
        last = (logs[-1] - logs[-2]) / (terms[-1] - terms[-2])
        discounts: Floats = np.exp(-np.interp(times, terms, logs) - last * np.maximum(times - terms[-1], 0))
        return discounts
