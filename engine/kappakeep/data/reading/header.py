"""Recognises a header row, and with it the layout of a table."""

from collections.abc import Callable
from dataclasses import dataclass, field

from kappakeep.data.reading.labels import Label, age_of, is_summary, sex_of, year_of
from kappakeep.data.reading.numbers import is_number
from kappakeep.data.reading.wording import Role, role_of

AXES = {"age": age_of, "year": year_of}
PARSERS: dict[str, Callable[[str], object]] = {**AXES, "sex": sex_of}
_WIDEST = 1000


@dataclass(frozen=True)
class Header:
    """A long table has a key column for both year and age. A wide one has the other `across` the header."""

    cells: list[str]
    keys: dict[str, int]
    """The columns of the `year`, `age` and `sex` that label each row."""
    roles: list[Role | None]
    across: list[int] = field(default_factory=list)


def header_of(row: list[str]) -> Header | None:
    if not 1 < len(row) <= _WIDEST:
        return None
    roles = [role_of(cell) if cell else None for cell in row]
    keys: dict[str, int] = {role: roles.index(role) for role in ("year", "age", "sex") if role in roles}
    if "cohort" in roles:
        keys.setdefault("year", roles.index("cohort"))
    if "year" in keys and "age" in keys:
        return Header(row, keys, roles)
    return _wide(row, keys, roles, "age", year_of) or _wide(row, keys, roles, "year", age_of)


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
