"""A book's columns of dates. What one cell leaves open, its whole column may settle; or else we ask."""

from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial
from itertools import chain
from typing import get_args

import numpy as np

from kappakeep.book.book import Texts
from kappakeep.book.calendar import MEAN_YEAR, days_of
from kappakeep.book.checks import Draft
from kappakeep.core.arrays import Flags, Floats, Ints, quoted
from kappakeep.core.notices import info, warning
from kappakeep.core.work import Progress, unwatched, watched
from kappakeep.files.books.options import BookFileOptions
from kappakeep.files.books.quantities import EMPTY
from kappakeep.files.tables.dates import Form, written

_FORMS = {form: number for number, form in enumerate(get_args(Form))}
_UNREADABLE, _EMPTY = (-1, 0, 0, 0), (-2, 0, 0, 0)
_SERIAL_ZERO = days_of(date(1899, 12, 30))
_ONES = bytes.maketrans(b"0123456789", b"1" * 10)
_ORDERS = {"dmy": "day first", "mdy": "month first"}


@dataclass(frozen=True, eq=False)
class DateColumn:
    """`unit` is the order of day and month, if the heading shows it."""

    name: str
    column: Texts
    unit: str
    reading: BookFileOptions
    draft: Draft

    def days(self, progress: Progress = unwatched) -> Floats:
        """For each row. Read the dates of birth first, since they settle the century of other dates."""
        parts = lru_cache(200_000)(partial(_parts, year_first=self._given_order == "ymd"))
        values = watched(self.column.values, len(self.column.values), progress)
        found = np.fromiter(chain(map(parts, values), [_EMPTY]), np.dtype((np.int64, 4)))
        form, year, month, day = found.T
        open_ = (form == _FORMS["year last"]) | (form == _FORMS["dotted"])
        order = self._order(form, month, day, open_) if open_.any() else ""
        if order == "mdy":
            month, day = np.where(open_, day, month), np.where(open_, month, day)
        days = np.where(form == _FORMS["serial"], self._serials(form, day), _days(year, month, day))
        days = days[self.column.codes]
        if (short := (year < 100) & (month > 0)).any():
            early, late = (_days(year + century, month, day)[self.column.codes] for century in (1900, 2000))
            days = np.where(rows := short[self.column.codes], self._in_century(rows, early, late), days)
        # Systems write the year 9999 for one who has not left.
        empty = (form == _EMPTY[0]) | ((year == 9999) & (self.name in ("exit_date", "death_date")))
        days[empty[self.column.codes]] = np.nan
        self._check(np.isnan(days) & ~empty[self.column.codes], open_[self.column.codes], order)
        days[self.draft.faults.spoilt(self.name)] = np.nan
        return days

    @property
    def _given_order(self) -> str:
        return self.reading.date_order or self.unit

    def _check(self, wrong: Flags, open_: Flags, order: str) -> None:
        def cause(row: int) -> str:
            wanted = f"with the {_ORDERS[order]}, as in the rest" if open_[row] else "such as 1950-03-12"
            return f"{self.name} should be a date, {wanted}, not {quoted(self.column.at(row) or '')}"

        self.draft.faults.add(wrong, self.name, "invalid_date", cause)

    def _order(self, form: Ints, second: Ints, first: Ints, open_: Flags) -> str:
        day_first = np.count_nonzero(open_ & (first > 12) & (first <= 31) & (second <= 12))
        month_first = np.count_nonzero(open_ & (second > 12) & (second <= 31) & (first <= 12))
        doubtful = open_ & (np.maximum(first, second) <= 12) & (first != second)
        order = self._given_order or ("mdy" if month_first > day_first else "dmy")
        if (
            not (self._given_order or day_first or month_first)
            and (doubtful & (form != _FORMS["dotted"])).any()
        ):
            self._ask(
                doubtful[self.column.codes],
                "ambiguous_date",
                "may have the day or the month first, and no date in its column shows which. Set date_order "
                "to 'dmy' or 'mdy'",
            )
        converted = (form == _FORMS["year first"]) | (form == _FORMS["serial"])
        if not doubtful.any() and min(converted.sum(), open_.sum()) >= 3 and self._all_swappable(form, first):
            message = (
                f"In {self.name}, the dates whose day and month could be swapped have another form than the "
                "rest. A spreadsheet set for another country does that, and swaps them. Check them."
            )
            self.draft.notices.append(warning("dates_may_be_swapped", message))
        self.draft.notices.append(info("date_order", f"{self.name} is read with the {_ORDERS[order]}."))
        return order

    @staticmethod
    def _all_swappable(form: Ints, day: Ints) -> bool:
        return bool((form != _FORMS["serial"]).all() and (day[form == _FORMS["year first"]] <= 12).all())

    def _serials(self, form: Ints, number: Ints) -> Floats:
        """Years of birth, or ages, are not days since 1900."""
        serial = form == _FORMS["serial"]
        years = serial & (number >= 1850) & (number <= 2100)
        valid = serial & (number > 366) & ~(years & (2 * years.sum() >= serial.sum()))
        if valid.any():
            message = (
                f"Numbers under {self.name} are read as Excel's dates, in which 18264 is 1 January 1950."
            )
            self.draft.notices.append(info("excel_dates", message))
        return np.where(valid, number + _SERIAL_ZERO, np.nan)

    def _in_century(self, rows: Flags, early: Floats, late: Floats) -> Floats:
        """Nobody is born, joins or leaves long after today, and a pension starts between birth and 100."""
        today, born = days_of(self.reading.as_of or date.today()), self.draft["date_of_birth"]
        if self.name.endswith("date_of_birth"):
            can_be_early, can_be_late = ~np.isnan(early), late <= today
        else:
            can_be_early = (early >= today - 80 * MEAN_YEAR) & ~(early < born)
            latest = (
                np.fmin(born + 100 * MEAN_YEAR, today + 70 * MEAN_YEAR)
                if self.name == "start_date"
                else today + 5 * MEAN_YEAR
            )
            can_be_late = late <= latest
        doubtful = rows & (can_be_early == can_be_late) & ~np.isnan(late)
        if doubtful.any() and not self.reading.century:
            cause = "could be in either century. Set century to 1900 or 2000, or write the years in full"
            self._ask(doubtful, "ambiguous_century", cause)
        chosen = np.where(doubtful, self.reading.century == 2000, can_be_late)
        counts = f"{np.sum(rows & ~chosen):,} are read as 19xx and {np.sum(rows & chosen):,} as 20xx"
        message = f"Of the two-digit years in {self.name}, {counts}."
        self.draft.notices.append(info("two_digit_years", message))
        return np.where(chosen, late, early)

    def _ask(self, rows: Flags, code: str, cause: str) -> None:
        self.draft.faults.ask(
            rows, self.name, code, lambda row: f"{self.name} {quoted(self.column.at(row) or '')} {cause}"
        )


def _parts(cell: str, year_first: bool) -> tuple[int, int, int, int]:
    if cell in EMPTY:
        return _EMPTY
    is_hopeless = (
        cell.isascii() and len(cell) <= 80 and not _may_be_date(cell.encode().translate(_ONES), year_first)
    )
    found = None if is_hopeless else written(cell, year_first)
    return (_FORMS[found.form], *found[1:]) if found else _UNREADABLE


@lru_cache(10_000)
def _may_be_date(shape: bytes, year_first: bool) -> bool:
    """With every digit a 1. A column of ids or names has millions of values, but is turned down by these."""
    return shape.count(b"1") >= 3 and written(shape.decode(), year_first) is not None


def _days(year: Ints, month: Ints, day: Ints) -> Floats:
    """NaN where there is no such day."""
    first = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = first.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    exists = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == first)
    return np.where(exists, days.astype(np.int64), np.nan)
