"""The analysis of change: steps that lead from one valuation's best estimate to another's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kappakeep.basis.base import Basis, WithinYear
from kappakeep.book.book import Book
from kappakeep.book.calendar import days_of
from kappakeep.book.in_force import batch_count, batch_of, died, in_force
from kappakeep.book.schedule import Schedule, schedule_of
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Noticed, info, warning
from kappakeep.core.work import Part, Progress, Work, stage
from kappakeep.valuation.book_value import Inputs
from kappakeep.valuation.dated import DatedLiability, Discounts


@dataclass(frozen=True)
class Step:
    name: str
    amount: float
    description: str


@dataclass(frozen=True, eq=False)
class Analysis(Noticed):
    """The `steps` add up to `difference`, which is `end` less `start`.

    Each is taken after those before it.
    """

    start: float
    end: float
    difference: float
    steps: tuple[Step, ...]


_STEPS = {
    "interest": "Interest on the earlier valuation's rates, up to the later date",
    "expected_payments": "The payments that the earlier valuation expected between the dates",
    "deaths": "Members' deaths against those expected",
    "data": "Other changes of data: new members, other exits, and amounts other than expected",
    "base_table": "The base table, its multipliers and ratings, and the method within the year",
    "improvements": "The improvements",
    "curve": "The later interest rates, against those that the earlier ones implied",
}


class Change(Work[Analysis]):
    """One part is a batch of the earlier book, carried forward, or one of the later book."""

    def __init__(self, earlier: Inputs, later: Inputs) -> None:
        self.earlier, self.later = earlier, later
        self._days = (later.options.valuation_date - earlier.options.valuation_date).days
        if self._days < 0:
            raise InputError(
                "dates_reversed",
                f"The change is from {earlier.options.valuation_date} to {later.options.valuation_date}, "
                "which is earlier. Swap the two valuations.",
            )
        if self._days > 365 * 50:
            raise InputError("date_out_of_range", "The two valuations are more than 50 years apart.")

    @property
    def parts(self) -> int:
        return batch_count(self.earlier.book) + batch_count(self.later.book)

    @property
    def is_quick(self) -> bool:
        """Whether it takes a few seconds at most."""
        return self.earlier.book.size + self.later.book.size <= 40_000

    def run_part(self, number: int, progress: Progress) -> Part:
        first = batch_count(self.earlier.book)
        sums = self._carried(number, progress) if number < first else self._revalued(number - first, progress)
        return Part(facts=sums)

    def combine(self, parts: Sequence[Part]) -> Analysis:
        def total(name: str) -> float:
            return float(sum(each.facts.get(name, 0) for each in parts))

        start, paid, end = total("start"), total("paid"), total("end")
        values = [
            start,
            total("expected") + paid,
            *map(total, ("expected", "actual", "data", "base", "basis")),
            end,
        ]
        steps = zip(_STEPS.items(), np.diff(values).tolist(), strict=True)
        # Steps in which nothing changed are left with the rounding of the sums on either side.
        return Analysis(
            start=start,
            end=end,
            difference=end - start,
            steps=tuple(
                Step(name, amount * (abs(amount) > 1e-12 * start) + 0.0, text)
                for (name, text), amount in steps
            ),
            notices=tuple(self._deaths[1]),
        )

    def _carried(self, batch: int, progress: Progress) -> dict[str, float]:
        old = self.earlier
        if not len((rows := batch_of(old.book, old.calendar, batch)).positions):
            return {}
        schedule = schedule_of(rows, old.basis, old.options.population)
        start, before = _value(schedule, old.basis, old.discounts, _method(old), stage(progress, 0, of=3))
        if not self._days:
            return {"start": start, "expected": start, "actual": start}
        later = replace(schedule, paid_from=self._days)
        expected, after = _value(later, old.basis, self._implied, _method(old), stage(progress, 1, of=3))
        deaths = self._deaths[0]
        if deaths is None:
            actual = expected
        else:
            known = later.given(np.fmin.reduceat(deaths[schedule.rows.positions], schedule.members["first"]))
            actual, _ = _value(known, old.basis, self._implied, _method(old), stage(progress, 2, of=3))
        return {"start": start, "paid": before - after, "expected": expected, "actual": actual}

    def _revalued(self, batch: int, progress: Progress) -> dict[str, float]:
        old, new = self.earlier, self.later
        if not len((rows := batch_of(new.book, new.calendar, batch)).positions):
            return {}
        stages = {
            "data": (old.basis, self._implied, old),
            "base": (new.basis.with_improvements_of(old.basis), self._implied, new),
            "basis": (new.basis, self._implied, new),
            "end": (new.basis, new.discounts, new),
        }
        found = {}
        for number, (name, (basis, discounts, whose)) in enumerate(stages.items()):
            try:
                schedule = schedule_of(rows, basis, whose.options.population)
                found[name], _ = _value(
                    schedule, basis, discounts, _method(whose), stage(progress, number, of=4)
                )
            except InputError as error:
                detail = f"The later book cannot be valued on the earlier basis. {error.detail}"
                raise InputError(error.code, detail) from None
        return found

    def _implied(self, times: Floats) -> Floats:
        """The earlier valuation's forward rates, as seen from the later date."""
        calendar = self.earlier.calendar
        gone = calendar.years(calendar.today, np.array([self._days]))
        return self.earlier.discounts(gone + times) / self.earlier.discounts(gone)

    @cached_property
    def _deaths(self) -> tuple[Floats | None, list[Notice]]:
        """For each of the earlier book's rows, the day of any death between the dates."""
        old, new, epoch = self.earlier.book, self.later.book, days_of(self.earlier.options.valuation_date)
        if not self._days:
            return None, []
        deaths = _death_days(old, epoch, self._days)
        if (matches := _matches(old, new)) is None:
            if "exit_date" in old.numbers and old.size == new.size:
                return deaths, []
            message = (
                "the books have no ids to match, so deaths against expected are among the changes of data."
            )
            return None, [warning("deaths_not_traced", message)]
        later, stayed = matches
        by_id = np.full(len(new.text("id").values) + 1, np.nan)
        np.fmin.at(by_id, new.text("id").codes, _death_days(new, epoch, self._days))
        deaths = np.fmin(deaths, np.where(later >= 0, by_id[later], np.nan))
        left = old.number("exit_date") < epoch + self._days
        missing = ~stayed & ~left & in_force(old, self.earlier.calendar)
        if not (count := np.count_nonzero(missing)):
            return deaths, []
        if (died(new) & (new.number("exit_date") >= epoch)).any():
            message = (
                f"{count:,} rows are missing from the later book, which records its deaths. They are "
                "changes of data."
            )
            return deaths, [info("rows_missing", message)]
        message = (
            f"{count:,} rows are missing from the later book, and are taken as deaths halfway between the "
            "dates. To tell deaths from other exits, keep the rows, with an exit_date and an exit_reason."
        )
        return np.where(missing, self._days // 2, deaths), [warning("missing_taken_as_deaths", message)]


def _method(inputs: Inputs) -> WithinYear:
    return inputs.options.within_year or inputs.basis.within_year


def _value(
    schedule: Schedule, basis: Basis, discounts: Discounts, method: WithinYear, progress: Progress
) -> tuple[float, float]:
    """The present value, and the total of the expected payments."""
    central = DatedLiability(schedule, basis, discounts, method, progress=progress, paths=False).central
    return float(central.values.sum()), float(central.cash.sum())


def _death_days(book: Book, epoch: int, days: int) -> Floats:
    exits = book.number("exit_date") - epoch
    return np.where(died(book) & (exits < days), np.maximum(exits, 0), np.nan)


def _matches(old: Book, new: Book) -> tuple[np.ndarray, np.ndarray] | None:
    """For each earlier row: the code of its id in the later book, or −1; and whether it may be there."""
    if "id" not in old.texts or "id" not in new.texts:
        return None
    codes = {name: code for code, name in enumerate(new.text("id").values)}
    later = np.array([*(codes.get(name, -1) for name in old.text("id").values), -1])[old.text("id").codes]
    return later, (later >= 0) | (old.text("id").codes < 0)
