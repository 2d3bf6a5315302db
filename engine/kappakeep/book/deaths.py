"""Who died between two dates, from a book at each."""

from typing import NamedTuple

import numpy as np

from kappakeep.book.book import Book
from kappakeep.book.in_force import died
from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.core.notices import Notices, info, warning

_UNTRACED = warning(
    "deaths_not_traced",
    "the books have no ids to match, so deaths against expected are among the changes of data.",
)


class Deaths(NamedTuple):
    """For each earlier row: the share of its count that died, and on which day from the first.

    `shares` is None if that cannot be told.
    """

    shares: Floats | None
    days: Floats
    notices: Notices


def deaths_between(old: Book, new: Book, first: int, last: int) -> Deaths:
    """The dates are as a book holds them."""
    if (keys := _keys(old, new)) is None:
        return Deaths(None, np.zeros(0), (_UNTRACED,))
    ours, theirs = keys
    exits, counts = new.number("exit_date"), new.number("count")

    def most(values: Floats, rows: Flags) -> Floats:
        """Among a member's later rows. The greatest is taken and not the sum, since they may be tranches."""
        found = np.full(max(ours.max(), theirs.max()) + 2, np.nan)
        np.fmax.at(found, theirs[rows & (theirs >= 0)], values[rows & (theirs >= 0)])
        return found[ours]

    left = (first <= exits) & (exits < last)
    dying = left & died(new)
    dead, gone, stayed = (
        np.nan_to_num(most(counts, rows) / old.number("count"))
        for rows in (dying, left & ~dying, ~(exits < last))
    )
    # A spouse's row may have the member's id.
    dead[np.abs(most(new.number("date_of_birth"), dying) - old.number("date_of_birth")) > 366] = 0
    days = most(exits, dying)
    known = old.number("exit_date") < last
    dead[known & died(old)], days = 1, np.where(known, old.number("exit_date"), days)

    in_force = ~(known | (old.number("entry_date") > first)) & (ours >= 0)
    missing = np.maximum(1 - dead - gone - stayed, 0) * in_force
    notices: Notices = ()
    if (count := np.count_nonzero(missing > 1e-9)) and dying.any():
        message = (
            f"{count:,} rows are missing from the later book, in whole or part. It records its deaths, so "
            "these are changes of data."
        )
        notices = (info("rows_missing", message),)
    elif count:
        message = (
            f"{count:,} rows are missing from the later book, in whole or part, and are taken as deaths "
            "halfway between the dates. To tell deaths from other exits, keep the rows, with an exit_date "
            "and an exit_reason."
        )
        dead, notices = dead + missing, (warning("missing_taken_as_deaths", message),)
    return Deaths(np.minimum(dead, 1), np.nan_to_num(days - first, nan=(last - first) // 2), notices)


def _keys(old: Book, new: Book) -> tuple[Ints, Ints] | None:
    """A number for each row of each book, the same for the same member, or −1."""
    if "id" in old.texts and "id" in new.texts:
        codes = {name: code for code, name in enumerate(new.text("id").values)}
        ours = np.array([*(codes.get(name, len(codes)) for name in old.text("id").values), -1])
        return ours[old.text("id").codes], new.text("id").codes.astype(np.int64)
    same = np.array_equal(old.number("date_of_birth"), new.number("date_of_birth"))
    return (np.arange(old.size), np.arange(new.size)) if same else None
