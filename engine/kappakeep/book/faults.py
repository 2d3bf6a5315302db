"""What is wrong with a book's rows, gathered so that one error can report it all."""

from collections import Counter
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from kappakeep.book.book import Book, Texts, with_id
from kappakeep.core.arrays import Flags, Ints
from kappakeep.core.errors import RowErrors

MOST_LISTED, _MOST_IN_DETAIL = 5000, 8

Cause = str | Callable[[int], str]
"""A message, or what makes one for the row at a position."""


class Faults:
    """Rows are named by their `lines` in a file, or else by their positions in `members`."""

    def __init__(self, size: int, lines: Ints | None = None, file: str = "", unit: str = "line") -> None:
        self.size, self.lines, self.file, self.unit = size, lines, file, unit
        self._counts: Counter[str] = Counter()
        self._found: list[tuple[int, str | None, str, str]] = []
        self._question = ""
        self._spoilt: dict[str | None, Flags] = {}

    @classmethod
    def of(cls, book: Book) -> Self:
        """For faults that matter only to some use of a book."""
        file, _, unit = (book.origin or "").rpartition(", ")
        return cls(book.size, book.lines, file, unit)

    def add(self, rows: Flags, field: str | None, code: str, cause: Cause) -> None:
        """A cell has one fault at most. With no field the fault is the whole row's, and its only one."""
        if not rows.any():
            return
        positions = np.flatnonzero(rows & ~self.spoilt(field))
        self._spoilt[field] = rows | self.spoilt(field)
        self._counts += {code: len(positions)}
        self._found += [
            (row, field, code, cause if isinstance(cause, str) else cause(row))
            for row in positions[:MOST_LISTED].tolist()
        ]

    def ask(self, rows: Flags, field: str, code: str, cause: Cause) -> None:
        """A question about many rows is put once, at the first, and gives its code to the whole error."""
        if (open_ := rows & ~self.spoilt(field)).any():
            self.add(np.arange(self.size) == open_.argmax(), field, code, cause)
            self._spoilt[field] |= rows
            self._question = self._question or code

    def spoilt(self, *fields: str | None) -> Flags:
        """The rows with a fault in any of these fields, of which nothing more should be concluded."""
        rows = np.zeros(self.size, bool)
        for field in {None, *fields} & self._spoilt.keys():
            rows |= self._spoilt[field]
        return rows

    def place(self, row: int) -> str:
        return f"members[{row}]" if self.lines is None else f"{self.unit} {self.lines[row]}"

    def among(self, rows: Flags) -> str:
        positions = np.flatnonzero(rows)
        first = ", ".join(map(self.place, positions[:3])) + ", …" * (len(positions) > 3)
        return f"in {len(positions):,} of the rows ({first})"

    def raise_any(self, ids: Texts | None) -> None:
        if not self._found:
            return
        found = sorted(self._found, key=lambda each: each[0])[:MOST_LISTED]
        errors = [self._record(*each, ids) for each in found]
        named = " ".join(
            f"{with_id(self.place(error['position']), error['id'])}: {error['message']}."
            for error in errors[:_MOST_IN_DETAIL]
        )
        total = self._counts.total()
        if total == 1:
            detail = f"{self.file}, {named}" if self.file else named
        else:
            rest = f" See errors for the other {total - _MOST_IN_DETAIL:,}." * (total > _MOST_IN_DETAIL)
            detail = f"{self.file or 'The book'} has {total:,} errors. {named}{rest}"
        raise RowErrors(self._question or "invalid_member", detail, errors, dict(self._counts.most_common()))

    def _record(
        self, row: int, field: str | None, code: str, cause: str, ids: Texts | None
    ) -> dict[str, Any]:
        line = None if self.lines is None else int(self.lines[row])
        name = ids.at(row) if ids and field != "id" else None
        return {
            "line": line,
            "position": row,
            "id": name,
            "field": field or "row",
            "code": code,
            "message": cause,
        }
