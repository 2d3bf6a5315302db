"""Decides what the chosen numbers are: counts or rates, and which kind of exposure."""

import re
from collections.abc import Iterable

from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.files.datasets.dating import check_titled_day, kinds_by_columns, kinds_by_years
from kappakeep.files.datasets.options import DeathsKind
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.wording import (
    HMD_POPULATION,
    ExposureKind,
    dates_a_count,
    exposure_kinds_in,
    means,
    names_people,
    quantity_in,
)


def deaths_kind(series: list[Series]) -> DeathsKind:
    one = series[0]
    if one.quantity == "rates" and not quantity_in(one.heading):
        plainly_m = means(f"{one.heading} {one.grid.sheet or ''}", "mx|central")
        if not plainly_m and means(one.context, "qx|probabilit(y|ies)"):
            raise InputError(
                "ambiguous_kind",
                f"{one.name} is said to hold both rates and probabilities. Set deaths_kind to 'rates' for "
                "central rates, or to 'probabilities'.",
            )
    return one.quantity if one.quantity in ("rates", "probabilities") else "counts"


def exposure_kind(series: list[Series], deaths: Series, notices: list[Notice]) -> ExposureKind:
    kinds = sorted({kind for one in series for kind in _exposure_kinds(one, deaths, notices)})
    if len(kinds) > 1:
        raise InputError(
            "ambiguous_kind",
            f"The titles, headings, notes and dates of {series[0].grid.file} fit more than one kind of "
            f"exposure. Set exposure_kind to one of: {listed(kinds)}.",
        )
    return kinds[0]


def check_kinds_fit(
    exposures: Series, deaths: DeathsKind, kind: ExposureKind, cohort: bool, inferred: bool
) -> None:
    file = exposures.grid.file
    if deaths == "rates" and kind == "initial" and inferred:
        raise InputError(
            "ambiguous_kind",
            f"Beside the initial exposures of {file}, a rate may be m or q. Set deaths_kind to 'rates' for "
            "central rates, or to 'probabilities'.",
        )
    if cohort and kind in ("january", "december"):
        raise InputError(
            "files_differ",
            f"{file} counts the population on one day, which gives no exposure by cohort. Send cohort "
            "exposures, or set exposure_kind or cohort.",
        )


def _exposure_kinds(one: Series, deaths: Series, notices: list[Notice]) -> list[ExposureKind]:
    """The first clue that says anything decides. Several kinds mean that it leaves a doubt."""
    file = one.grid.file
    if means(one.context, HMD_POPULATION) or re.match(r"[A-Z_]{3,8}\.Population\b", file):
        return ["january"]
    if one.quantity != "exposures":
        if kinds := kinds_by_columns(one):
            return kinds
        check_titled_day(one)
    columns = _dating_a_count(f"{heading} {cell}" for heading, cell in one.constants.items())
    for text in (one.heading, one.context, columns, file):
        if kinds := _kinds_in(text, one):
            return kinds
    if one.quantity == "exposures":
        return ["central"]
    if _year_marks(one) & {"+", "-"}:
        return ["january"]
    if kinds := kinds_by_years(one, deaths):
        return kinds
    footnoted = exposure_kinds_in(_dating_a_count(one.table.footnotes.split("\n")))
    if footnoted:
        return ["central"] if "central" in footnoted else ["central", *footnoted]
    # The databases that leave an open class without its age publish counts on 1 January, and do not say so.
    if any(label.mark == "rest" for label in one.table.labels["age"].values()):
        return ["central", "january"]
    # Years lived have fractions, so whole numbers that nothing names may well be a count of people.
    counted = one.quantity == "population" or not any(
        re.search(r"[.,](\d\d?|\d{4,})$", text) for column in one.columns for text in one.texts(column)
    )
    if counted and not means(one.table.footnotes, "mid ?year|july 1|30 june"):
        notices.append(
            info(
                "population_undated",
                f"{file} does not say when its people were counted, so it is read as at mid-year. Many "
                "offices count on 1 January or 31 December; if this one does, set exposure_kind.",
            )
        )
    return ["central"]


def _kinds_in(text: str, one: Series) -> list[ExposureKind]:
    kinds = exposure_kinds_in(text)
    undated: list[ExposureKind] = [kind for kind in kinds if kind in ("central", "initial")]
    counted = _dating_a_count(text.split("\n"))
    if one.quantity == "exposures":
        # A date beside the word "exposure" is not the day of a count, unless it is a population's.
        return ["central", *kinds] if names_people(counted) and not undated else undated
    return kinds if counted or text == one.heading or kinds == undated else ["central", *kinds]


def _dating_a_count(lines: Iterable[str]) -> str:
    return "\n".join(filter(dates_a_count, lines))


def _year_marks(one: Series) -> set[str]:
    return {label.mark for label in one.table.labels["year"].values()}
