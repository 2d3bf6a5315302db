"""The analysis of change: steps that lead from one valuation's best estimate to another's."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from kappakeep.basis.base import Basis, WithinYear
from kappakeep.book.calendar import days_of
from kappakeep.book.deaths import Deaths, deaths_between
from kappakeep.book.in_force import batch_count, batch_of
from kappakeep.book.schedule import Schedule, schedule_of
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Noticed
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Part, Progress, Work, stage
from kappakeep.valuation.book_parts import Inputs
from kappakeep.valuation.dated import Central, DatedLiability, Discounts


@dataclass(frozen=True)
class Step:
    name: str
    amount: float
    description: str


@dataclass(frozen=True, eq=False)
class Analysis(Noticed, Plotted):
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
            notices=self._deaths.notices if self._days else (),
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
        shares, days, _ = self._deaths
        if shares is None:
            actual = expected
        else:
            rows_of, firsts = schedule.rows.positions, schedule.members["first"]
            known = later.given(
                np.maximum.reduceat(shares[rows_of], firsts), np.minimum.reduceat(days[rows_of], firsts)
            )
            actual, _ = _value(known, old.basis, self._implied, _method(old), stage(progress, 2, of=3))
        return {"start": start, "paid": before - after, "expected": expected, "actual": actual}

    def _revalued(self, batch: int, progress: Progress) -> dict[str, float]:
        old, new = self.earlier, self.later
        if not len((rows := batch_of(new.book, new.calendar, batch)).positions):
            return {}
        stages = {
            "data": (old.basis, old),
            "base": (new.basis.with_improvements_of(old.basis), new),
            "basis": (new.basis, new),
        }
        found = {}
        for number, (name, (basis, whose)) in enumerate(stages.items()):
            try:
                schedule = schedule_of(rows, basis, whose.options.population)
                central = _central(
                    schedule, basis, self._implied, _method(whose), stage(progress, number, of=3)
                )
            except InputError as error:
                detail = f"The later book cannot be valued on the earlier basis. {error.detail}"
                raise InputError(error.code, detail) from None
            found[name] = float(central.values.sum())
        # The last step changes only the discounting of those same payments.
        return found | {"end": float(central.cash @ new.discounts(central.times))}

    def _implied(self, times: Floats) -> Floats:
        """The earlier valuation's forward rates, as seen from the later date."""
        calendar = self.earlier.calendar
        gone = calendar.years(calendar.today, np.array([self._days]))
        return self.earlier.discounts(gone + times) / self.earlier.discounts(gone)

    @cached_property
    def _deaths(self) -> Deaths:
        first = days_of(self.earlier.options.valuation_date)
        return deaths_between(self.earlier.book, self.later.book, first, first + self._days)


def _method(inputs: Inputs) -> WithinYear:
    return inputs.options.within_year or inputs.basis.within_year


def _central(
    schedule: Schedule, basis: Basis, discounts: Discounts, method: WithinYear, progress: Progress
) -> Central:
    return DatedLiability(schedule, basis, discounts, method, progress=progress, paths=False).central


def _value(
    schedule: Schedule, basis: Basis, discounts: Discounts, method: WithinYear, progress: Progress
) -> tuple[float, float]:
    """The present value, and the total of the expected payments."""
    central = _central(schedule, basis, discounts, method, progress)
    return float(central.values.sum()), float(central.cash.sum())
