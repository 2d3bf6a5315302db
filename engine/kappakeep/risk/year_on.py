"""Rates as they will be seen a year on: next year's as it turned out, and later ones after recalibrating."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

import numpy as np

from kappakeep.basis.fitted import FittedBasis, FittedRates
from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.errors import ConvergenceError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.core.work import Progress, stage
from kappakeep.projection.base import Cells
from kappakeep.risk.next_year import NextYear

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

_Cells = dict[FittedRates, list[Floats]]


class Scenarios(NamedTuple):
    """`[point, path]` for each set of rates: over whole paths, and as they are seen a year on."""

    run_off: list[Floats]
    year_on: list[Floats]
    converged: Flags


class YearOn:
    """The rates may be of several fits, and each of those is recalibrated once in a scenario."""

    def __init__(self, rates: Sequence[FittedRates], keep: Sequence[str]) -> None:
        self.rates = rates
        self._next_years = {
            basis: NextYear(basis.fit, keep, basis.options)
            for basis in dict.fromkeys(each.basis for each in rates)
        }

    def notices(self, day: date | None) -> Iterator[Notice]:
        for basis, next_year in self._next_years.items():
            yield from next_year.notices
            if day and abs(day.toordinal() - date(basis.start, 1, 1).toordinal()) > 31:
                message = (
                    f"the year whose news is simulated is {basis.start}, the first after the data, and not "
                    f"the one from {day}. For that year's risk, fit data that ends at the valuation date."
                )
                yield warning("risk_of_another_year", message)
        if any(notice.code == "borrowed_improvement" for each in self.rates for notice in each.notices):
            yield _BORROWED

    def block(self, number: int, count: int, progress: Progress) -> Scenarios:
        """On a block's first paths."""
        cells = {rates: [each[:, :count] for each in rates.block_cells(number)] for rates in self.rates}
        run_off, converged = [each.copy() for each in self._closed(cells)], np.ones(count, np.bool_)
        for done, (basis, next_year) in enumerate(self._next_years.items()):
            watched = stage(progress, done, of=len(self._next_years))
            later, found = next_year.centrals(number, count, self._later_cells(basis), watched)
            self._put(basis, later, cells)
            converged &= found
        return Scenarios(run_off, self._closed(cells), converged)

    def as_expected(self) -> list[Floats]:
        """`[point, 1]`, after a year with no surprise."""
        cells = {rates: rates.central_cells() for rates in self.rates}
        for basis, next_year in self._next_years.items():
            later = next_year.central(next_year.as_expected, self._later_cells(basis))
            self._put(basis, [each[:, None] for each in later], cells)
        return self._closed(cells)

    def _closed(self, cells: _Cells) -> list[Floats]:
        return [rates.closed(cells[rates]) for rates in self.rates]

    def _put(self, basis: FittedBasis, later: Sequence[Floats], cells: _Cells) -> None:
        """Next year's cells keep each path's rates, and later ones get those of its recalibrated fit."""
        remaining = dict(zip(self._later_cells(basis), later, strict=True))
        for rates in (each for each in self.rates if each.basis is basis):
            for own, part in zip(cells[rates], rates.parts, strict=True):
                after = part.projected.cells.steps > 0
                own[after], remaining[part.population] = np.split(remaining[part.population], [after.sum()])

    def _later_cells(self, basis: FittedBasis) -> dict[str, Cells]:
        """Each population's cells after next year, as seen from a year on. It may have several parts."""
        found: dict[str, list[Ints]] = {}
        for part in (part for each in self.rates if each.basis is basis for part in each.parts):
            ages, steps = part.projected.cells
            found.setdefault(part.population, []).append(np.array([ages, steps - 1])[:, steps > 0])
        return {name: Cells(*np.hstack(each)) for name, each in found.items()}


def converged_of(revalued: Floats, best: float, shift: float) -> tuple[Flags, list[Notice]]:
    """Which scenarios count, where NaN is one that did not converge, and what to say of them."""
    converged, notices = ~np.isnan(revalued), []
    if (failed := np.count_nonzero(~converged)) > _MOST_FAILED * len(revalued):
        raise ConvergenceError(
            "not_converged",
            f"{failed} of the {len(revalued)} recalibrations did not converge, too many to trust the "
            "tail. Leave out ages with very few deaths, or use a simpler model.",
        )
    if failed:
        notices.append(
            info("recalibrations_failed", f"{failed} recalibrations did not converge, and are left out.")
        )
    values = revalued[converged] - shift
    if max(abs(shift), abs(values.mean() - best)) > max(values.std(ddof=1), 1e-9 * best):
        notices.append(_UNSTEADY)
    return converged, notices
