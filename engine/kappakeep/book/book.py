"""A book of members, as columns: a row is one pension, and rows with the same id are one member's."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from kappakeep.core.arrays import Floats, Ints, quoted
from kappakeep.core.notices import Noticed
from kappakeep.core.shown import Plotted

MOST_MEMBERS = 2_000_000
_EVERY_ROW = slice(None)

NUMBERS: Mapping[str, float] = {
    "amount": 1,
    "count": 1,
    "age": np.nan,
    "date_of_birth": np.nan,
    "mortality_multiplier": 1,
    "start_date": np.nan,
    "pension_age": np.nan,
    "deferral": np.nan,
    "revaluation": 0,
    "term": np.inf,
    "guarantee": 0,
    "frequency": 1,
    "escalation": 0,
    "reversion": 0,
    "proportion_married": 1,
    "spouse_age": np.nan,
    "spouse_date_of_birth": np.nan,
    "spouse_age_difference": np.nan,
    "spouse_mortality_multiplier": 1,
    "entry_date": np.nan,
    "exit_date": np.nan,
}
"""The numeric fields, and what an empty cell means. Dates are days since 1 January 1970."""

DATES = ("date_of_birth", "start_date", "spouse_date_of_birth", "entry_date", "exit_date")

TEXTS = ("id", "sex", "population", "spouse_sex", "spouse_population", "timing", "exit_reason")
"""A sex is `male` or `female`, a timing `arrears` or `advance`, and an exit's reason `death` or any other."""

FIELDS = (*TEXTS, *NUMBERS, "entry_age")
"""All that a row may give. An `entry_age` is kept as the date of birth that it implies."""


class Texts(NamedTuple):
    """A column of text. Each row's code is a position in `values`, or −1 for an empty cell."""

    codes: NDArray[np.int32]
    values: Sequence[str]

    def at(self, row: int) -> str | None:
        return None if self.codes[row] < 0 else self.values[self.codes[row]]

    def cells(self) -> NDArray[np.object_]:
        return np.array([*self.values, None], dtype=object)[self.codes]


@dataclass(frozen=True, eq=False)
class Book(Noticed, Plotted):
    """Rows that have been checked. It holds only the columns that were given, with NaN for an empty cell.

    Ages and deferrals are at `as_of`, or without one at the valuation date.
    """

    size: int
    numbers: Mapping[str, Floats] = field(repr=False)
    texts: Mapping[str, Texts] = field(repr=False)
    labels: Mapping[str, Texts] = field(repr=False)
    as_of: date | None = None
    name: str | None = None
    origin: str | None = field(default=None, repr=False)
    """What stands before a number of `lines` in a message, as in `members.csv, line`; or the list's name."""
    lines: Ints | None = field(default=None, repr=False)

    def number(self, name: str, rows: Ints | slice = _EVERY_ROW) -> Floats:
        """A field of `NUMBERS`, with its default in every empty cell. Do not write to it."""
        default = float(NUMBERS[name])
        if name not in self.numbers:
            return np.broadcast_to(default, self.size)[rows]
        given = self.numbers[name][rows]
        return given if np.isnan(default) else np.where(np.isnan(given), default, given)

    def text(self, name: str) -> Texts:
        """A field of `TEXTS`."""
        return self.texts[name] if name in self.texts else Texts(np.full(self.size, -1, np.int32), ())

    def source(self, row: int) -> str:
        return (
            f"{self.origin or 'members'}[{row}]" if self.lines is None else f"{self.origin} {self.lines[row]}"
        )

    def place(self, row: int) -> str:
        """A row, as an error names it."""
        return with_id(self.source(row), self.texts["id"].at(row) if "id" in self.texts else None)

    @property
    def total_amount(self) -> float:
        """Of every row, times its count, whether or not it is in force at some date."""
        return float(np.sum(self.number("amount") * self.number("count")))


def with_id(place: str, name: object) -> str:
    return place if name in (None, "") else f"{place} (id {quoted(str(name))})"
