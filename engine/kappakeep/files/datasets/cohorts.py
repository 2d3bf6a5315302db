"""Recognises data by year of birth, and moves it to calendar years."""

import re
from dataclasses import replace
from typing import Literal

import numpy as np

from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.files.datasets.panel import Panel
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.wording import HMD_POPULATION, means

COHORT_NOTICE = info(
    "cohort_data",
    "The years in the files are years of birth. Each cell is placed at the calendar year of birth plus age, "
    "and the rest of the surface is missing.",
)
_BIRTH = "cohorts?|years? of birth|birth years?|yob|generations?"


def is_cohort(
    deaths: list[Series], exposures: list[Series], option: bool | None, notices: list[Notice]
) -> bool:
    """Whether the years are years of birth. The option cannot overrule a file that says so plainly."""
    readings = [(one.grid.name, _reading(one)) for one in deaths + exposures]
    files = {reading: name for name, reading in readings}
    if "cohort" in files and "period" in files:
        raise InputError(
            "files_differ",
            f"{files['cohort']} is by year of birth but {files['period']} is by calendar year. Send two "
            "cohort files or two period files.",
        )
    if option is not None and (stated := files.get("period" if option else "cohort")):
        raise InputError(
            "files_differ",
            f"cohort is {str(option).lower()}, but the title, headings or name of {stated} say otherwise. "
            "Leave the option out.",
        )
    if option is not None:
        return option
    if "unclear" in files or ("cohort" in files and len(files) > 1):
        raise InputError(
            "ambiguous_kind",
            f"{files.get('unclear') or files['cohort']} mentions cohorts or years of birth, and it is not "
            "clear that all the years are years of birth. Set cohort to true or false.",
        )
    if "age by birth" in files:
        notices.append(
            info(
                "age_definition",
                f"The title of {files['age by birth']} mentions the year of birth, but its years are read as "
                "calendar years. Its ages may be those reached by the year's end; check that deaths and "
                "exposures count age alike.",
            )
        )
    return "cohort" in files


def check_period_shape(exposures: Panel) -> None:
    """Cohort data stops on the diagonal where year of birth plus age is the present; period data does not."""
    for values in exposures.values.values() if exposures.ends is None else ():
        reached = np.add.outer(exposures.ages, exposures.years)[~np.isnan(values)]
        if len(reached) and (reached == reached.max()).sum() >= 4:
            raise InputError(
                "ambiguous_kind",
                f"The values in {exposures.file} stop where year plus age is {reached.max()}, so its years "
                "look like years of birth. Set cohort to true or false.",
            )


def by_calendar_year(cohorts: Panel) -> Panel:
    """Move each cell from its year of birth to the year of birth plus its age."""
    if cohorts.ends is not None:
        raise InputError(
            "age_groups",
            f"{cohorts.file} is by year of birth, and only calendar years are ungrouped. Leave ungroup out.",
        )
    rows, columns = np.indices((len(cohorts.ages), len(cohorts.years)))
    years = np.arange(cohorts.years[0] + cohorts.ages[0], cohorts.years[-1] + cohorts.ages[-1] + 1)
    moved = {name: np.full((len(cohorts.ages), len(years)), np.nan) for name in cohorts.values}
    for name, values in cohorts.values.items():
        moved[name][rows, rows + columns] = values
    filled = np.flatnonzero(~np.isnan(list(moved.values())).all(axis=(0, 1)))
    kept = slice(filled[0], filled[-1] + 1) if len(filled) else slice(None)
    return replace(
        cohorts, years=years[kept], values={name: values[:, kept] for name, values in moved.items()}
    )


def _reading(one: Series) -> Literal["cohort", "period", "unstated", "unclear", "age by birth"]:
    header, file = one.table.header, one.grid.file
    heading = header.cells[header.keys.get("year", header.keys.get("age", 0))]
    if means(one.context, rf"period \d x \d|{HMD_POPULATION}"):
        return "period"
    if (
        means(heading, _BIRTH)
        or means(one.context, r"cohort \d x \d")
        or re.search(r"\bc(Mx|Exposures)", file)
    ):
        return "cohort"
    if "cohort" in header.roles and "year" in header.roles:
        return "period"
    if not ("cohort" in header.roles or means(f"{one.context} {file}", _BIRTH)):
        return "unstated"
    return (
        "age by birth"
        if means(one.context, "(and|calendar) year(?! of birth)") and not means(one.context, "cohorts?")
        else "unclear"
    )
