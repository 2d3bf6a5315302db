"""Reads what offices write beside a number or in its place: flags and dashes."""

import re

import numpy as np

from kappakeep.core.arrays import Flags, listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.numbers import DASHES, Place, is_number, unflagged

# A count of zero is believed only beside counts below this.
_FEW = 30


def without_signs(series: Series, texts: list[str], notices: list[Notice]) -> tuple[list[str], Flags]:
    """Each text as a number or as missing, and which of them are dashes."""
    bare = {text: unflagged(text) for text in set(texts) if not re.fullmatch(r"[\d., ]*", text)}
    flags = sorted({text[len(value) :].strip() for text, value in bare.items() if is_number(value)} - {""})
    if flags:
        notices.append(
            info(
                "flagged_values",
                f"{series.grid.name}: read the numbers that are flagged {listed(map(quoted, flags))} like "
                "the rest. Such flags mark estimates, provisional figures and breaks in a series.",
            )
        )
    dashes = np.array(
        [text in DASHES for text in texts] if DASHES & bare.keys() else np.zeros(len(texts)), bool
    )
    return ["" if text in DASHES else bare.get(text, text) for text in texts], dashes


def settle_dashes(
    series: Series, cells: np.ndarray, dashes: Flags, meant: str | None, place: Place, notices: list[Notice]
) -> None:
    """Sets the values of the dashes. With nothing `meant`, the other counts must show that they are zeros."""
    values = cells["value"]
    places = list(zip(cells["year"].tolist(), cells["age"].tolist(), strict=True))
    known = dict(zip(places, values.tolist(), strict=True))
    lost = ""
    if meant is None:
        small = not (values == 0).any() and set(cells["year"][dashes]) <= set(cells["year"][values > 0])
        for at in np.flatnonzero(dashes).tolist():
            year, age = places[at]
            near = [value for step in (-1, 1) if (value := known.get((year, age + step), np.nan)) >= 0]
            if not small or (min(near, default=0) >= _FEW and age > 1):
                raise InputError(
                    "invalid_number",
                    f"{place(at)} is a dash, which may stand for zero or for a missing value. Set dash to "
                    "'zero' or 'missing'.",
                )
    elif meant == "unknown":
        # Where a year's ages stop early, its last count may hold all the older people too.
        for year in set(cells["year"][dashes & (cells["age"] == cells["age"].max())].tolist()):
            given = np.flatnonzero((cells["year"] == year) & (values > 0))
            if (
                len(given)
                and values[last := given[cells["age"][given].argmax()]]
                and not cells["age_sign"][last]
            ):
                values[last] = np.nan
                lost = " So is the last count of a year that ends in dashes, which may be an open group."
    as_zero = meant in (None, "zero")
    values[dashes] = 0 if as_zero else np.nan
    notices.append(
        info(
            "dashes_read",
            f"{series.grid.name}: each dash is read as {'zero' if as_zero else 'missing'}.{lost}",
        )
    )
