"""What each heading of a book's file means: a field, in some unit, or a label."""

import json
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from kappakeep.book.book import DATES, FIELDS
from kappakeep.book.checks import FRACTIONS
from kappakeep.book.names import check_labels
from kappakeep.book.vocabulary import plain
from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.files.books import usual_headings as usual
from kappakeep.files.books.options import BookFileOptions

BIRTH = ("date_of_birth", "age", "entry_age")

_PERIODS = ("term", "guarantee", "deferral")
_IN_UNIT = {
    "years": (*_PERIODS, "age", "entry_age", "pension_age", "spouse_age", "spouse_age_difference"),
    "months": _PERIODS,
    "a year": ("amount", "escalation", "revaluation"),
    "percent": FRACTIONS,
    **dict.fromkeys(("dmy", "mdy", "ymd"), (*DATES, "death_date")),
}
_FIELD_OF = {name: name for name in (*FIELDS, "death_date")} | {
    heading: name for name, headings in usual.USUAL.items() for heading in headings.split()
}
_RANK = {heading: rank for rank, heading in enumerate(_FIELD_OF)}


class Meaning(NamedTuple):
    field: str
    unit: str = ""


_MAPPABLE = {name: Meaning(name) for name in (*FIELDS, "death_date")} | {
    "monthly_amount": Meaning("amount", "a month"),
    **{f"{name}_months": Meaning(name, "months") for name in _PERIODS},
}


@dataclass(frozen=True)
class Headings:
    """Fields and labels, with the positions of their columns."""

    fields: dict[str, int] = field(default_factory=dict)
    units: dict[str, str] = field(default_factory=dict)
    labels: dict[str, int] = field(default_factory=dict)
    meant: list[str] = field(default_factory=list)
    """The labels that need no warning."""
    notices: list[Notice] = field(default_factory=list)


def key_of(heading: str) -> str:
    return plain(heading.replace("%", " percent "))


def meaning_of(heading: str) -> Meaning | None:
    """What a heading usually means, if that is not in doubt."""
    key, unit = _without_unit(usual.CURRENCY.sub("", key_of(heading)))
    if key_of(heading) in _FIELD_OF:
        return Meaning(_FIELD_OF[key_of(heading)])
    key = usual.SPOUSE.sub("spouse", key)
    name = _FIELD_OF.get(key) or _FIELD_OF.get(usual.MEMBER.sub("", key))
    if not name and key.startswith("spouse_"):
        name = _FIELD_OF.get(f"spouse_{_FIELD_OF.get(key.removeprefix('spouse_'))}")
    if not name and unit == "percent":
        name = next((name for name, words in usual.PERCENTAGES.items() if key in words.split()), None)
    if not name and unit == "a year":
        name = _FIELD_OF.get(f"annual_{key}")
    return Meaning(name, unit) if name and (not unit or name in _IN_UNIT[unit]) else None


def _without_unit(key: str) -> tuple[str, str]:
    unit = next((unit for unit, pattern in usual.UNITS.items() if pattern.search(key)), "")
    return usual.UNITS[unit].sub("", key) if unit else key, unit


def understood(cells: Sequence[str], reading: BookFileOptions, place: str) -> Headings:
    found = Headings()
    forced = {_column_of(heading, cells, place, "labels") for heading in reading.labels}
    for name, heading in reading.columns.items():
        _add_mapped(found, name, _column_of(heading, cells, place, "columns"), cells)
    free = [at for at, cell in enumerate(cells) if cell and at not in (*found.fields.values(), *forced)]
    outranked = _add_usual(found, free, cells, place)
    statuses = [at for at in free if usual.STATUS.fullmatch(key_of(cells[at]))]
    if len(statuses) == 1 and "exit_date" in found.fields and "exit_reason" not in found.fields:
        found.fields["exit_reason"] = statuses[0]
    others = [at for at in free if at not in found.fields.values()]
    check_labels((cells[at] for at in others if at not in outranked), place)
    _check_enough(found, cells, [cells[at] for at in others if at not in outranked], place)
    for at in sorted({*others, *forced, *statuses}):
        name = cells[at][:200]
        # Grouping by a name must find one column.
        name = f"{name} (column {at + 1})" if name in found.labels or name in FIELDS else name
        found.labels[name] = at
        found.meant.extend([name] * (at not in others))
    _say_how(found, cells)
    return found


def _column_of(heading: str, cells: Sequence[str], place: str, option: str) -> int:
    exact = [at for at, cell in enumerate(cells) if cell and cell == heading.strip()]
    near = exact or [at for at, cell in enumerate(cells) if cell and key_of(cell) == key_of(heading)]
    if len(near) != 1:
        raise InputError(
            "unknown_column",
            f"{place}: {option} names {quoted(heading)}, but {len(near) or 'no'} columns have that heading. "
            f"The headings are {_shown(cells)}.",
        )
    return near[0]


def check_mapping(reading: BookFileOptions) -> None:
    for name, heading in reading.columns.items():
        if name not in _MAPPABLE:
            example = json.dumps({heading: name}, ensure_ascii=False)
            remedy = (
                f"write {example}" if heading in _MAPPABLE else f"use {listed(_MAPPABLE, len(_MAPPABLE))}"
            )
            raise InputError(
                "invalid_option",
                f"columns goes from our field to your heading, and {quoted(name)} is not a field: {remedy}.",
            )


def _add_mapped(found: Headings, name: str, column: int, cells: Sequence[str]) -> None:
    name, unit = _MAPPABLE[name]
    if name in found.fields:
        raise InputError("invalid_option", f"columns gives {name} twice, in different units. Give it once.")
    key = key_of(cells[column])
    shown = _without_unit(key)[1]
    found.fields[name] = column
    found.units[name] = unit or (shown if name in _IN_UNIT.get(shown, ()) else "")
    if name == "amount" and (usual.SCALED.search(key) or (usual.SHORTER_PERIOD.search(key) and not unit)):
        message = (
            f"{quoted(cells[column])} is read as it stands, as {'monthly' if unit else 'yearly'} amounts. "
            "For monthly ones, name it in columns as monthly_amount."
        )
        found.notices.append(warning("doubtful_amount", message))


def _add_usual(found: Headings, free: Sequence[int], cells: Sequence[str], place: str) -> set[int]:
    """Give each field its column, and return those that another has outranked."""
    rivals: dict[str, dict[int, str]] = defaultdict(dict)
    for at in free:
        if meaning := meaning_of(cells[at]):
            rivals[meaning.field][at] = meaning.unit
    for name, units in rivals.items():
        if name in found.fields:
            continue
        exact = [at for at in units if key_of(cells[at]) == name]
        if len(exact) > 1 or (len(units) > 1 and not exact and name != "id"):
            first, second = (quoted(cells[at]) for at in list(exact or units)[:2])
            raise InputError(
                "ambiguous_column",
                f"{place}: {quoted(name)} is repeated, as {first} and {second}. Remove one, or say in "
                "columns which is meant.",
            )
        best = min(exact or units, key=lambda at: _RANK.get(key_of(cells[at]), len(_RANK)))
        found.fields[name], found.units[name] = best, units[best]
    return {at for units in rivals.values() for at in units} - set(found.fields.values())


def _check_enough(found: Headings, cells: Sequence[str], labels: Sequence[str], place: str) -> None:
    if not found.fields.keys() & BIRTH:
        raise no_births(place, cells)
    keys = {heading: key_of(heading) for heading in labels}
    amounts = [
        each for each, key in keys.items() if usual.AMOUNTS.search(key) and not usual.NOT_AMOUNTS.search(key)
    ]
    if amounts and "amount" not in found.fields:
        name = json.dumps(amounts[0][:60], ensure_ascii=False)
        raise InputError(
            "ambiguous_column",
            f"{place}: no heading surely names the yearly amount. If {listed(map(quoted, amounts))} does, "
            f'set columns to {{"amount": {name}}}, or for a month\'s to {{"monthly_amount": {name}}}. '
            "If not, name it in labels.",
        )


def no_births(place: str, cells: Sequence[str]) -> InputError:
    return InputError(
        "missing_column",
        f"{place}: no heading is known to be date_of_birth or age, among {_shown(cells)}. Say which is, in "
        'columns, as in {"date_of_birth": "Born on", "amount": "Pension"}.',
    )


def _shown(cells: Sequence[str]) -> str:
    return listed(map(quoted, filter(None, cells)), 40)


def _say_how(found: Headings, cells: Sequence[str]) -> None:
    converted = {"months": ", from months", "a month": ", times 12"}
    read = [
        f"{quoted(cells[at])} is {name}{converted.get(found.units.get(name, ''), '')}"
        for name, at in sorted(found.fields.items(), key=lambda each: each[1])
        if key_of(cells[at]) != name or found.units.get(name) in converted
    ]
    if read:
        found.notices.append(info("headings", f"Of the headings, {'; '.join(read)}."))
