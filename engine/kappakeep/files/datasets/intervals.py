"""Reads the columns that say how many ages or years a count covers, and refuses a part of a year."""

import re

import numpy as np

from kappakeep.core.arrays import Ints, quoted
from kappakeep.core.errors import InputError
from kappakeep.data.surface import OLDEST_AGE
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.dates import month_named
from kappakeep.files.tables.finding import Table
from kappakeep.files.tables.labels import age_of, is_total, year_of
from kappakeep.files.tables.numbers import is_missing
from kappakeep.files.tables.wording import aspect_of, english, means

OPEN = 999
"""The last age of an open group."""
_OPEN_MARKS = ("+", "-1", "inf", "open")
_PART_OF_YEAR = r"[qkm] \d\d?|(quarter|week|month) \d\d?|\d (st |nd |rd |th )?(quarter|half)"


def column_of(table: Table, aspect: str) -> int | None:
    header = table.header
    taken = {*header.keys.values(), *header.across}
    found = (at for at, cell in enumerate(header.cells) if at not in taken and aspect_of(cell) == aspect)
    return next(found, None)


def last_ages(series: Series, ages: Ints) -> Ints | None:
    """The last age of each row, if a column gives that or the width of its interval."""
    table = series.table
    width, end = column_of(table, "age width"), column_of(table, "age end")
    if "age" not in table.header.keys or (column := end if width is None else width) is None:
        return None
    texts = series.texts(column)
    numbers = {text: _bound(text) for text in set(texts)}
    spans = {text: label for text in numbers if numbers[text] is None and (label := age_of(text))}
    # An interval such as 60-64 is only a band beside single ages. Beside its first age alone, it is a group.
    if spans:
        return None
    for text in (text for text in texts if numbers[text] is None):
        raise InputError(
            "invalid_label",
            f"{_place(series, column, text)}: {quoted(text)} under {quoted(table.header.cells[column])} is "
            "not a whole number of years. Correct it, or remove the row.",
        )
    given = np.array([numbers[text] for text in texts], np.int64)
    if column == width:
        lasts = ages + given - 1
    else:
        # Where no interval ends at its own start, and others start there, an end is outside its interval.
        closed = given < OLDEST_AGE
        lasts = given - ((given > ages).all() and np.isin(given[closed], ages).any())
    if (lasts < ages).any():
        raise InputError(
            "invalid_label",
            f"{_place(series, column, texts[int((lasts < ages).argmax())])}: by "
            f"{quoted(table.header.cells[column])}, this row covers no whole age. Correct it, or remove it.",
        )
    blank = np.array([is_missing(text) for text in texts]) & (ages < ages.max())
    return np.where(blank, ages, np.where(lasts >= OLDEST_AGE, OPEN, lasts))


def _bound(text: str) -> int | None:
    if text.lower() in _OPEN_MARKS or is_missing(text):
        return OPEN
    match = re.fullmatch(r"(\d{1,4})(?:[.,]0+)?", text)
    return int(match[1]) if match else None


def check_whole_years(series: Series, is_count: bool, beside_count: bool, added: list[int]) -> None:
    """`is_count` says that it counts people on a day, which a month or a quarter may only date.

    Where deaths stand `beside_count`, a month may be the count's alone.
    """
    table = series.table
    years = series.texts(table.header.keys["year"]) if "year" in table.header.keys else None
    if (column := column_of(table, "year width")) is not None:
        _refuse_groups(
            series, column, [text for text in series.texts(column) if _bound(text) not in (1, OPEN)]
        )
    if years and (column := column_of(table, "year end")) is not None:
        pairs = set(zip(years, series.texts(column), strict=True))
        _refuse_groups(series, column, sorted(end for start, end in pairs if _is_longer(start, end)))
    month, part = column_of(table, "month"), column_of(table, "part of year")
    if is_count:
        for column in (column for column in added if column in (month, part)):
            heading = quoted(table.header.cells[column])
            raise InputError(
                "part_of_year",
                f"Adding up {series.name} over {heading} would count each person several times. Send one "
                "count for each year, or head the column 'Exposure' if it holds years lived.",
            )
        return
    for column in (part,) if beside_count else (month, part):
        texts = set() if column is None or column in added else set(series.texts(column))
        if column is not None and len(texts) == 1 and not any(is_total(t) or is_missing(t) for t in texts):
            raise _part_of_year(series, f"{quoted(min(texts))} under {quoted(table.header.cells[column])}")
    if table.header.across and not beside_count and names_part_of_year(series.heading):
        raise _part_of_year(series, "its heading")


def names_part_of_year(heading: str) -> bool:
    return means(heading, _PART_OF_YEAR) or month_named(english(heading)) is not None


def _is_longer(start: str, end: str) -> bool:
    first, last = year_of(start), year_of(end)
    return bool(first and last and last.value - (last.day == (1, 1)) > first.value)


def _refuse_groups(series: Series, column: int, texts: list[str]) -> None:
    if texts:
        raise InputError(
            "year_groups",
            f"{_place(series, column, texts[0])}: by {quoted(texts[0])} under "
            f"{quoted(series.table.header.cells[column])}, this row is not for one year. Send single years.",
        )


def _part_of_year(series: Series, clue: str) -> InputError:
    return InputError(
        "part_of_year",
        f"By {clue}, {series.name} covers only a part of each year. Send whole years, or all the parts in "
        "rows of their own with add_up set to their column.",
    )


def _place(series: Series, column: int, text: str) -> str:
    return series.grid.place(series.pick(series.table.rows)[series.texts(column).index(text)], column)
