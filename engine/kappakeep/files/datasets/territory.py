"""Checks that the deaths and the exposures are those of the same people."""

import re

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, warning
from kappakeep.data.dataset import UNNAMED
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.labels import sex_of
from kappakeep.files.tables.wording import says, sex_in, territory_of, words

_PLACE = "country|region|geo|geography|area|state|location|pop name"


def check_same_territory(deaths: Series, exposures: Series) -> None:
    first, second = _territory(deaths), _territory(exposures)
    sexes = _sex(deaths), _sex(exposures)
    if UNNAMED in (deaths.population, exposures.population) and sexes[0] and sexes[1]:
        first["sex in the file name"], second["sex in the file name"] = sexes[0], sexes[1]
    for clue in sorted(first.keys() & second.keys()):
        if words(first[clue]) != words(second[clue]):
            raise InputError(
                "files_differ",
                f"By {clue}, {deaths.grid.name} is for {quoted(first[clue])} but "
                f"{exposures.grid.name} is for {quoted(second[clue])}. Send deaths and exposures of "
                f"the same population, or correct the {clue}.",
            )


def mixture_notices(series: list[Series]) -> list[Notice]:
    """Places that share no cell may be one country under two names, or a mistake."""
    return [
        warning(
            "mixed_places",
            f"{one.grid.name} has rows for {listed(map(quoted, places))} under {quoted(heading)}, "
            "and they are read as one population. Set where to read only some of them.",
        )
        for one in series
        for column in one.table.text_columns
        if says(heading := one.table.header.cells[column], _PLACE)
        and len(places := [cell for cell in dict.fromkeys(one.texts(column)) if cell]) > 1
    ]


def _territory(one: Series) -> dict[str, str]:
    """Whose numbers these are, by each clue that the file gives."""
    code = re.match(r"([A-Z_]{3,8})\.c?(Deaths|Exposures|Mx|Population)", one.grid.file)
    clues = {"title": territory_of(one.table.title), "file name": code[1] if code else None}
    clues |= {f"{heading} column": cell for heading, cell in one.constants.items() if says(heading, _PLACE)}
    return {clue: value for clue, value in clues.items() if value}


def _sex(one: Series) -> str | None:
    """The sex that the file gives or, failing that, its name does, as in `deaths_f.csv`."""
    if one.population != UNNAMED:
        return sex_of(one.population)
    ending = re.search(r"[_ .-]([fm]|total|persons)\.\w+$", one.grid.file, re.IGNORECASE)
    return sex_in(one.grid.file) or (sex_of(ending[1]) if ending else None)
