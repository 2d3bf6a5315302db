"""A book's rows, to compare with what was written."""

from datetime import date, timedelta

import numpy as np

from kappakeep.book.book import DATES


def rows(book):
    """Each without its empty cells."""
    found = [{} for _ in range(book.size)]
    for name, column in (book.texts | book.labels).items():
        for row in np.flatnonzero(column.codes >= 0):
            found[row][name] = column.at(row)
    for name, values in book.numbers.items():
        for row in np.flatnonzero(~np.isnan(values)):
            value = float(values[row])
            found[row][name] = str(date(1970, 1, 1) + timedelta(value)) if name in DATES else value
    return found
