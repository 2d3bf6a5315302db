"""Checks that the deaths and the exposures are those of the same people."""

import re
from dataclasses import replace

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.data.dataset import UNNAMED
from kappakeep.files.datasets.parts import added_columns
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.labels import sex_of
from kappakeep.files.tables.wording import means, sex_in, territory_of, words

_PLACE = "country|region|geo|geography|area|state|location|pop name"


def matched(
    deaths: list[Series], exposures: list[Series], sex: str | None, notices: list[Notice]
) -> tuple[list[Series], list[Series]]:
    """Both, once a file that names no sex has been given one, if the other has several."""
    if sex and UNNAMED not in (one.population for one in deaths + exposures):
        raise InputError(
            "unknown_column", "sex is set, but the data names its own sexes. Choose one with where."
        )
    deaths, exposures = _sexed(deaths, exposures, sex, notices), _sexed(exposures, deaths, sex, notices)
    _check_same_territory(deaths[0], exposures[0])
    return deaths, exposures


def _sexed(
    series: list[Series], others: list[Series], sex: str | None, notices: list[Notice]
) -> list[Series]:
    if sex:
        return [replace(one, population=sex) if one.population == UNNAMED else one for one in series]
    named = {one.population for one in others}
    if any(one.population != UNNAMED for one in series) or len(named) < 2:
        return series
    file = series[0].grid.file
    if all(map(_sex, series)):
        sexes = listed(dict.fromkeys(quoted(_sex(one) or "") for one in series))
        notices.append(info("population_assumed", f"By its name, {file} is taken to be for {sexes}."))
        return [replace(one, population=_sex(one) or UNNAMED) for one in series]
    # An office's title would say so if its table were of one sex.
    if "total" in named and all(means(one.table.title, "populations?|deaths?") for one in series):
        notices.append(
            warning(
                "total_assumed", f"{file} names no sex, and is taken to be of both. If it is not, set sex."
            )
        )
        return [replace(one, population="total") for one in series]
    return series


def _check_same_territory(deaths: Series, exposures: Series) -> None:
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


def mixture_notices(series: list[Series], add_up: str | None) -> list[Notice]:
    """Places that share no cell may be one country under two names, or a mistake."""
    return [
        warning(
            "mixed_places",
            f"{one.grid.name} has rows for {listed(map(quoted, places))} under {quoted(heading)}, "
            "and they are read as one population. Set where to read only some of them.",
        )
        for one in series
        for column in one.table.text_columns
        if not added_columns(one.table, add_up)
        and means(heading := one.table.header.cells[column], _PLACE)
        and len(places := [cell for cell in dict.fromkeys(one.texts(column)) if cell]) > 1
    ]


def _territory(one: Series) -> dict[str, str]:
    """Whose numbers these are, by each clue that the file gives."""
    code = re.match(r"([A-Z_]{3,8})\.c?(Deaths|Exposures|Mx|Population)", one.grid.file)
    clues = {"title": territory_of(one.table.title), "file name": code[1] if code else None}
    clues |= {f"{heading} column": cell for heading, cell in one.constants.items() if means(heading, _PLACE)}
    return {clue: value for clue, value in clues.items() if value}


def _sex(one: Series) -> str | None:
    """The sex that the file gives or, failing that, its name does, as in `deaths_f.csv`."""
    if one.population != UNNAMED:
        return sex_of(one.population)
    ending = re.search(r"[_ .-]([fm]|total|persons)\.\w+$", one.grid.file, re.IGNORECASE)
    return sex_in(one.grid.file) or (sex_of(ending[1]) if ending else None)
