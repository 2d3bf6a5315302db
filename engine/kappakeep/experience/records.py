"""When each of a book's rows was under observation, and which rows are one life's."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kappakeep.basis.base import LAST_AGE
from kappakeep.book.book import Book
from kappakeep.book.calendar import MEAN_YEAR, born_on, days_of, months_later, shown
from kappakeep.book.faults import Faults
from kappakeep.book.in_force import died
from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.errors import InputError


@dataclass(frozen=True, eq=False)
class Records:
    """Arrays are `[row]`, and dates are as a book holds them. The study is from `start` to before `end`."""

    book: Book
    start: int
    end: int

    @cached_property
    def aged(self) -> Flags:
        """The rows that have an age and no date of birth."""
        return np.isnan(self.book.number("date_of_birth"))

    @cached_property
    def born(self) -> Floats:
        book, born = self.book, self.book.number("date_of_birth").copy()
        if self.aged.any():
            if book.as_of is None:
                raise InputError(
                    "as_of_required",
                    f"{book.place(int(self.aged.argmax()))} has an age, but the book does not say at what "
                    "date. Make the book again with as_of; or, if the ages are those at entry, as entry_age.",
                )
            born[self.aged] = born_on(days_of(book.as_of), book.number("age")[self.aged])
        return born

    @cached_property
    def entered(self) -> Floats:
        """NaN if it is not known. Time before a pension's start is left out unless an entry_date covers it,
        since an extract of pensioners holds nobody who died in that time."""
        entry = self.book.number("entry_date")
        return np.where(np.isnan(entry), self.book.number("start_date"), entry)

    @cached_property
    def expires(self) -> Floats:
        """The end of a term, after which nobody would report a death. Infinity if there is none."""
        start, term = self.book.number("start_date"), self.book.number("term")
        limited, found = np.isfinite(start + term), np.full(self.book.size, np.inf)
        found[limited] = months_later(start[limited], np.round(12 * term[limited]))
        return found

    @cached_property
    def left(self) -> Floats:
        return np.fmin(self.book.number("exit_date"), self.expires)

    @cached_property
    def first(self) -> Floats:
        """The first day in the study."""
        return np.fmax(np.fmax(self.entered, self.born), self.start)

    @cached_property
    def stop(self) -> Floats:
        """The day after the last."""
        return np.minimum(self.left, self.end)

    @cached_property
    def death_rows(self) -> Ints:
        """The row that gives the earliest death of each row's life, or −1."""
        lives, dead = self.lives(np.arange(self.book.size)), np.flatnonzero(died(self.book))
        dead = dead[np.argsort(self.book.number("exit_date")[dead], kind="stable")]
        which, firsts = np.unique(lives[dead], return_index=True)
        found = np.full(self.book.size, -1)
        found[which] = dead[firsts]
        return found[lives]

    @cached_property
    def death(self) -> Floats:
        """The day on which each row's life died, or infinity."""
        return np.where(self.death_rows < 0, np.inf, self.book.number("exit_date")[self.death_rows])

    @cached_property
    def died(self) -> Flags:
        """At any time. A tranche that ends on the day of the death ends by it, whatever its own reason."""
        found: Flags = self.book.number("exit_date") == self.death
        return found

    @cached_property
    def dies(self) -> Flags:
        """Under observation in the study, on the day `stop`."""
        day = self.book.number("exit_date")
        return self.died & (self.first <= day) & (day < np.minimum(self.expires, self.end))

    @cached_property
    def studied(self) -> Flags:
        return ((self.first < self.stop) | self.dies) & (self.book.number("count") > 0)

    def lives(self, rows: Ints) -> Ints:
        """A number below `len(rows)` for each, which is the same for one life's tranches.

        A model point may be split into those who died or left on each day, so its rows must agree in that
        too, even those of one life.
        """
        book, ids = self.book, self.book.text("id").codes[rows]
        found = np.arange(len(rows))
        if len(shared := np.flatnonzero((np.bincount(ids + 1)[ids + 1] > 1) & (ids >= 0))):
            rows = rows[shared]
            count = book.number("count", rows)
            point = np.isin(ids[shared], book.text("id").codes[book.number("count") != 1])
            keys = np.array(
                [
                    point * np.fmin(book.number("exit_date", rows), 1e9),
                    point & died(book)[rows],
                    count,
                    *(book.text(name).codes[rows] for name in ("sex", "population")),
                    self.born[rows],
                    ids[shared],
                ]
            )
            order = np.lexsort(keys)
            new = np.append(True, np.diff(keys[:, order]).any(axis=0))
            found[shared[order]] = shared[order[new]][new.cumsum() - 1]
        return found

    def check(self) -> None:
        """What a valuation can pass over, but a study cannot."""
        book, faults = self.book, Faults.of(self.book)
        exits, deaths = book.number("exit_date"), self.death

        def cause(row: int) -> str:
            own = "has no exit_date" if np.isnan(exits[row]) else f"leaves on {shown(exits[row])}"
            return (
                f"the member died on {shown(deaths[row])} by {faults.place(self.death_rows[row])}, but this "
                f"row {own}. Correct it, or give another person's row another id"
            )

        faults.add(self.left > deaths, "exit_date", "contradiction", cause)
        faults.add(
            self.studied & (self.start - self.born >= (LAST_AGE + 1) * MEAN_YEAR),
            "date_of_birth",
            "out_of_range",
            f"the member is over {LAST_AGE} at the study's start. Correct the birth, or give an exit_date",
        )
        faults.raise_any(book.texts.get("id"))
