"""A portfolio's file is a book's, with amounts, fewer rows and the portfolio's codes for its errors."""

from typing import Any

from kappakeep.book.annuitants import MOST_ROWS
from kappakeep.book.book import Book
from kappakeep.core.errors import InputError, RowErrors
from kappakeep.core.public import public
from kappakeep.files.books.options import BookFileOptions, Decimal
from kappakeep.files.books.reader import book_in
from kappakeep.files.tables.file import Source, opened, streamed

_INVALID = "invalid_annuitant"
_OF_THE_TABLE = ("invalid_member", "misspelt_field", "missing_column", "ambiguous_column", "ambiguous_sheet")
_OF_NUMBERS = ("ambiguous_number", "invalid_number", "negative_value")


@public(BookFileOptions)
def read_annuitants(source: Source, decimal: Decimal | None = None, **options: Any) -> Book:
    """Read up to 250,000 rows for `portfolio` or `one_year_var`, as `read_book` does.

    >>> import pandas as pd
    >>> kk.read_annuitants(pd.DataFrame({"Age": [65, 80], "Amount": [1200, 500]}))  # or a path
    Book(2 rows, yearly amount 1,700)
    """
    file = opened(source)
    too_many = InputError("too_many_annuitants", f"A portfolio has at most {MOST_ROWS:,} rows. Split it.")
    try:
        book = book_in(streamed(file), BookFileOptions(decimal=decimal, **options), most_rows=MOST_ROWS)
    except RowErrors as error:
        codes = (code for code in _OF_NUMBERS if code in error.counts and "wrong_length" not in error.counts)
        raise RowErrors(next(codes, _code(error)), error.detail, error.errors, error.counts) from None
    except InputError as error:
        if error.code == "too_many_members":
            raise too_many from None
        raise InputError(_code(error), error.detail) from None
    if book.size > MOST_ROWS:
        raise too_many
    if "amount" not in book.numbers:
        raise InputError(_INVALID, f"{file.name}: 'amount' is missing. Say in columns which heading it has.")
    return book


def _code(error: InputError) -> str:
    return _INVALID if error.code in _OF_THE_TABLE else error.code
