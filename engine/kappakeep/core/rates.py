"""Between a predictor η, a central death rate m and a probability of dying q."""

from typing import Literal

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError

Link = Literal["log", "logit"]
"""η is ln m, or logit q. As q = 1 − exp(−m), logit q = ln(exp(m) − 1)."""

# Rates beyond e^±50 mean certain death or none. The bound keeps a wild extrapolation, and its square, finite.
WIDEST_LOG_RATE = 50.0

Measure = Literal["m", "q"]
"""Central death rates, or probabilities of dying within the year."""


def rates_of(predictor: Floats, link: Link, out: Floats | None = None) -> Floats:
    """Central death rates."""
    return np.exp(predictor, out=out) if link == "log" else np.logaddexp(0.0, predictor, out=out)


def predictor_of(rates: Floats, link: Link) -> Floats:
    return np.log(rates) if link == "log" else rates + np.log(-np.expm1(-rates))


def probabilities_of(rates: Floats) -> Floats:
    """q = 1 − exp(−m): the force of mortality is constant between birthdays."""
    return -np.expm1(-rates)


def in_measure(rates: Floats, measure: Measure) -> Floats:
    if measure not in ("m", "q"):
        raise InputError("invalid_option", f"measure is {measure!r}; use 'm' or 'q'.")
    return rates if measure == "m" else probabilities_of(rates)


def bounded_rates(log_rates: Floats) -> Floats:
    return np.exp(np.clip(log_rates, -WIDEST_LOG_RATE, WIDEST_LOG_RATE))
