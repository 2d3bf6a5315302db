"""One of the tables in a file, as it is written there, and the user's choice among them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Generic, Literal, NamedTuple, TypeVar

from kappakeep.basis.table import TableKind
from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice
from kappakeep.files.assumptions.options import Unit
from kappakeep.files.tables.wording import words

_Content = TypeVar("_Content")


class Cell(NamedTuple):
    """`across` is a year or a duration, and 0 in a table by age alone. An empty cell's value is NaN."""

    age: int
    across: int
    value: float
    place: str


@dataclass(frozen=True)
class Written:
    """A table's numbers, in the file's own units, and what the file says of them."""

    cells: list[Cell]
    by_year: bool = False
    select: list[Cell] = field(default_factory=list)
    select_layout: Literal["issue", "shared"] | None = None
    """`issue` if a second column of ages shows that a row follows one life, and `shared` if select and
    ultimate rates have one column of ages."""
    ultimate_only: bool = False
    """The select rates serve only to show which ages the ultimate ones are for."""
    heading: str = ""
    label: str = ""
    """Its title and the heading of its ages, which other tables in the file may share."""
    description: str = ""
    kind: TableKind | None = None
    cohort: bool | None = None
    """Whether the years are years of birth, if the file says so outright."""
    unit: Unit | None = None
    """The one that the cells carry, as 1.5% does."""
    notices: tuple[Notice, ...] = ()

    @property
    def words(self) -> str:
        return f"{self.heading}\n{self.label}"


@dataclass(frozen=True)
class Part(Generic[_Content]):
    """It is read only if chosen, so that one faulty table does not spoil a file's others."""

    name: str
    read: Callable[[], _Content]
    minor: bool = False
    """It is taken only on request, like the column lx of a life table."""


def select_parts(name: str, read: Callable[[], Written]) -> list[Part[Written]]:
    """A select table, and on request its ultimate rates alone."""
    alone = Part(f"{name} ultimate".strip(), lambda: replace(read(), ultimate_only=True), minor=True)
    return [Part(name or "select", read), alone]


def chosen(file: str, parts: Sequence[Part[_Content]], part: int | str | None) -> Part[_Content]:
    """By number from 1, by name, or by words that only one name has."""
    found = [each for each in parts if not each.minor] or list(parts)
    if part is not None:
        found = _named(parts, str(part).strip())
    if len(found) == 1:
        return found[0]
    menu = listed((f"{at} {each.name!r}" for at, each in enumerate(parts, 1) if each in (found or parts)), 60)
    if part is None:
        raise InputError(
            "ambiguous_part", f"{file} holds {len(found)} tables. Set part to a number or a name: {menu}."
        )
    if found:
        raise InputError(
            "ambiguous_part", f"part {quoted(str(part))} fits several tables of {file}. Choose from: {menu}."
        )
    raise InputError("unknown_part", f"{file} has no part {quoted(str(part))}. Choose from: {menu}.")


def stored_name(file: str, parts: Sequence[Part[_Content]], part: Part[_Content]) -> str:
    """A heading such as qx says little without its file's name."""
    several = part.minor or sum(not each.minor for each in parts) > 1
    return one_line(f"{PurePath(file).stem} {part.name if several else ''}")


def one_line(name: str) -> str:
    return " ".join("".join(each if each.isprintable() else " " for each in name).split())[:200]


def _named(parts: Sequence[Part[_Content]], text: str) -> list[Part[_Content]]:
    if numbered := [each for at, each in enumerate(parts, 1) if str(at) == text]:
        return numbered
    wanted = words(text).split()
    if not wanted or (text.isdigit() and len(text) < 3):
        return []
    names = [(each, words(each.name).split()) for each in parts]
    joined = "".join(wanted)
    exact = [each for each, name in names if "".join(name) == joined]
    in_a_row = [each for each, name in names if f" {' '.join(wanted)} " in f" {' '.join(name)} "]
    found = exact or in_a_row or [each for each, name in names if set(wanted) <= set(name)]
    # Both parts of a table that is called "Select and Ultimate" have the word.
    return ([each for each in found if each.minor] or found) if wanted == ["ultimate"] else found
