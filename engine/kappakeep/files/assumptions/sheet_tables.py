"""The mortality tables and scales in text or a workbook: by age, by age and year, or select and ultimate."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise

from kappakeep.core.arrays import quoted
from kappakeep.core.errors import InputError
from kappakeep.files.assumptions import columns
from kappakeep.files.assumptions.blocks import Axis, Block, blocks_of
from kappakeep.files.assumptions.meaning import is_other_column
from kappakeep.files.assumptions.part import Cell, Part, Written, select_parts
from kappakeep.files.tables.file import File
from kappakeep.files.tables.grid import too_large
from kappakeep.files.tables.labels import Label, age_of, year_of
from kappakeep.files.tables.numbers import is_missing
from kappakeep.files.tables.wording import role_of, says, words

_AGE = re.compile(
    r"((iss|issue|att|attained|entry|select|exact) )?(ages?|[aâ]ge|alter|leeftijd|edad|et[aà]|[åa]lder|anb|"
    r"alb)( (x|y|anb|alb|years?|nearest( birthday)?|next( birthday)?|at (issue|entry|selection)|in months|"
    r"months|(calendar |birth )?year|year of birth|cohort|duration))*|x( \d\d?)?|row column"
)
_DURATION = re.compile(
    r"(?:(?:select )?(?:dur(?:ation)?s?|(?:policy )?years?|d|t) )?(\d\d?)|q x(?: (\d\d?))?"
)
_ULTIMATE = re.compile(r"\bult(imate)?\b|\d ?\+$|\d and over$", re.IGNORECASE)
_YEAR = re.compile(r"(.*?)(?<!\d)(\d{4})[)\]+]?")
_BORN = "cohorts?|birth years?|years? of birth|yob|geburtsjahr|jahrgang"

_Spot = tuple[int, int, int]
"""A cell's row and column, and its year or duration."""


def _age(cell: str) -> Label | None:
    """The first row of a scale may be headed `≤ 20`."""
    return age_of(re.sub(r"^(≤|<=) ?", "", cell))


def _heads_ages(cell: str) -> bool:
    return len(cell) <= 60 and (role_of(cell) == "age" or bool(_AGE.fullmatch(words(cell))))


def sheet_parts(file: File) -> list[Part[Written]]:
    blocks = blocks_of(file, Axis("an age in whole years", _age, _heads_ages))
    parts: list[Part[Written]] = []
    for before, block, after in zip([None, *blocks], blocks, [*blocks[1:], None], strict=False):
        if after and _follows(block, after):
            parts += select_parts("", partial(_stacked_select, block, after))
        elif not (before and _follows(before, block)):
            parts += _parts(block, blocks)
        if len(parts) > columns.MOST_PARTS:
            raise too_large(file.name, f"more than {columns.MOST_PARTS:,} tables")
    if not parts:
        raise InputError(
            "no_table",
            f"{file.name} has no table of rates by age. Give it a column headed age, and beside that a "
            "column of rates, or one for each year.",
        )
    return parts


def _parts(block: Block, blocks: Sequence[Block]) -> Iterator[Part[Written]]:
    across = _column_headed(block, "year", "cohort")
    duration = next((at for at in range(len(block.headings)) if _is_duration(block, at)), None)
    taken = [each for each in (across, duration) if each is not None]
    values = columns.value_columns(block, taken)
    full = [column for column in values if not columns.is_empty(block, column)]
    for group, rows in columns.groups(block, [block.keys[0], *taken], values).items():

        def part(heading: str, spots: list[_Spot], minor: bool = False, **facts: object) -> Part[Written]:
            name = columns.name_of(block, blocks, group, heading)  # noqa: B023 (it is called at once)
            return Part(name, partial(_written, block, name, spots, facts), minor)

        rest = list(values)
        if not taken and (select := _select_columns(block, full[:-1])) and _is_ultimate(block, full[-1]):
            name = columns.name_of(block, blocks, group)
            yield from select_parts(name, partial(_select, block, rows, select, full[-1]))
            continue
        for heading, years in {} if taken else _year_columns(block, values).items():
            spots = [(row, column, year) for row in rows for column, year in years.items()]
            yield part(heading, spots, by_year=True, cohort=says(block.heading(block.keys[0]), _BORN) or None)
            # Columns that are years apart are more likely separate tables, and are offered as such too.
            if all(abs(a - b) == 1 for a, b in pairwise(years.values())):
                rest = [column for column in rest if column not in years]
        for column in rest:
            heading = block.heading(column)
            minor = column not in full or is_other_column(heading) or says(heading, "lower|upper|sd|se")
            if duration is not None:
                name = columns.name_of(block, blocks, group, heading)
                yield Part(name, partial(_long_select, block, name, rows, column, duration), minor)
            elif across is not None:
                read = partial(_long, block, heading, rows, column, across)
                yield replace(part(heading, [], minor), read=read)
            else:
                yield part(heading, [(row, column, 0) for row in rows], minor)


def _column_headed(block: Block, *roles: str) -> int | None:
    def role(heading: str) -> str | None:
        return (
            "year"
            if words(heading) in ("jahr", "année", "annee", "jaar", "anno", "año")
            else role_of(heading)
        )

    found = [role(lines[-1]) if lines else None for lines in block.headings]
    return next((found.index(each) for each in roles if each in found and each != found[block.keys[0]]), None)


def _is_duration(block: Block, column: int) -> bool:
    named = words(block.heading(column)) in ("duration", "dur", "policy year", "select year")
    return named and column not in block.keys


def _is_ultimate(block: Block, column: int) -> bool:
    heading = block.heading(column)
    return bool(_ULTIMATE.search(heading) or re.fullmatch(r"qx? (x )?\d\d?", words(heading)))


def _select_columns(block: Block, values: Sequence[int]) -> dict[int, int]:
    """The duration of each column, if they run on from 0 or 1."""
    found = [
        _DURATION.fullmatch(words("".join(block.headings[at][-1:])).replace("qx", "q x")) for at in values
    ]
    durations = [int(each[1] or each[2] or 0) for each in found if each]
    runs = any(durations == list(range(first, first + len(values))) for first in (0, 1))
    return dict(zip(values, durations, strict=True)) if runs else {}


def _follows(select: Block, ultimate: Block) -> bool:
    """Whether two blocks are as the Society of Actuaries exports a select table."""
    if words(select.heading(select.keys[0])) != "row column" or len(columns.value_columns(ultimate)) != 1:
        return False
    return len(_select_columns(select, columns.value_columns(select))) > 1


def _year_columns(block: Block, values: Sequence[int]) -> dict[str, dict[int, int]]:
    """The year of each column, among those whose headings differ only in that."""
    found: dict[str, dict[int, int]] = {}
    for column in values:
        lines = block.headings[column]
        for at, line in reversed(list(enumerate(lines))):
            label, stem = year_of(line), ""
            if label is None and (match := _YEAR.fullmatch(line[:80])):
                label, stem = year_of(match[2]), match[1].strip(" _([")
            if label and label.mark != "group":
                name = " ".join(filter(None, [*lines[:at], stem, *lines[at + 1 :]]))
                found.setdefault(name, {})[column] = label.value
                break
    return {name: years for name, years in found.items() if len(set(years.values())) > 1}


def _written(block: Block, name: str, spots: list[_Spot], facts: dict[str, object]) -> Written:
    key = block.key_of(spots[0][1])
    if not facts.get("by_year") or _heads_ages(block.heading(key)):
        _check_ages(block, key)
    columns.check_rows(block, list(dict.fromkeys(row for row, _, _ in spots)))
    values, unit = columns.numbers(block, [(row, column) for row, column, _ in spots])
    ages = {row: _age_at(block, row, key, column) for row, column, _ in spots}
    cells = [
        Cell(age, across, value, block.place(row, column))
        for (row, column, across), value in zip(spots, values.tolist(), strict=True)
        if (age := ages[row]) is not None
    ]
    # A long note may mention anything, so only the start of each line of the title counts.
    title = "\n".join(line[:120] for line in block.title.split("\n"))
    label = f"{block.heading(key)}\n{title}"
    written = Written(cells, heading=name, label=label, description=block.title[:4000], unit=unit)
    return replace(written, notices=tuple(columns.block_notices(block)), **facts)  # type: ignore[arg-type]


def _check_ages(block: Block, key: int) -> None:
    heading = block.heading(key)
    if says(heading, "months?|weeks?|days?") or (
        not _heads_ages(heading) and says(heading, "duration|maturity|term|tenor|policy year|^years?$")
    ):
        raise InputError(
            "not_by_age", f"{block.grid.name} runs by {quoted(heading)}. Send yearly rates by age in years."
        )


def _age_at(block: Block, row: int, key: int, column: int) -> int | None:
    text = block.cell(row, key)
    label = _age(text)
    if label is None and not is_missing(block.cell(row, column)):
        raise InputError(
            "invalid_label", f"{block.place(row, key)}: {quoted(text)} is not an age. Correct it."
        )
    if label and label.mark == "group":
        raise InputError(
            "age_groups",
            f"{block.place(row, key)}: {quoted(text)} is an age group. Give a rate for every single age; "
            "none is interpolated.",
        )
    return label and label.value


def _long(block: Block, heading: str, rows: list[int], column: int, across: int) -> Written:
    """A life table, of a period or a cohort, has one year to each age, and so runs by age alone."""
    years = {text: year_of(text) for text in {block.cell(row, across) for row in rows}}
    spots = []
    for row in rows:
        if (label := years[text := block.cell(row, across)]) is None or label.mark == "group":
            raise InputError(
                "invalid_label",
                f"{block.place(row, across)}: {quoted(text)} is not a single year. Correct it.",
            )
        spots.append((row, column, label.value))
    if len(years) == 1 or len({block.cell(row, block.keys[0]) for row in rows}) == len(rows) > 1:
        return _written(block, heading, [(row, column, 0) for row in rows], {})
    cohort = role_of(block.headings[across][-1]) == "cohort"
    return _written(block, heading, spots, {"by_year": True, "cohort": cohort or None})


def _select(block: Block, rows: list[int], durations: dict[int, int], last: int) -> Written:
    """Where a row follows one life, a second column of ages gives its age at the ultimate rate."""
    ultimate = _written(replace(block, keys=block.keys[-1:]), "", [(row, last, 0) for row in rows], {})
    spots = [(row, column, duration) for row in rows for column, duration in durations.items()]
    select = _written(replace(block, keys=block.keys[:1]), "", spots, {})
    return replace(
        select,
        cells=ultimate.cells,
        select=select.cells,
        select_layout="issue" if block.keys[1:] else "shared",
    )


def _stacked_select(select: Block, ultimate: Block) -> Written:
    durations = _select_columns(select, columns.value_columns(select))
    spots = [(row, column, duration) for row in select.rows for column, duration in durations.items()]
    [column] = columns.value_columns(ultimate)
    first = _written(select, "", spots, {})
    last = _written(ultimate, "", [(row, column, 0) for row in ultimate.rows], {})
    return replace(first, cells=last.cells, select=first.cells)


def _long_select(block: Block, name: str, rows: list[int], column: int, duration: int) -> Written:
    """A row for each age and duration. The ultimate rates, by attained age, have the duration `ultimate`."""
    select, ultimate = [], []
    for row in rows:
        text = block.cell(row, duration)
        if _ULTIMATE.search(text) or is_missing(text):
            ultimate.append((row, column, 0))
        elif (label := age_of(text)) and not label.mark:
            select.append((row, column, label.value))
        else:
            raise InputError(
                "invalid_label", f"{block.place(row, duration)}: {quoted(text)} is not a duration."
            )
    if not ultimate:
        raise InputError(
            "no_ultimate_rates",
            f"{block.grid.name} has select rates, but no ultimate rates. Add rows by attained age, with the "
            "duration 'ultimate'.",
        )
    written = _written(block, name, ultimate, {})
    return replace(written, select=_written(block, name, select, {}).cells) if select else written
