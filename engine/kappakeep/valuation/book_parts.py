"""What a book is valued on, and the parts into which the work is cut: batches of members on runs of paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kappakeep.basis.base import Basis
from kappakeep.book.book import Book
from kappakeep.book.calendar import Calendar
from kappakeep.book.in_force import batch_count, batch_of
from kappakeep.book.schedule import schedule_of
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, notices_from
from kappakeep.core.work import Part, Progress, unwatched
from kappakeep.projection.randomness import BLOCK
from kappakeep.valuation.book_options import BookOptions
from kappakeep.valuation.curve import Curve
from kappakeep.valuation.dated import DatedLiability, Stress

SOLVENCY_II = Stress(q_factor=0.8)


@dataclass(frozen=True, eq=False)
class Inputs:
    """What a valuation is of. It has a curve or an interest rate."""

    book: Book
    basis: Basis
    curve: Curve | None
    options: BookOptions

    def __post_init__(self) -> None:
        if (self.curve is None) == (self.options.interest_rate is None):
            raise InputError("invalid_request", "Give either an interest_rate or a curve, to discount with.")

    @property
    def calendar(self) -> Calendar:
        return Calendar.at(self.options.valuation_date)

    @property
    def blocks(self) -> int:
        return -(-self.options.simulations // BLOCK) if self.basis.has_risk else 0

    def discounts(self, times: Floats) -> Floats:
        return (
            self.curve.discounts(times) if self.curve else (1 + (self.options.interest_rate or 0.0)) ** -times
        )

    def under(self, **changes: object) -> "Inputs":
        """With those options changed, and the basis on their paths."""
        filled = {"within_year": self.options.within_year or self.basis.within_year}
        options = self.options.model_copy(update=filled | changes)
        return replace(self, basis=self.basis.with_paths(options.simulations, options.seed), options=options)

    def liability(
        self, batch: int, stresses: Sequence[Stress] = (), progress: Progress = unwatched
    ) -> DatedLiability | None:
        """None if no member of the batch is in force."""
        if not len((rows := batch_of(self.book, self.calendar, batch)).positions):
            return None
        schedule = schedule_of(rows, self.basis, self.options.population)
        method = self.options.within_year or self.basis.within_year
        return DatedLiability(schedule, self.basis, self.discounts, method, stresses, progress)


@dataclass(frozen=True)
class BookParts:
    """A batch's first run also has all that needs no path, with its `sums` and the notices `found`."""

    inputs: Inputs
    run_length: int

    @property
    def runs(self) -> int:
        return max(-(-self.inputs.blocks // self.run_length), 1)

    @property
    def count(self) -> int:
        return batch_count(self.inputs.book) * self.runs

    def of(self, number: int) -> tuple[int, range]:
        """A part's batch, and its blocks of paths."""
        batch, run = divmod(number, self.runs)
        return batch, range(self.inputs.blocks)[run * self.run_length :][: self.run_length]

    def paths(self, parts: Sequence[Part], name: str) -> Floats:
        """One of the parts' arrays, added over the batches."""
        runs = (
            [each.arrays[name] for each in parts[run :: self.runs] if name in each.arrays]
            for run in range(self.runs)
        )
        return np.concatenate([np.sum(run, axis=0) for run in runs if run])[: self.inputs.options.simulations]


def sums_of(parts: Sequence[Part]) -> dict[str, float]:
    found = [each.facts["sums"] for each in parts if each.facts]
    return {name: sum(each[name] for each in found) for name in found[0]}


def notices_of(parts: Sequence[Part]) -> list[Notice]:
    """Later batches say the same things with other figures, so only their new kinds of notice are kept."""
    found: list[Notice] = []
    for each in parts:
        seen = {(notice.code, notice.severity) for notice in found}
        found += [
            notice
            for notice in notices_from(each.facts.get("found", ()))
            if (notice.code, notice.severity) not in seen
        ]
    return found
