"""Splits a table into series: the numbers of one quantity for one population."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.data.dataset import UNNAMED
from kappakeep.files.datasets.sexes import is_numbered, sexes_of
from kappakeep.files.tables.finding import Table
from kappakeep.files.tables.grid import Grid
from kappakeep.files.tables.labels import SEX_WORDS, is_summary, sex_of
from kappakeep.files.tables.numbers import is_count
from kappakeep.files.tables.wording import (
    RATES,
    Quantity,
    aspect_of,
    english,
    is_derived,
    means,
    quantity_in,
    sex_in,
    subject_of,
    words,
)

_Item = TypeVar("_Item")
_MOST_POPULATIONS, _LONGEST_TITLE, _MOST_MEASURES = 50, 3000, 40
_MEASURE = "measure|variable|indicator|quantity|statistic|type"
_PLAINLY_MEASURE = "measures?|variable( label)?|indicators?|indic( de)?|contents|information|characteristics"


@dataclass(frozen=True, eq=False)
class Series:
    """Some columns and rows of a table. Its numbers are read only if it is chosen."""

    table: Table
    columns: list[int]
    positions: Sequence[int]
    """Which of the table's rows of data belong to it."""
    heading: str
    context: str
    """The name of the sheet and the titles above the table."""
    quantity: Quantity | None
    population: str
    spare: bool
    """Other columns of the table are likelier, so this one is read only when an option names it."""
    own_context: str
    """Without the title of an earlier table."""
    sexed: bool = True
    """False if its population is a label under `Sex` that was not understood."""
    numbered: bool = False
    """Its sex is taken from the standard codes, 1 and 2."""

    @property
    def grid(self) -> Grid:
        return self.table.grid

    @property
    def name(self) -> str:
        return self.grid.name + (f", column {quoted(self.heading)}" if self.heading else "")

    def pick(self, by_row: list[_Item]) -> list[_Item]:
        """Its share of a list that has an item for each of the table's rows."""
        return by_row if len(by_row) == len(self.positions) else [by_row[at] for at in self.positions]

    def texts(self, column: int) -> list[str]:
        return self.pick(self.table.columns[column])

    @cached_property
    def constants(self) -> dict[str, str]:
        """The columns that hold one text in all its rows, such as a country or a unit, by heading."""
        texts = {column: set(self.texts(column)) for column in self.table.text_columns}
        headings = self.table.header.cells
        return {english(headings[column]): min(cells) for column, cells in texts.items() if len(cells) == 1}

    def check_sex(self) -> None:
        if not self.sexed and any(any(map(is_count, self.texts(column))) for column in self.columns):
            column = self.table.header.keys["sex"]
            labels = listed(map(quoted, dict.fromkeys(self.table.columns[column])))
            raise InputError(
                "invalid_label",
                f"{self.grid.place(self.table.rows[self.positions[0]], column)}: {quoted(self.population)} "
                f"is not a sex: F, M or Total. The column has {labels}. Set sex_codes to say which is "
                "which, as in '1=male,2=female'; the rest are then left out.",
            )


def series_of(tables: list[Table], codes: dict[str, str]) -> Iterator[Series]:
    """The series of one grid. What a title says holds for the tables below until another title differs."""
    quantity: Quantity | None = None
    sex, first_title = None, ""
    for table in tables:
        sheet, title = table.grid.sheet or "", _title(table)
        quantity = quantity_in(table.section) or quantity_in(sheet) or quantity_in(title) or quantity
        named = sex_of(table.section) or sex_in(table.section) or sex_in(title) or sex_in(sheet)
        sex = named or ("total" if sex and _turns_to_total(title) else sex)
        first_title = first_title or title
        own_context = "\n".join((sheet, title, table.section)).rstrip("\n")
        context = "\n".join((sheet, first_title, title, table.section)).removesuffix("\n")
        column, sexes = _populations(table, codes)
        numbered = is_numbered(sexes) and not codes.keys() & sexes.keys()
        groups = _row_groups(table, column, sexes)
        column_groups = _column_groups(table, codes)
        by_sex = any(own in ("female", "male") for _, _, own, _ in column_groups)
        measured = any(quantity_in(measure) for _, measure in groups)
        for columns, heading, own_sex, spare in column_groups:
            if own_sex == "total" and not by_sex:
                # With no other sex beside it, `Total` under the title `Males` is all the males.
                own_sex = sex or own_sex
            for (population, measure), positions in groups.items():
                yield Series(
                    table,
                    columns,
                    positions,
                    measure or heading,
                    context,
                    quantity_in(measure) or quantity_in(heading) or quantity,
                    population or own_sex or sex or UNNAMED,
                    spare or (measured and not quantity_in(measure)),
                    own_context,
                    sexes.get(population, "") is not None,
                    numbered,
                )


def label_columns(table: Table, codes: dict[str, str]) -> set[int]:
    """The columns that name the populations and the quantities."""
    return {column for column in (_populations(table, codes)[0], _measures(table)) if column is not None}


def _title(table: Table) -> str:
    header = table.header
    corner = header.cells[: min(header.across, default=0)]
    named = [
        cell
        for column, cell in enumerate(corner)
        if column in header.keys.values() and not header.roles[column]
    ]
    return "\n".join((subject_of(table.title[:_LONGEST_TITLE]), *named)).strip()


def _turns_to_total(title: str) -> bool:
    """Below a table of one sex, `Deaths, total` is not more of that sex. A line with digits may be a sum."""
    line = title.rpartition("\n")[2]
    return means(line, "total|persons") and not any(map(str.isdigit, line))


def _column_groups(table: Table, codes: dict[str, str]) -> list[tuple[list[int], str, str | None, bool]]:
    """Each group's columns, heading and sex, and whether it is spare.

    A wide table's columns go together if they are headed alike. In a long one, each stands alone.
    """
    header = table.header
    if header.across and not header.qualifiers:
        return [(table.value_columns, "", None, False)]
    groups: dict[str | int, list[int]] = {}
    for column in table.value_columns:
        groups.setdefault(header.qualifiers.get(column, column), []).append(column)
    headings = {key: key if isinstance(key, str) else header.cells[key] for key in groups}
    labels = [header.cells[column] for column in header.keys.values()]
    initials = sexes_of(
        (text for text in headings.values() if not text.isdigit() or text in codes), labels, codes
    )
    # Beside H or V, M may be a woman. If the language does not tell, neither is taken for a sex.
    sexes = {
        text: initials.get(text) or (sex_in(text, True) if len(text) > 1 else None)
        for text in headings.values()
    }
    doubtful = {"M", "V"} <= {text.upper() for text, sex in sexes.items() if not sex}
    life_table = any(means(heading, "^lx$|survivors|number surviving") for heading in headings.values())
    ranks = {
        key: _rank(heading, life_table, bool(initials.get(heading)) or (doubtful and heading.upper() == "V"))
        for key, heading in headings.items()
    }
    # Beside rates per 100,000, which are rounded, `Number` is the count.
    if any(means(heading, "per 10+") for heading in headings.values()):
        ranks |= {key: 2 for key, heading in headings.items() if english(heading) == "number"}
    if header.across and "" in ranks:
        ranks[""] = 1
    # Rates may stand beside the counts in a column such as `Value`, so they do not displace it.
    rates = {key for key, heading in headings.items() if quantity_in(heading) in RATES}
    best = min((rank for key, rank in ranks.items() if key not in rates), default=0)
    best = min(best, 2 if rates else 3)
    return [(groups[key], text, sexes[text] or None, ranks[key] > best) for key, text in headings.items()]


def _rank(heading: str, life_table: bool, is_sex: bool) -> int:
    """How plainly a heading says that its column holds the data; lower is plainer."""
    # A life table's dx and ex are not observed deaths and exposures.
    if life_table and quantity_in(heading) not in RATES:
        return 4
    if not heading or is_derived(heading) or aspect_of(heading):
        return 4
    if quantity_in(heading):
        return 0
    if is_sex or all(word in SEX_WORDS for word in english(heading).split()):
        return 1
    return 2 if means(heading, "values?|counts?") else 3


def _row_groups(
    table: Table, column: int | None, sexes: dict[str, str | None]
) -> dict[tuple[str, str], Sequence[int]]:
    """The rows of each population and measure, where columns name them."""
    populations = [] if column is None else [sexes[cell] or cell for cell in table.columns[column]]
    measures = [] if (measure := _measures(table)) is None else table.columns[measure]
    if not (populations or measures):
        return {("", ""): range(len(table.rows))}
    blank = [""] * len(table.rows)
    groups: dict[tuple[str, str], list[int]] = {}
    for position, key in enumerate(zip(populations or blank, measures or blank, strict=True)):
        groups.setdefault(key, []).append(position)
    groups = {key: positions for key, positions in groups.items() if sexes.get(key[0]) != ""}
    if len({population for population, _ in groups}) > _MOST_POPULATIONS:
        raise InputError(
            "file_too_large",
            f"{table.grid.name} has more than {_MOST_POPULATIONS} populations. Set where to read one of "
            "them.",
        )
    return dict(groups)


def _populations(table: Table, codes: dict[str, str]) -> tuple[int | None, dict[str, str | None]]:
    """The column that names them, and the population of each of its labels, as `sexes_of` has it."""
    keyed = table.header.keys.get("sex")
    for column in table.text_columns if keyed is None else [keyed]:
        heading, cells = table.header.cells[column], set(table.columns[column])
        if column != keyed and words(heading) == "population" and all(cell[:1].isalpha() for cell in cells):
            return column, {cell: sex_of(cell) or cell for cell in cells}
        if column != keyed and (len(cells) > 8 or is_numbered(cells)):
            continue
        sexes = sexes_of(
            cells, [heading, *(table.header.cells[at] for at in table.header.keys.values())], codes
        )
        sexes |= {cell: "" for cell, sex in sexes.items() if not sex and is_summary(cell)}
        # A lone F or M under another heading may be a flag.
        plain = {"female", "male"} <= set(sexes.values()) or any(
            sex_in(cell) in ("female", "male") for cell, sex in sexes.items() if sex
        )
        if column == keyed or (None not in sexes.values() and plain):
            return column, sexes
    return None, {}


def _measures(table: Table) -> int | None:
    """A column whose cells name quantities, such as `Deaths` and `Population`."""
    for column in table.text_columns:
        heading, cells = english(table.header.cells[column]), set(table.columns[column])
        plainly = bool(re.fullmatch(f"(value )?({_PLAINLY_MEASURE})", heading))
        most = _MOST_MEASURES if plainly else 8
        quantities = {quantity_in(cell) for cell in cells} if len(cells) <= most else {None}
        if (
            any(quantities)
            if plainly
            else all(quantities) and len(quantities) > (not means(heading, _MEASURE))
        ):
            return column
    return None
