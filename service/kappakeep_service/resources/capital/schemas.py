"""Requests for capital, and capital as responses show it."""

from datetime import date
from uuid import UUID

from kappakeep.risk.book_capital import BookCapitalOptions
from kappakeep.risk.capital import CapitalOptions
from kappakeep_service.platform.documents import Document
from kappakeep_service.resources.calculations.schemas import Distribution, Result, Traced
from kappakeep_service.resources.portfolios.schemas import Rows
from kappakeep_service.resources.valuations.schemas import Risks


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


class Charges(Document):
    trend: Charge
    """For the basis's risk."""
    chance: Charge
    """For when the book's own lives happen to die."""
    total: Charge
    """For both together, which is less than their sum."""


class Position(Document):
    """Everything is in money of the valuation date."""

    best_estimate: float
    """The value on the central path."""
    one_year: Charges | None
    """The quantile of `revalued` at `confidence`, less the best estimate. Null with no recalibrations."""
    run_off: Charges
    """The same of `distribution`."""
    solvency_ii: Charge
    """The standard formula's stress: every q down by 20%."""
    distribution: Risks
    """The value over whole paths and lifetimes."""
    revalued: Risks | None
    """A year's payments, plus the best estimate a year on."""


class OfValuation(Result):
    valuation_id: UUID
    valuation_name: str | None
    valuation_date: date
    engine_version: str


class ValuationCapital(BookCapitalOptions, Position, OfValuation):
    recalibration_shift: Charge | None
    """The change in value after a year with no surprise. It is no risk, so `revalued` leaves it out."""
    failed: int
    """The recalibrations that did not converge, and are left out."""
