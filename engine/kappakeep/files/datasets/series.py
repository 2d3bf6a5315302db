"""Splits a table into series: the numbers of one quantity for one population."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

from kappakeep.core.arrays import quoted
from kappakeep.core.errors import InputError
from kappakeep.data.dataset import UNNAMED
from kappakeep.files.tables.finding import Table
from kappakeep.files.tables.grid import Grid
from kappakeep.files.tables.labels import sex_of
from kappakeep.files.tables.wording import (
    RATES,
    Quantity,
    is_derived,
    quantity_in,
    says,
    sex_in,
    subject_of,
    words,
)

_Item = TypeVar("_Item")
_MOST_POPULATIONS, _LONGEST_TITLE = 50, 3000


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
        return {words(headings[column]): min(cells) for column, cells in texts.items() if len(cells) == 1}


def series_of(tables: list[Table]) -> Iterator[Series]:
    """The series of one grid. What a title says holds for the tables below until another title differs."""
    quantity: Quantity | None = None
    sex, first_title = None, ""
    for table in tables:
        sheet, title = table.grid.sheet or "", _title(table)
        quantity = quantity_in(sheet) or quantity_in(title) or quantity
        sex = sex_in(title) or sex_in(sheet) or ("total" if sex and _turns_to_total(title) else sex)
        first_title = first_title or title
        context = "\n".join((sheet, first_title, title))
        groups = _row_groups(table)
        by_sex = any(sex_in(cell, heading=True) in ("female", "male") for cell in table.header.cells)
        for columns, heading, spare in _column_groups(table):
            own_sex = sex_in(heading, heading=True)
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
                    spare,
                )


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
    return says(line, "total|persons") and not any(map(str.isdigit, line))


def _column_groups(table: Table) -> list[tuple[list[int], str, bool]]:
    """A wide table is one block of values. In a long one, each column of numbers stands alone."""
    if table.header.across:
        return [(table.value_columns, "", False)]
    headings = {column: table.header.cells[column] for column in table.value_columns}
    life_table = any(says(heading, "^lx$|survivors|number surviving") for heading in headings.values())
    ranks = {column: _rank(heading, life_table) for column, heading in headings.items()}
    # Rates may stand beside the counts in a column such as `Value`, so they do not displace it.
    rates = {column for column, heading in headings.items() if quantity_in(heading) in RATES}
    best = min((rank for column, rank in ranks.items() if column not in rates), default=0)
    best = min(best, 2 if rates else 3)
    return [([column], heading, ranks[column] > best) for column, heading in headings.items()]


def _rank(heading: str, life_table: bool) -> int:
    """How plainly a heading says that its column holds the data; lower is plainer."""
    # A life table's dx and ex are not observed deaths and exposures.
    if not heading or is_derived(heading) or (life_table and quantity_in(heading) not in RATES):
        return 4
    if quantity_in(heading):
        return 0
    if sex_of(heading):
        return 1
    return 2 if says(heading, "values?|counts?") else 3


def _row_groups(table: Table) -> dict[tuple[str, str], Sequence[int]]:
    """The rows of each population and measure, where columns name them."""
    populations, measures = _populations(table), _measures(table)
    if not (populations or measures):
        return {("", ""): range(len(table.rows))}
    blank = [""] * len(table.rows)
    groups: dict[tuple[str, str], list[int]] = {}
    for position, key in enumerate(zip(populations or blank, measures or blank, strict=True)):
        groups.setdefault(key, []).append(position)
    if len(groups) > _MOST_POPULATIONS:
        raise InputError(
            "file_too_large",
            f"{table.grid.name} has more than {_MOST_POPULATIONS} populations. Set where to read one of "
            "them.",
        )
    return dict(groups)


def _populations(table: Table) -> Sequence[str]:
    keyed = table.header.keys.get("sex")
    for column in table.text_columns if keyed is None else [keyed]:
        cells = table.columns[column]
        sexes = {cell: sex_of(cell) for cell in set(cells)}
        named = words(table.header.cells[column]) == "population" and all(
            cell[:1].isalpha() for cell in sexes
        )
        # A lone F or M under another heading may be a flag.
        plain = {"female", "male"} <= set(sexes.values()) or any(
            sex_in(cell) in ("female", "male") for cell, sex in sexes.items() if sex
        )
        if column == keyed or named or (all(sexes.values()) and plain):
            return [sexes[cell] or cell for cell in cells]
    return ()


def _measures(table: Table) -> Sequence[str]:
    """A column whose cells name quantities, such as `Deaths` and `Population`."""
    for column in table.text_columns:
        cells = set(table.columns[column])
        quantities = {quantity_in(cell) for cell in cells} if len(cells) <= 8 else set()
        headed = says(table.header.cells[column], "measure|variable|indicator|quantity|statistic|type")
        if None not in quantities and len(quantities) >= (1 if headed else 2):
            return table.columns[column]
    return ()
