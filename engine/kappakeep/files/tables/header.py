"""Recognises a header row, and with it the layout of a table."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from itertools import zip_longest

from kappakeep.files.tables.grid import cell_at
from kappakeep.files.tables.labels import Label, age_label, is_summary, sex_of, year_of
from kappakeep.files.tables.numbers import is_missing, is_number
from kappakeep.files.tables.wording import Role, english, means, role_of, words

Names = Mapping[str, Role]
"""The headings that the user has given a role, as `words`."""

WIDEST = 1000
# Where no column is plainly the age or the year, the start of an interval is.
_STARTS: dict[Role, str] = {
    "age": "age (group )?(from|start|lower|low|min|interval|range)|(from|start|lower|min) age",
    "year": "year (from|start)|(from|start) year",
}


def _may_be_sex(cell: str) -> bool:
    """What a code means is settled by the whole column, once it is found."""
    return bool(sex_of(cell) or (cell and not is_summary(cell)))


AXES = {"age": age_label, "year": year_of}
PARSERS: dict[str, Callable[[str], object]] = {**AXES, "sex": _may_be_sex}


@dataclass(frozen=True)
class Header:
    """A long table has a key column for both year and age. A wide one has the other `across` the header."""

    cells: list[str]
    keys: dict[str, int]
    """The columns of the `year`, `age` and `sex` that label each row."""
    roles: list[Role | None]
    across: list[int] = field(default_factory=list)
    qualifiers: dict[int, str] = field(default_factory=dict)
    """What heads a column `across` besides its year or age, such as a sex."""

    def heading(self, column: int) -> str:
        return f"{self.qualifiers.get(column, '')} {self.cells[column]}".strip()

    def fits(self, row: list[str]) -> bool:
        """Whether a row has the labels of a row of data."""
        return all(PARSERS[key](cell_at(row, column)) for key, column in self.keys.items())


def header_of(row: list[str], names: Names) -> Header | None:
    if not 1 < len(row) <= WIDEST:
        return None
    roles = roles_of(row, names)
    keys = keys_of(row, roles)
    if "year" in keys and "age" in keys:
        return Header(row, keys, roles)
    return _wide(row, keys, roles, "age", year_of) or _wide(row, keys, roles, "year", age_label)


def roles_of(row: list[str], names: Names) -> list[Role | None]:
    roles = [role_of(cell) if cell and not cell.isdigit() else None for cell in row]
    if names:
        given = [names.get(words(cell)) for cell in row]
        roles = [own or (None if role in given else role) for own, role in zip(given, roles, strict=True)]
    for key, pattern in _STARTS.items():
        for column, cell in enumerate([] if key in roles else row):
            if len(cell) > 5 and re.fullmatch(pattern, english(cell[:80])):
                roles[column] = key
                break
    if roles.count("age") > 1:
        # Beside a column of ages, X is what R calls the row numbers.
        roles = [None if cell == "X" else role for cell, role in zip(row, roles, strict=True)]
    return roles


def keys_of(row: list[str], roles: list[Role | None]) -> dict[str, int]:
    keys: dict[str, int] = {key: _plainest(row, roles, key) for key in ("year", "age", "sex") if key in roles}
    if "cohort" in roles:
        keys.setdefault("year", roles.index("cohort"))
    return keys


def with_line_below(header: Header, below: list[str]) -> Header | None:
    """A long table's header with a second line of headings, such as the sexes or the units, if it has one."""
    if header.across or any(map(is_number, below)) or header_of(below, {}):
        return None
    labelled = any(AXES.get(key, sex_of)(cell_at(below, at)) for key, at in header.keys.items())
    headings = [
        cell for cell, role in zip_longest(below, header.roles) if not (role or is_missing(cell or ""))
    ]
    return None if labelled or len(headings) < 2 else _joined(header, header.cells, below)


def with_line_above(header: Header, above: list[str]) -> Header | None:
    """A long table's header whose headings repeat, with the line above that tells them apart."""
    cells = header.cells
    repeated = [column for column, cell in enumerate(cells) if cell and cells.count(cell) > 1]
    if header.across or not repeated or any(header.roles[column] for column in repeated):
        return None
    # A heading that is not over the first of its columns could belong to those on either side.
    starts = [column for column in repeated if cells[column] == cells[repeated[0]]]
    return _joined(header, above, cells) if all(cell_at(above, column) for column in starts) else None


def with_row_names(header: Header, below: list[str], names: Names) -> Header | None:
    """A long table's header moved one column along, where R has written no heading over the row names."""
    # Before any column but a label's, the cell to spare may be part of `North Coast` or of `1 200`.
    if header.across or not header.roles[0] or len(below) != len(header.cells) + 1 or header.fits(below):
        return None
    moved = header_of(["", *header.cells], names)
    return moved if moved and moved.fits(below) else None


def _joined(header: Header, upper: list[str], lower: list[str]) -> Header:
    """A merged cell of the upper line leaves empty cells to its right, and heads their columns too."""
    cells, span = [], ""
    roles = header.roles + [None] * (len(lower) - len(header.roles))
    for column, role in enumerate(roles):
        top, bottom = cell_at(upper, column), cell_at(lower, column)
        span = "" if role else top or (span if bottom else "")
        cells.append(header.cells[column] if role else f"{span} {bottom}".strip())
    return replace(header, cells=cells, roles=roles)


def _plainest(row: list[str], roles: list[Role | None], key: str) -> int:
    """`Age` comes before `Age group`, and both before a code, which does not mark a group as one."""
    columns = [column for column, role in enumerate(roles) if role == key]
    grouped = "groups?|grp|class(es)?|bands?"
    return min(
        columns,
        key=lambda at: (means(row[at], "code"), means(row[at], grouped), english(row[at]) != words(row[at])),
    )


def _wide(
    row: list[str],
    keys: dict[str, int],
    roles: list[Role | None],
    down: str,
    parse: Callable[[str], Label | None],
) -> Header | None:
    across = {column: label for column, cell in enumerate(row) if cell and (label := parse(cell))}
    if not across:
        return None
    keys = {key: column for key, column in keys.items() if key in (down, "sex")}
    if down in keys:
        beside = keys[down] < min(across) or (keys[down] > max(across) and len(across) > 1)
        return Header(row, keys, roles, list(across)) if beside else None
    # With no heading to say so, only a run of labels shows that the column before it holds the other label.
    first = min(across)
    values = sorted({label.value for label in across.values()})
    run = values[-1] - values[0] + 1 == len(values) == len(across) == max(across) - first + 1 > 1
    grouped = any(label.mark == "group" for label in across.values())
    stray = any(is_number(cell) for column, cell in enumerate(row) if column not in across)
    if not (run or grouped) or stray or any(map(is_summary, row[:first])):
        return None
    if first == 0:
        # R writes no cell above a matrix's row names.
        return _wide(["", *row], {}, [None, *roles], down, parse)
    corner = first - 2 if keys.get("sex") == first - 1 else first - 1
    return Header(row, {**keys, down: corner}, roles, list(across)) if corner >= 0 else None
