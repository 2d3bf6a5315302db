"""Which of a book's rows are valued at a date, in batches that keep each member's rows together."""

import numpy as np

from kappakeep.book.book import Book
from kappakeep.book.calendar import Calendar
from kappakeep.book.lives import Batch
from kappakeep.book.texts import rows_with
from kappakeep.core.arrays import Flags, Ints
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning

_BATCH = 250_000


def in_force(book: Book, calendar: Calendar) -> Flags:
    left, not_yet = book.number("exit_date") < calendar.epoch, book.number("entry_date") > calendar.epoch
    if (left | not_yet).all():
        raise InputError(
            "nobody_in_force",
            "Every member left before the valuation date or enters after it. Check valuation_date.",
        )
    return ~(left | not_yet)


def batch_count(book: Book) -> int:
    return -(-book.size // _BATCH)


def batch_numbers(book: Book) -> Ints:
    ids = book.text("id").codes
    return np.where(ids < 0, np.arange(book.size), ids) % batch_count(book)


def batch_of(book: Book, calendar: Calendar, number: int) -> Batch:
    """The rows in force of one batch. There may be none."""
    return Batch(book, np.flatnonzero(in_force(book, calendar) & (batch_numbers(book) == number)), calendar)


def died(book: Book) -> Flags:
    return rows_with(book.text("exit_reason"), lambda reason: reason == "death")


def force_notices(book: Book, calendar: Calendar) -> list[Notice]:
    """They name no member, since they outlive the book's rows."""
    found, left = [], book.number("exit_date") < calendar.epoch
    if count := book.size - np.count_nonzero(in_force(book, calendar)):
        message = (
            f"{count:,} of the {book.size:,} rows left before the valuation date or enter after it, and are "
            "not valued."
        )
        found.append(info("rows_not_in_force", message))
    if count := np.count_nonzero(
        left & died(book) & ((book.number("reversion") > 0) | (book.number("guarantee") > 0))
    ):
        message = (
            f"{count:,} of the rows of members who have died had a reversion or a guarantee. What is still "
            "due on them is valued only if it has a row of its own."
        )
        found.append(warning("benefits_after_death", message))
    limited = (book.number("guarantee") > 0) | np.isfinite(book.number("term"))
    started = np.isfinite(np.fmax(book.number("start_date"), book.number("pension_age"))) | (
        book.number("deferral") > 0
    )
    dated = np.isfinite(book.number("date_of_birth")) | (book.as_of not in (None, calendar.valuation_date))
    if count := np.count_nonzero(limited & ~started & dated & ~left):
        message = (
            f"{count:,} of the rows have a guarantee or a term but no start_date, so all of it is taken to "
            "lie ahead. Give the start_date, or the years that are left."
        )
        found.append(warning("no_start_date", message))
    if (
        book.as_of is not None
        and abs(book.as_of.toordinal() - (calendar.valuation_date or book.as_of).toordinal()) > 31
    ):
        message = (
            f"The book is as of {book.as_of}. Ages are moved to the valuation date, but amounts are taken as "
            "they stand, and nobody is assumed to die in between."
        )
        found.append(info("book_at_another_date", message))
    return found
