"""The choice between the two ways to value rows on a basis's paths.

Whole ages at the start of a fit's first projected year share their lives, so their payments are added up
before any path is drawn. Anything else is valued member by member.
"""

import gc
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from math import ceil

import numpy as np

from kappakeep.basis.base import Basis
from kappakeep.book.annuitants import Rows, annuitants_of
from kappakeep.book.book import DATES, Book
from kappakeep.book.calendar import Calendar
from kappakeep.book.columns import Contracts
from kappakeep.book.contract import Contract
from kappakeep.book.dated_rows import DatedRows
from kappakeep.book.in_force import force_notices, in_force
from kappakeep.book.lives import Batch
from kappakeep.book.schedule import Schedule, schedule_of
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notices
from kappakeep.valuation.dated import DatedLiability
from kappakeep.valuation.options import ValuationOptions
from kappakeep.valuation.present_value import Liability, pooled_liability

Holdings = Contracts | DatedRows
"""A portfolio's rows, checked."""


def in_whole_years(basis: Basis, options: ValuationOptions, contracts: Sequence[Contract] = ()) -> bool:
    usual = (
        not basis.has_states and options.within_year in (None, "constant-force") and _at_start(basis, options)
    )
    return usual and all(isinstance(each.age + (each.spouse_age or 0), int) for each in contracts)


@contextmanager
def _uncollected() -> Iterator[None]:
    """Rows hold no cycles, and searching them for some again and again doubles the time to check them."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@_uncollected()
def holdings_of(basis: Basis, rows: Rows | Book, options: ValuationOptions) -> Holdings:
    """It checks every row against the basis and any yield curve."""
    notices: Notices = ()
    if isinstance(rows, Book):
        dated = DatedRows.of_book(rows)
        if not in_whole_years(basis, options) or (plain := dated.as_annuitants()) is None:
            return _checked(basis, dated, options)
        notices, annuitants = rows.notices, annuitants_of(plain, rows.source)
    else:
        annuitants = annuitants_of(rows)
    if not in_whole_years(basis, options, annuitants.rows):
        return _checked(basis, DatedRows.of_contracts(annuitants.rows, "annuitants"), options)
    contracts = annuitants.book(basis, options.population, options.curve_years)
    return contracts.model_copy(update={"of_file": notices})


def liability_of(basis: Basis, rows: Holdings, options: ValuationOptions) -> Liability | DatedLiability:
    """It projects nothing."""
    if isinstance(rows, Contracts):
        return pooled_liability(basis, rows, options)
    method = options.within_year or basis.within_year
    return DatedLiability(_schedule(basis, rows, options), basis, options.discounts, method)


def _checked(basis: Basis, rows: DatedRows, options: ValuationOptions) -> DatedRows:
    _schedule(basis, rows, options)
    return rows


def _at_start(basis: Basis, options: ValuationOptions) -> bool:
    day = options.valuation_date
    return not basis.needs_date and (day is None or (day.year, day.month, day.day) == (basis.start, 1, 1))


def _schedule(basis: Basis, rows: DatedRows, options: ValuationOptions) -> Schedule:
    book = rows.book()
    dated = book.as_of or any(np.isfinite(book.number(name)).any() for name in DATES)
    if dated and basis.timeless and options.valuation_date is None:
        raise InputError("valuation_date_required", "Dates need a valuation_date, such as 2025-12-31.")
    even = _at_start(basis, options) and not dated
    calendar = Calendar.even(basis.start) if even else Calendar.at(basis.valued_on(options.valuation_date))
    schedule = schedule_of(
        Batch(book, np.flatnonzero(in_force(book, calendar)), calendar), basis, options.population
    )
    years = ceil(calendar.years(calendar.today, schedule.members["last_day"].max()))
    if options.curve_years is not None and options.curve_years < years:
        raise InputError(
            "curve_too_short",
            f"yield_curve has {options.curve_years} years, but payments can run for {years}. Extend the "
            "curve, or set a shorter term.",
        )
    return replace(schedule, notices=(*book.notices, *force_notices(book, calendar), *schedule.notices))
