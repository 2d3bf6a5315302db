"""The rows of a book's file that are not members: totals, repeated headings, and notes at the end."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kappakeep.book.book import DATES, NUMBERS, Texts
from kappakeep.book.texts import Packed
from kappakeep.book.vocabulary import plain
from kappakeep.core.arrays import Flags, Floats, listed
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.files.books.headings import BIRTH, Headings
from kappakeep.files.books.quantities import EMPTY
from kappakeep.files.tables.columns import Columns
from kappakeep.files.tables.dates import written
from kappakeep.files.tables.numbers import is_number

_TOTAL = r"(sub_?|grand_?)?(totals?|totaal|totale|totales|totaux|totalt)|(ins)?gesamt|(zwischen|gesamt)summe"
_SUM, _OTHER = (
    r"sum|summe|summa|somme|suma",
    r"average|mean|count|number|anzahl|mittelwert|durchschnitt|moyenne",
)
_STEMS = ("tota", "sum", "somme", "gesamt", *_OTHER.split("|"))
_IS_TOTAL = re.compile(rf"([a-z]+_){{0,3}}({_TOTAL}|{_SUM})(_.*)?")
_IS_SUMMARY = re.compile(rf"{_IS_TOTAL.pattern}|({_OTHER})(_.*)?")
_IS_NO_NAME = re.compile(rf"([a-z]+_)*({_TOTAL})(_[a-z]+)*|{_SUM}|{_OTHER}")
_MOST_NOTES = 100


@dataclass(frozen=True, eq=False)
class Clutter:
    """`amounts` and `counts` are the rows' numbers, as far as they can be read."""

    table: Columns
    header: Sequence[str]
    headings: Headings
    amounts: Floats
    counts: Floats
    unit: str

    def members(self) -> tuple[Flags, list[Notice]]:
        """The rows that are left."""
        kept = ~self._repeated_headings()
        kept[self._notes(kept)] = False
        summaries = {row: word for row, word in self._summary_words().items() if kept[row]}
        certain = [row for row, (column, word) in summaries.items() if self._is_summary(row, column, word)]
        kept[certain] = False
        # A label may be the name of a firm, and a total may have no name. Then the sum decides.
        last = [row for row in np.flatnonzero(kept)[-1:].tolist() if self._is_nameless(row, kept)]
        named = [row for row in summaries if kept[row] and not self._cell("date_of_birth", row)]
        named = [
            row for row in named if summaries[row][0] == self.headings.fields.get("id", summaries[row][0])
        ]
        kept[[row for row in (*named[-_MOST_NOTES:], *last) if self._adds_up(row, kept, least=2)]] = False
        for row in last:
            if not kept[row] and self._cell("age", row).isdecimal():
                raise InputError(
                    "invalid_member",
                    f"The last {self.unit}, {self.table.lines[row]}, has an age but no id, and its amount "
                    "is the sum of the others. Remove it if it is a total, or give it an id.",
                )
        totals = [row for row in certain if _IS_TOTAL.fullmatch(summaries[row][1])][-_MOST_NOTES:]
        wrong = [row for row in totals if np.isfinite(self.amounts[row]) and not self._adds_up(row, kept)]
        return kept, self._notices(kept, wrong)

    def _notices(self, kept: Flags, wrong: list[int]) -> list[Notice]:
        notices = []
        if not kept.all():
            lines = listed(self.table.lines[~kept])
            notices.append(
                info("rows_left_out", f"Left out as totals, notes or headings: {self.unit} {lines}.")
            )
        if wrong:
            message = (
                f"The total in {self.unit} {listed(self.table.lines[wrong])} is not the sum of the amounts. "
                "Check that no rows are missing."
            )
            notices.append(warning("total_disagrees", message))
        return notices

    def _cell(self, name: str, row: int) -> str:
        column = self.headings.fields.get(name)
        cell = None if column is None else self.table.cells[column].at(row)
        return "" if cell is None or cell in EMPTY else cell

    def _has_birth(self, row: int) -> bool:
        return any(is_number(cell) or written(cell) for cell in (self._cell(name, row) for name in BIRTH))

    def _is_nameless(self, row: int, kept: Flags) -> bool:
        """It may have an average age, but only if it lacks the id that members have."""
        if any(self._cell(name, row) for name in ("id", "date_of_birth", "sex")):
            return False
        return not self._has_birth(row) or bool(self._cell("id", int(kept.argmax())))

    def _repeated_headings(self) -> Flags:
        rows = np.ones(len(self.table.lines), bool)
        for column in sorted(self.headings.fields.values())[:3]:
            cells, heading = self.table.cells[column], self.header[column]
            codes = np.flatnonzero(Packed.of(cells.values).holding(heading)).tolist()
            rows &= np.isin(cells.codes, [code for code in codes if cells.values[code] == heading])
        return rows

    def _notes(self, kept: Flags) -> list[int]:
        """Words below the table, with no number or date where a member has one."""
        numeric = [name for name in self.headings.fields if name in (*NUMBERS, *DATES, *BIRTH)]
        notes: list[int] = []
        for row in np.flatnonzero(kept)[: -_MOST_NOTES - 1 : -1].tolist():
            cells = [cell for column in self.table.cells if (cell := column.at(row))]
            is_prose = bool(cells) and bool(
                re.search(r"^[#*(`=-]|^end$|[^\W\d]{2}[ :]", cells[0], re.IGNORECASE)
            )
            has_data = any(is_number(cell) or written(cell) for cell in (self._cell(n, row) for n in numeric))
            if has_data or np.isfinite(self.amounts[row]) or not is_prose:
                if self._has_birth(row):
                    break
                continue
            notes.append(row)
        return notes

    def _summary_words(self) -> dict[int, tuple[int, str]]:
        """The rows that hold such a word, with its column. A field's column comes before a label's."""
        found: dict[int, tuple[int, str]] = {}
        fields = self.headings.fields.values()
        # Both sexes together are the population `total`.
        populations = [self.headings.fields.get(name) for name in ("population", "spouse_population")]
        for at, column in sorted(enumerate(self.table.cells), key=lambda each: each[0] in fields):
            words = {} if at in populations else _summaries_in(column)
            rows = np.flatnonzero(np.isin(column.codes, list(words))) if words else np.zeros(0, int)
            found |= {
                row: (at, words[code])
                for row, code in zip(rows.tolist(), column.codes[rows].tolist(), strict=True)
            }
        return found

    def _is_summary(self, row: int, column: int, word: str) -> bool:
        """Beside an id or an age, the word may be a member's name or a firm's."""
        fields = self.headings.fields
        is_field = column in fields.values()
        if not is_field and self._cell("id", row):
            return False
        if not self._has_birth(row):
            return True
        if not _IS_NO_NAME.fullmatch(word) or self._cell("date_of_birth", row):
            return False
        codes = self.table.cells[column].codes
        return is_field or "id" in fields or (column == 0 and int(np.sum(codes == codes[row])) == 1)

    def _adds_up(self, row: int, kept: Flags, least: int = 0) -> bool:
        """Whether it is the sum of all members, or of the run of them above it, but for rounding."""
        others = kept & np.isfinite(self.amounts)
        others[row] = False
        gaps = np.flatnonzero(~kept[:row])
        run = slice(gaps[-1] + 1 if len(gaps) else 0, row)
        for part in (slice(None), run):
            amounts, counts = self.amounts[part][others[part]], self.counts[part][others[part]]
            sums = np.array([amounts.sum(), (amounts * np.where(np.isfinite(counts), counts, 1)).sum()])
            close = np.abs(sums - self.amounts[row]) <= 0.5 + 0.01 * np.sqrt(len(amounts))
            if len(amounts) >= least and close.any():
                return True
        return False


def _summaries_in(column: Texts) -> dict[int, str]:
    lowered = Packed(Packed.of(column.values).content.lower())
    stems = [stem for stem in _STEMS if stem.encode() in lowered.content]
    codes = (
        np.flatnonzero(np.any([lowered.holding(stem) for stem in stems], axis=0)).tolist() if stems else []
    )
    words = ((code, plain(column.values[code])) for code in codes)
    return {code: word for code, word in words if _IS_SUMMARY.fullmatch(word)}
