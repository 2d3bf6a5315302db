"""A text file or a sheet as rows of text, which is all that the later steps see."""

from dataclasses import dataclass, field

from kappakeep.core.arrays import quoted
from kappakeep.core.errors import InputError

MOST_CELLS = 5_000_000


@dataclass(frozen=True, eq=False)
class Grid:
    """Row `i` is line or row `i + 1`, and cells are trimmed."""

    file: str
    rows: list[list[str]] = field(repr=False)
    sheet: str | None = None
    delimiter: str = ""
    unterminated: bool = False
    """The last line has no line end, so the file may have been cut short."""

    @property
    def name(self) -> str:
        return self.file if self.sheet is None else f"{self.file}, sheet {quoted(self.sheet)}"

    @property
    def spaced(self) -> bool:
        """Spaces split the cells, so none can be empty."""
        return self.delimiter.startswith(" ")

    @property
    def unit(self) -> str:
        return "line" if self.sheet is None else "row"

    def place(self, row: int, column: int | None = None) -> str:
        """A row or a cell, as a message names it."""
        if column is None:
            return f"{self.name}, {self.unit} {row + 1}"
        if self.sheet is None:
            return f"{self.name}, line {row + 1}, column {column + 1}"
        return f"{self.name}, cell {_letters(column)}{row + 1}"


def cell_at(row: list[str], column: int) -> str:
    return row[column] if column < len(row) else ""


def too_large(name: str, excess: str) -> InputError:
    return InputError("file_too_large", f"{name} has {excess}. Send only the table that is needed.")


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)
