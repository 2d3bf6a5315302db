"""Checks that the deaths and the exposures are those of the same people."""

import re

from kappakeep.data.dataset import UNNAMED
from kappakeep.data.reading.grid import quoted
from kappakeep.data.reading.series import Series
from kappakeep.data.reading.wording import sex_in, territory_of, words
from kappakeep.errors import InputError


def check_same_territory(deaths: Series, exposures: Series) -> None:
    first, second = _territory(deaths), _territory(exposures)
    for clue in sorted(first.keys() & second.keys()):
        if words(first[clue]) != words(second[clue]):
            raise InputError(
                "files_differ",
                f"By {clue}, {deaths.grid.name} is for {quoted(first[clue])} but "
                f"{exposures.grid.name} is for {quoted(second[clue])}. Send deaths and exposures of "
                f"the same population, or correct the {clue}.",
            )


def _territory(one: Series) -> dict[str, str]:
    """Whose numbers these are, by each clue that the file gives."""
    table = one.table
    code = re.match(r"([A-Z_]{3,8})\.c?(Deaths|Exposures|Mx|Population)", table.grid.file)
    clues = {"title": territory_of(table.title), "file name": code[1] if code else None}
    if one.population == UNNAMED:
        clues["sex in the file name"] = sex_in(table.grid.file)
    for column in table.text_columns:
        heading, cells = words(table.header.cells[column]), table.columns[column]
        if heading in ("country", "region", "geo", "area", "state") and len(set(cells)) == 1:
            clues[f"{heading} column"] = cells[0]
    return {clue: value for clue, value in clues.items() if value}
