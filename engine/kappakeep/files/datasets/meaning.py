"""Decides what the chosen numbers are: counts or rates, and which kind of exposure."""

import re
from collections.abc import Iterable

from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError
from kappakeep.files.datasets.options import DeathsKind
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.wording import (
    HMD_POPULATION,
    ExposureKind,
    dates_a_count,
    exposure_kinds_in,
    names_people,
    quantity_in,
    says,
)


def deaths_kind(series: list[Series]) -> DeathsKind:
    one = series[0]
    if one.quantity == "rates" and not quantity_in(one.heading):
        plainly_m = says(f"{one.heading} {one.grid.sheet or ''}", "mx|central")
        if not plainly_m and says(one.context, "qx|probabilit(y|ies)"):
            raise InputError(
                "ambiguous_kind",
                f"{one.name} is said to hold both rates and probabilities. Set deaths_kind to 'rates' for "
                "central rates, or to 'probabilities'.",
            )
    return one.quantity if one.quantity in ("rates", "probabilities") else "counts"


def exposure_kind(series: list[Series], deaths: Series) -> ExposureKind:
    kinds = sorted({kind for one in series for kind in _exposure_kinds(one, deaths)})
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


def _exposure_kinds(one: Series, deaths: Series) -> list[ExposureKind]:
    """The first clue that says anything decides. Several kinds mean that it leaves a doubt."""
    file = one.grid.file
    if says(one.context, HMD_POPULATION) or re.match(r"[A-Z_]{3,8}\.Population\b", file):
        return ["january"]
    columns = _dating_a_count(f"{heading} {cell}" for heading, cell in one.constants.items())
    for text in (one.heading, one.context, columns, file):
        if kinds := _kinds_in(text, one):
            return kinds
    if one.quantity == "exposures":
        return ["central"]
    if _year_marks(one) & {"+", "-"}:
        return ["january"]
    # Where the deaths are dated alike and nothing says "population", the date is only a way to write a year.
    if "year's turn" in _year_marks(one) and (one.quantity or "year's turn" not in _year_marks(deaths)):
        return ["central", "january", "december"]
    footnoted = exposure_kinds_in(_dating_a_count(one.table.footnotes.split("\n")))
    return ["central"] if "central" in footnoted else ["central", *footnoted]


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
