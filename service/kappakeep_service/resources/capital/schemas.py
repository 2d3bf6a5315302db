"""Requests for capital, and capital as responses show it."""

from kappakeep.risk.capital import CapitalOptions
from kappakeep_service.platform.documents import Document
from kappakeep_service.resources.calculations.schemas import Distribution, Traced
from kappakeep_service.resources.portfolios.schemas import Rows


class NewCapital(CapitalOptions):
    """`population` serves the rows that name none. One row with an `amount` of 1 is a single annuity."""

    annuitants: Rows


class Charge(Document):
    """Capital above the best estimate, as an amount and as a fraction of it."""

    amount: float
    share: float


class Revalued(Distribution):
    """Next year's payments plus the best estimate after recalibration, in money of today."""

    quantiles: dict[str, float]


class Capital(CapitalOptions, Traced):
    best_estimate: float
    """The value on the central path."""
    one_year: Charge
    """The quantile of `revalued` at `confidence`."""
    run_off: Charge
    """The same quantile of the value over whole simulated paths."""
    solvency_ii: Charge
    """The standard formula's stress: every q down by 20%."""
    recalibration_shift: Charge
    """The change in value after a year with no surprise. It is no risk, so `revalued` leaves it out."""
    revalued: Revalued
    failed: int
    """The recalibrations that did not converge, and are left out."""
