"""A portfolio that whole years from the start of a year cannot describe, in a form that a job can carry."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any, Self

import numpy as np

from kappakeep.book.book import DATES, NUMBERS, TEXTS, Book
from kappakeep.book.calendar import days_of
from kappakeep.book.contract import Annuitant, Contract
from kappakeep.book.texts import distinct
from kappakeep.core.notices import Notice
from kappakeep.core.options import Options

_WHOLE = ("age", "spouse_age", "term", "deferral", "guarantee")


class DatedRows(Options):
    """A book's columns, with None for an empty cell."""

    numbers: dict[str, list[float | None]]
    texts: dict[str, list[str | None]]
    as_of: date | None = None
    notices: tuple[Notice, ...] = ()
    origin: str | None = None
    lines: list[int] | None = None

    @classmethod
    def of_book(cls, book: Book) -> Self:
        return cls(
            numbers={
                name: np.where(np.isnan(each), np.array(None), each).tolist()
                for name, each in book.numbers.items()
            },
            texts={
                name: np.array([*each.values, None], object)[each.codes].tolist()
                for name, each in book.texts.items()
            },
            as_of=book.as_of,
            notices=book.notices,
            origin=book.origin,
            lines=None if book.lines is None else book.lines.tolist(),
        )

    @classmethod
    def of_contracts(cls, rows: Sequence[Contract], origin: str = "") -> Self:
        fields = type(rows[0]).model_fields

        def column(name: str) -> list[Any]:
            cells = (getattr(each, name) for each in rows)
            if name in DATES:
                return [each and days_of(each) for each in cells]
            return [each if each is None or name in NUMBERS else str(each) for each in cells]

        numbers, texts = (
            {name: column(name) for name in names if name in fields} for names in (NUMBERS, TEXTS)
        )
        return cls(numbers=numbers, texts=texts, origin=origin)

    @property
    def size(self) -> int:
        return len(next(iter(self.numbers.values())))

    def book(self) -> Book:
        numbers = {name: np.array(each, np.float64) for name, each in self.numbers.items()}
        texts = {name: distinct([cell or "" for cell in each]) for name, each in self.texts.items()}
        lines = None if self.lines is None else np.array(self.lines)
        return Book(self.size, numbers, texts, {}, self.as_of, None, self.origin, lines, notices=self.notices)

    def as_annuitants(self) -> list[Mapping[str, Any]] | None:
        """The same rows, if they have only an annuitant's fields, in whole years."""
        given = {
            name: each
            for name, each in (self.numbers | self.texts).items()
            if any(x is not None for x in each)
        }
        if self.as_of or not {"age", "amount"} <= given.keys() <= Annuitant.model_fields.keys():
            return None
        if any(each and each % 1 for name in _WHOLE for each in self.numbers.get(name, ())):
            return None
        return [
            {name: cell for name, cell in zip(given, row, strict=True) if cell is not None}
            for row in zip(*given.values(), strict=True)
        ]
