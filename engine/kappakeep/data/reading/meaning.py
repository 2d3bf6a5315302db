"""Decides what the chosen numbers are: counts or rates, and which kind of exposure."""

import re

from kappakeep.arrays import listed
from kappakeep.data.reading.options import DeathsKind, ExposureKind
from kappakeep.data.reading.series import Series
from kappakeep.data.reading.wording import (
    HMD_POPULATION,
    RATES,
    exposure_kinds_in,
    says,
)
from kappakeep.errors import InputError

_RATE_SCALE = "per (10+|thousand|cent|mille)|percent"
_COUNT_SCALE = r"(?<!\d )(?<!per )(thousands?|millions?|000)|x 1000"


def deaths_kind(series: list[Series]) -> DeathsKind:
    quantity = series[0].quantity
    return quantity if quantity in ("rates", "probabilities") else "counts"


def exposure_kind(series: list[Series]) -> ExposureKind:
    kinds = sorted({kind for one in series for kind in _exposure_kinds(one)})
    if len(kinds) > 1:
        raise InputError(
            "ambiguous_kind",
            f"The titles, headings and dates of {series[0].grid.file} fit more than one kind of "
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


def check_unscaled(series: list[Series]) -> None:
    for one in series:
        scale = _RATE_SCALE if one.quantity in RATES else _COUNT_SCALE
        if says(one.heading, scale) or says(one.context, scale):
            raise InputError(
                "scaled_values",
                f"By its heading or title, {one.name} is scaled, as in thousands or per 1,000. Send plain "
                "numbers, under a heading and a title without the scale.",
            )


def _exposure_kinds(one: Series) -> list[ExposureKind]:
    file = one.grid.file
    if says(one.context, HMD_POPULATION) or re.match(r"[A-Z_]{3,8}\.Population\b", file):
        return ["january"]
    for text in (one.heading, one.context, file):
        # A date beside the word "exposure" is not the day of a count.
        kinds = [
            kind
            for kind in exposure_kinds_in(text)
            if one.quantity != "exposures" or kind in ("central", "initial")
        ]
        if kinds:
            return kinds
    marks = {label.mark for label in one.table.labels["year"].values()}
    if one.quantity != "exposures" and marks & {"+", "-"}:
        return ["january"]
    return (
        ["central", "january", "december"]
        if one.quantity == "population" and "year's turn" in marks
        else ["central"]
    )
