"""Longevity capital: the one-year value at risk, beside the run-off and the standard stress."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property
from typing import Literal

import numpy as np
from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from kappakeep.basis.fitted import FittedBasis
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import ConvergenceError
from kappakeep.core.notices import Noticed, info, warning
from kappakeep.core.work import Part, Progress, Work
from kappakeep.forecasting.from_fit import with_defaults_for_all
from kappakeep.models.base import Fit
from kappakeep.projection.base import Cells
from kappakeep.projection.randomness import BLOCK
from kappakeep.risk.next_year import NextYear
from kappakeep.valuation.distribution import Distribution, distribution, tail_notices
from kappakeep.valuation.liability import Holdings, liability_of
from kappakeep.valuation.options import ValuationOptions

_SOLVENCY_II_FACTOR = 0.8
# A scenario that fails is likely to be an extreme one, so leaving out many would flatter the tail.
_MOST_FAILED = 0.02
_UNSTEADY = warning(
    "unsteady_recalibration",
    "recalibrating moves this model's value by more than next year's surprises do, so the best estimate is "
    "less certain than the one-year figure suggests. Compare with a simpler model.",
)
_BORROWED = warning(
    "risk_with_reference",
    "a population that borrows does not learn its level from its references, so its one-year value at risk "
    "can be a quarter too low. For capital, fit it without reference.",
)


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


@dataclass(frozen=True, eq=False)
class Capital(Noticed):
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
        self.next_year = NextYear(fit, options.keep, self.options)
        basis = FittedBasis(fit, self.options)
        self.liability = liability_of(basis, book, self.options)
        self.rates = basis.rates(*self.liability.points)
        # Reading them projects the fit, so options that it cannot take are refused before any job.
        self.notices = (*self.rates.notices, *self.liability.notices, *self.next_year.notices)
        if (day := options.valuation_date) and abs(
            day.toordinal() - date(basis.start, 1, 1).toordinal()
        ) > 31:
            message = (
                f"the year whose news is simulated is {basis.start}, the first after the data, and not the "
                f"one from {day}. For that year's risk, fit data that ends at the valuation date."
            )
            self.notices += (warning("risk_of_another_year", message),)

    @property
    def parts(self) -> int:
        return -(-self.options.simulations // BLOCK)

    def run_part(self, number: int, progress: Progress) -> Part:
        count = min(BLOCK, self.options.simulations - number * BLOCK)
        cells = [each[:, :count] for each in self.rates.block_cells(number)]
        run_off = self._values(cells)
        later, converged = self.next_year.centrals(number, count, self._later_cells, progress)
        return Part({"revalued": self._revalued(cells, later)[converged], "run_off": run_off})

    def combine(self, parts: Sequence[Part]) -> Capital:
        revalued, run_off = (
            np.concatenate([part.arrays[name] for part in parts]) for name in ("revalued", "run_off")
        )
        options, central = self.options, self.rates.central()
        if (failed := len(run_off) - len(revalued)) > _MOST_FAILED * len(run_off):
            raise ConvergenceError(
                "not_converged",
                f"{failed} of the {len(run_off)} recalibrations did not converge, too many to trust the "
                "tail. Leave out ages with very few deaths, or use a simpler model.",
            )
        best = self.liability.present_values(central).item()
        shift = self._with_no_surprise() - best
        spread = distribution(best, revalued - shift, options)

        def charge(value: float) -> Charge:
            return Charge(float(value) - best, float(value) / best - 1 if best else 0.0)

        notices = [*self.notices, *tail_notices(options)]
        if any(each.code == "borrowed_improvement" for each in notices):
            notices.append(_BORROWED)
        if failed:
            message = f"{failed} recalibrations did not converge, and are left out."
            notices.append(info("recalibrations_failed", message))
        if max(abs(shift), abs(spread.mean - best)) > max(spread.sd, 1e-9 * best):
            notices.append(_UNSTEADY)
        return Capital(
            best_estimate=best,
            one_year=charge(np.quantile(revalued, options.confidence) - shift),
            run_off=charge(np.quantile(run_off, options.confidence)),
            solvency_ii=charge(self.liability.present_values(central, _SOLVENCY_II_FACTOR).item()),
            recalibration_shift=charge(best + shift),
            revalued=spread,
            failed=failed,
            options=options,
            notices=tuple(notices),
        )

    def _values(self, cells: Sequence[Floats]) -> Floats:
        return self.liability.present_values(self.rates.closed(cells))

    def _with_no_surprise(self) -> float:
        later = self.next_year.central(self.next_year.as_expected, self._later_cells)
        return float(self._revalued(self.rates.central_cells(), [each[:, None] for each in later]).item())

    def _revalued(self, cells: Sequence[Floats], later: Sequence[Floats]) -> Floats:
        """Next year's cells keep each path's rates, and later ones get those of its recalibrated fit."""
        remaining = dict(zip(self._later_cells, later, strict=True))
        for rates, part in zip(cells, self.rates.parts, strict=True):
            after = part.projected.cells.steps > 0
            rates[after], remaining[part.population] = np.split(remaining[part.population], [after.sum()])
        return self._values(cells)

    @cached_property
    def _later_cells(self) -> dict[str, Cells]:
        """Each population's cells after next year, as seen from a year on. It may have several parts."""
        found: dict[str, list[Ints]] = {}
        for part in self.rates.parts:
            ages, steps = part.projected.cells
            found.setdefault(part.population, []).append(np.array([ages, steps - 1])[:, steps > 0])
        return {name: Cells(*np.hstack(each)) for name, each in found.items()}
