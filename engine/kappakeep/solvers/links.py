"""Between a predictor η, a central death rate m and a probability of dying q."""

from typing import Literal

import numpy as np

from kappakeep.arrays import Floats

Link = Literal["log", "logit"]
"""η is ln m, or logit q. As q = 1 − exp(−m), logit q = ln(exp(m) − 1)."""


def rates_of(predictor: Floats, link: Link, out: Floats | None = None) -> Floats:
    """Central death rates."""
    return np.exp(predictor, out=out) if link == "log" else np.logaddexp(0.0, predictor, out=out)


def predictor_of(rates: Floats, link: Link) -> Floats:
    return np.log(rates) if link == "log" else rates + np.log(-np.expm1(-rates))


def probabilities_of(rates: Floats) -> Floats:
    """q = 1 − exp(−m): the force of mortality is constant between birthdays."""
    return -np.expm1(-rates)
