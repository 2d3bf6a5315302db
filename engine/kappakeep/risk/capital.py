"""Longevity capital: the one-year value at risk, beside the run-off and the standard shock."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from kappakeep.book.annuitants import Rows, annuitants_of
from kappakeep.book.columns import Book
from kappakeep.core.arrays import Flags
from kappakeep.core.errors import ConvergenceError
from kappakeep.core.work import Part, Progress, Work
from kappakeep.models.base import Fit
from kappakeep.projection.base import Cells
from kappakeep.projection.randomness import BLOCK
from kappakeep.risk.next_year import NextYear
from kappakeep.valuation.distribution import Distribution, distribution, tail_notes
from kappakeep.valuation.futures import Futures
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.portfolio import portfolio_defaults
from kappakeep.valuation.present_value import Rates, liability_of

_SOLVENCY_II_FACTOR = 0.8
_BATCH = 25
# A scenario that fails is likely to be an extreme one, so leaving out many would flatter the tail.
_MOST_FAILED = 0.02
_UNSTEADY = (
    "Warning: recalibrating moves this model's value by more than next year's surprises do, so the best "
    "estimate is less certain than the one-year figure suggests. Compare with a simpler model."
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
class Capital:
    """`best_estimate` is the value on the path with no shocks, and everything is in money of today.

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
    notes: tuple[str, ...]


def one_year_var(fit: Fit, annuitants: Rows, **options: Any) -> Capital:
    """Simulate next year's rates and deaths, append them, recalibrate and revalue, many times over.

    The rows are those of `portfolio`, and the options are the fields of `CapitalOptions`.
    """
    chosen = CapitalOptions(**options)
    return OneYearVar(fit, annuitants_of(annuitants).book(fit, chosen), chosen).run()


class OneYearVar(Work[Capital]):
    """One part is one block of scenarios."""

    def __init__(self, fit: Fit, book: Book, options: CapitalOptions) -> None:
        self.options = portfolio_defaults(fit, options)
        self.next_year = NextYear(fit, options.keep, self.options)
        self.liability = liability_of(fit, book, self.options)
        self.futures = Futures.of(fit, self.liability.cells, self.options)
        self.notes = book.notes

    @property
    def parts(self) -> int:
        return -(-self.options.simulations // BLOCK)

    def run_part(self, number: int, progress: Progress) -> Part:
        count = min(BLOCK, self.options.simulations - number * BLOCK)
        rates = {
            name: projection.block(self.futures.cells[name], self.options.seed, number)[:, :count]
            for name, projection in self.futures.projections.items()
        }
        run_off, converged = self.liability.present_values(rates), np.ones(count, dtype=np.bool_)
        for path, refit in enumerate(self.next_year.recalibrations(number, count)):
            if refit is None:
                converged[path] = False
            else:
                self._recalibrate(rates, path, refit)
            if path % _BATCH == 0:
                progress(path / count)
        return Part({"revalued": self.liability.present_values(rates)[converged], "run_off": run_off})

    def combine(self, parts: Sequence[Part]) -> Capital:
        revalued, run_off = (
            np.concatenate([part.arrays[name] for part in parts]) for name in ("revalued", "run_off")
        )
        options, central = self.options, self.futures.central()
        if (failed := len(run_off) - len(revalued)) > _MOST_FAILED * len(run_off):
            raise ConvergenceError(
                "not_converged",
                f"{failed} of the {len(run_off)} recalibrations did not converge, too many to trust the "
                "tail. Leave out ages with very few deaths, or use a simpler model.",
            )
        best = self.liability.present_values(central).item()
        shift = self._with_no_surprise(central) - best
        spread = distribution(best, revalued - shift, options)

        def charge(value: float) -> Charge:
            return Charge(float(value) - best, float(value) / best - 1 if best else 0.0)

        notes = [
            *self.futures.notes,
            *self.liability.notes,
            *self.notes,
            *self.next_year.notes,
            *tail_notes(options),
        ]
        notes += [f"{failed} recalibrations did not converge, and are left out."] * bool(failed)
        notes += [_UNSTEADY] * (max(abs(shift), abs(spread.mean - best)) > max(spread.sd, 1e-9 * best))
        return Capital(
            best_estimate=best,
            one_year=charge(np.quantile(revalued, options.confidence) - shift),
            run_off=charge(np.quantile(run_off, options.confidence)),
            solvency_ii=charge(self.liability.present_values(central, _SOLVENCY_II_FACTOR).item()),
            recalibration_shift=charge(best + shift),
            revalued=spread,
            failed=failed,
            options=options,
            notes=tuple(notes),
        )

    def _with_no_surprise(self, central: Rates) -> float:
        rates = {name: each.copy() for name, each in central.items()}
        self._recalibrate(rates, 0, self.next_year.as_expected)
        return float(self.liability.present_values(rates).item())

    def _recalibrate(self, rates: Rates, path: int, refit: Fit) -> None:
        """Next year's cells keep the path's rates, and later ones get those of the recalibrated fit."""
        for name, (later, cells) in self._later_cells.items():
            projection = refit.model.project(refit, name, self.futures.horizon, self.options)
            rates[name][later, path] = projection.central(cells)

    @cached_property
    def _later_cells(self) -> dict[str, tuple[Flags, Cells]]:
        """Which of each population's cells come after next year, and those cells as seen from a year on."""
        found = {}
        for name, (ages, steps) in self.futures.cells.items():
            found[name] = steps > 0, Cells(ages[steps > 0], steps[steps > 0] - 1)
        return found
