"""The analysis of change: steps that lead from one valuation's best estimate to another's."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from kappakeep.basis.base import Basis
from kappakeep.book.calendar import days_of
from kappakeep.book.deaths import Deaths, deaths_between
from kappakeep.book.in_force import batch_count, batch_of
from kappakeep.book.schedule import Schedule, schedule_of
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, Noticed, Notices, warnings_of
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Part, Progress, Work, stage
from kappakeep.valuation.book_parts import Inputs, notices_of
from kappakeep.valuation.book_value import input_notices
from kappakeep.valuation.dated import DatedLiability, Discounts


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
        return self._carried(number, progress) if number < first else self._revalued(number - first, progress)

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
            notices=(*self._passed_on(parts), *(self._deaths.notices if self._days else ())),
        )

    def _passed_on(self, parts: Sequence[Part]) -> Iterator[Notice]:
        """Each warning says which valuation has it, since that is where it is mended."""
        first = batch_count(self.earlier.book)
        earlier, later = (
            warnings_of((*input_notices(inputs), *notices_of(own)))
            for inputs, own in ((self.earlier, parts[:first]), (self.later, parts[first:]))
        )
        known = {each.code for each in (*earlier, *later)}
        between = notices_of([Part(facts={"found": each.facts.get("between", ())}) for each in parts])
        for place, notices in {
            "both valuations": [each for each in later if each in earlier],
            "the earlier valuation": [each for each in earlier if each not in later],
            "the later valuation": [each for each in later if each not in earlier],
            "the steps between the valuations": [each for each in between if each.code not in known],
        }.items():
            for each in notices:
                yield replace(each, message=f"Warning: in {place}: {each.message.removeprefix('Warning: ')}")

    def _carried(self, batch: int, progress: Progress) -> Part:
        old = self.earlier
        if not len((rows := batch_of(old.book, old.calendar, batch)).positions):
            return Part()
        schedule = schedule_of(rows, old.basis, old.options.population)
        whole = _liability(schedule, old.basis, old.discounts, old, stage(progress, 0, of=3))
        start, before = _totals(whole)
        facts = {"start": start, "found": _records(whole.notices)}
        if not self._days:
            return Part(facts=facts | {"expected": start, "actual": start})
        later = replace(schedule, paid_from=self._days)
        expected, after = _totals(_liability(later, old.basis, self._implied, old, stage(progress, 1, of=3)))
        shares, days, _ = self._deaths
        if shares is None:
            actual = expected
        else:
            rows_of, firsts = schedule.rows.positions, schedule.members["first"]
            known = later.given(
                np.maximum.reduceat(shares[rows_of], firsts), np.minimum.reduceat(days[rows_of], firsts)
            )
            actual, _ = _totals(_liability(known, old.basis, self._implied, old, stage(progress, 2, of=3)))
        return Part(facts=facts | {"paid": before - after, "expected": expected, "actual": actual})

    def _revalued(self, batch: int, progress: Progress) -> Part:
        old, new = self.earlier, self.later
        if not len((rows := batch_of(new.book, new.calendar, batch)).positions):
            return Part()
        stages = {
            "data": (old.basis, old),
            "base": (new.basis.with_improvements_of(old.basis), new),
            "basis": (new.basis, new),
        }
        sums, notices = {}, {}
        for number, (name, (basis, whose)) in enumerate(stages.items()):
            try:
                schedule = schedule_of(rows, basis, whose.options.population)
                liability = _liability(schedule, basis, self._implied, whose, stage(progress, number, of=3))
                central = liability.central
            except InputError as error:
                detail = f"The later book cannot be valued on the earlier basis. {error.detail}"
                raise InputError(error.code, detail) from None
            sums[name], notices[name] = float(central.values.sum()), _records(liability.notices)
        # The last step changes only the discounting of those same payments.
        sums["end"] = float(central.cash @ new.discounts(central.times))
        return Part(facts=sums | {"found": notices["basis"], "between": notices["data"] + notices["base"]})

    def _implied(self, times: Floats) -> Floats:
        """The earlier valuation's forward rates, as seen from the later date."""
        calendar = self.earlier.calendar
        gone = calendar.years(calendar.today, np.array([self._days]))
        return self.earlier.discounts(gone + times) / self.earlier.discounts(gone)

    @cached_property
    def _deaths(self) -> Deaths:
        first = days_of(self.earlier.options.valuation_date)
        return deaths_between(self.earlier.book, self.later.book, first, first + self._days)


def _liability(
    schedule: Schedule, basis: Basis, discounts: Discounts, whose: Inputs, progress: Progress
) -> DatedLiability:
    """With the method within the year of `whose`."""
    method = whose.options.within_year or whose.basis.within_year
    return DatedLiability(schedule, basis, discounts, method, progress=progress, paths=False)


def _totals(liability: DatedLiability) -> tuple[float, float]:
    """The present value, and the total of the expected payments."""
    return float(liability.central.values.sum()), float(liability.central.cash.sum())


def _records(notices: Notices) -> list[dict[str, object]]:
    return [asdict(each) for each in warnings_of(notices)]
