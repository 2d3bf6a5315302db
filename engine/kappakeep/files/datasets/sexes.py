"""Decides which sex a code or an initial stands for, and checks that a guess fits the numbers."""

from collections.abc import Iterable

import numpy as np

from kappakeep.core.arrays import listed
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.data.surface import Surface
from kappakeep.files.tables.labels import sex_of
from kappakeep.files.tables.vocabulary import sexes_by_letter

SEXES = ("female", "male", "total")
_NUMBERED = {"1": "male", "2": "female"}
_OTHER_NUMBERS = {"0", "3", "9"}


def codes_in(option: str | None) -> dict[str, str]:
    """Of `1=male,2=female`."""
    pairs = (part.rpartition("=") for part in option.replace(";", ",").split(",")) if option else ()
    codes = {code.strip().casefold(): sex_of(sex) or "" for code, _, sex in pairs}
    if "" in codes or "" in codes.values():
        raise InputError(
            "invalid_label",
            "sex_codes must give each code as female, male or total, as in '1=male,2=female'.",
        )
    return codes


def sexes_of(cells: Iterable[str], headings: list[str], codes: dict[str, str]) -> dict[str, str | None]:
    """The sex of each of a column's labels: None if that is unknown, and empty for one that is left out."""
    plain = {cell: cell.casefold().removesuffix(".0") for cell in cells}
    texts = set(plain.values())
    if not texts & codes.keys():
        codes = _NUMBERED if is_numbered(texts) else {}
    if codes:
        return {cell: codes.get(text) or sex_of(cell) or "" for cell, text in plain.items()}
    letters = {text for text in texts if len(text) == 1 and text.isalpha()} - {"t"}
    readings = sexes_by_letter(letters, headings) if len(letters) > 1 else []
    meant = {letter: {each[letter] for each in readings} for letter in letters if readings}
    agreed = {letter: sexes.pop() if len(sexes) == 1 else None for letter, sexes in meant.items()}
    return {cell: agreed.get(text, sex_of(cell)) for cell, text in plain.items()}


def is_numbered(cells: Iterable[str]) -> bool:
    """1 for male and 2 for female is the standard, ISO 5218. Its other codes differ between offices."""
    texts = {cell.removesuffix(".0") for cell in cells if not sex_of(cell)}
    return texts - _OTHER_NUMBERS == _NUMBERED.keys()


def numbered_notice(files: list[str], populations: dict[str, Surface]) -> Notice:
    """Men die sooner in every population, so the standard codes are believed only if they say so too."""
    names = listed(dict.fromkeys(files))
    if {"female", "male"} <= populations.keys():
        male, female = populations["male"], populations["female"]
        with np.errstate(divide="ignore", invalid="ignore"):
            weights = 1 / (male.exposures + female.exposures)
            excess = (male.deaths * female.exposures - female.deaths * male.exposures) * weights
        if excess[np.isfinite(excess)].sum() <= 0:
            raise InputError(
                "ambiguous_kind",
                f"The sexes of {names} are coded 1 and 2. Usually 1 is male, but here it has the lower "
                "mortality. Set sex_codes to '1=female,2=male' or '1=male,2=female'.",
            )
    return info(
        "sex_codes_assumed",
        f"{names}: sex 1 is read as male and 2 as female, and any other code is left out. Set sex_codes if "
        "that is wrong.",
    )
