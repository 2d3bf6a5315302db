"""Longevity capital: the one-year value at risk, beside the run-off and the standard stress."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from kappakeep.basis.fitted import FittedBasis
from kappakeep.core.notices import Noticed
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Part, Progress, Work
from kappakeep.forecasting.from_fit import with_defaults_for_all
from kappakeep.models.base import Fit
from kappakeep.projection.randomness import BLOCK
from kappakeep.risk.year_on import YearOn, converged_of
from kappakeep.valuation.book_parts import SOLVENCY_II
from kappakeep.valuation.distribution import Distribution, distribution, tail_notices
from kappakeep.valuation.liability import Holdings, liability_of
from kappakeep.valuation.options import ValuationOptions


class CapitalOptions(ValuationOptions):
    simulations: int = Field(5000, ge=2, le=100_000)
    """The number of next years, each with a recalibration of its own."""
    uncertainty: Literal["process", "drift"] | None = "drift"
    """For next year's rates, and for the run-off."""
    bootstrap: SkipJsonSchema[None] = None
    keep: tuple[str, ...] = ("kappa",)
    """What each recalibration holds, as in an index. An empty list is a full refit."""


@dataclass(frozen=True)
class Charge:
    """Capital above the best estimate, as an amount and as a fraction of it."""

    amount: float
    share: float

    @classmethod
    def of(cls, value: float, best: float) -> Self:
        return cls(float(value) - best, float(value) / best - 1 if best else 0.0)


@dataclass(frozen=True, eq=False)
class Capital(Noticed, Plotted):
    """`best_estimate` is the value on the central path, and everything is in money of today.

    `revalued` is the distribution of next year's payments plus the best estimate after recalibration,
    less `recalibration_shift`: the change after a year with no surprise, which is no risk.
    `one_year` is its quantile at the confidence level, and `run_off` the same quantile of the value over
    whole simulated paths, each less the best estimate. `solvency_ii` has every q down by 20%.
    """

    best_estimate: float
    one_year: Charge
    run_off: Charge
    solvency_ii: Charge
    recalibration_shift: Charge
    revalued: Distribution
    failed: int
    options: CapitalOptions


class OneYearVar(Work[Capital]):
    """One part is one block of scenarios."""

    def __init__(self, fit: Fit, book: Holdings, options: CapitalOptions) -> None:
        self.options = with_defaults_for_all(fit, options)
        basis = FittedBasis(fit, self.options)
        self.liability = liability_of(basis, book, self.options)
        self.rates = basis.rates(*self.liability.points)
        self.year_on = YearOn([self.rates], options.keep)
        # Reading them projects the fit, so options that it cannot take are refused before any job.
        self.notices = (
            *self.rates.notices,
            *self.liability.notices,
            *self.year_on.notices(options.valuation_date),
        )

    @property
    def parts(self) -> int:
        return -(-self.options.simulations // BLOCK)

    def run_part(self, number: int, progress: Progress) -> Part:
        drawn = self.year_on.block(number, min(BLOCK, self.options.simulations - number * BLOCK), progress)
        run_off, revalued = (
            self.liability.present_values(each[0]) for each in (drawn.run_off, drawn.year_on)
        )
        return Part({"revalued": np.where(drawn.converged, revalued, np.nan), "run_off": run_off})

    def combine(self, parts: Sequence[Part]) -> Capital:
        revalued, run_off = (
            np.concatenate([part.arrays[name] for part in parts]) for name in ("revalued", "run_off")
        )
        options, central, value_on = self.options, self.rates.central(), self.liability.present_values
        best = value_on(central).item()
        shift = Charge.of(value_on(self.year_on.as_expected()[0]).item(), best)
        converged, notices = converged_of(revalued, best, shift.amount)
        revalued = revalued[converged] - shift.amount
        return Capital(
            best_estimate=best,
            one_year=Charge.of(np.quantile(revalued, options.confidence), best),
            run_off=Charge.of(np.quantile(run_off, options.confidence), best),
            solvency_ii=Charge.of(value_on(central, SOLVENCY_II.q_factor).item(), best),
            recalibration_shift=shift,
            revalued=distribution(best, revalued, options),
            failed=len(run_off) - len(revalued),
            options=options,
            notices=(*self.notices, *tail_notices(options), *notices),
        )
