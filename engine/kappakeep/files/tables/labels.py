"""The ways in which an age, a year or a sex is written."""

import re
from typing import Literal, NamedTuple

from kappakeep.data.surface import OLDEST_AGE

# With the oldest age, these bound the surface that a file can imply.
FIRST_YEAR, LAST_YEAR = 1500, 2300

Mark = Literal["", "+", "-", "group", "year's turn"]


class Label(NamedTuple):
    """`+` marks an open age group. On a year, `-` and `+` are before and after a change of territory."""

    value: int
    mark: Mark = ""


_WHOLE = r"(\d{1,4})(?:[.,]0+)?"
_UNIT = r"(?: ?(?:years?|yrs?|y)(?: old| of age)?)?"
_AGE = rf"(?:aged?[ _]?|[xy])?{_WHOLE}{_UNIT}"
_TO = r" ?(?:[-–—/]|to) ?"
_AGES: tuple[tuple[str, Mark], ...] = (
    (_AGE, ""),
    (rf"{_AGE} ?(?:\+|plus|(?:and|or|&) (?:over|older|above|more)){_UNIT}", "+"),
    (r"x(\d{1,3})\.", "+"),  # R's name for a column headed 110+
    (rf"(?:>=|≥|y_ge) ?{_AGE}", "+"),
    (rf"{_AGE}{_TO}{_AGE}", "group"),
)
_UNDER = rf"(?:<|under|less than|y_lt) ?{_AGE}"
_YEAR = r"(?:year[ _]?|[xy])?(\d{4})(?:[.,]0+)?"
_MONTH = r"\d\d?|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_TIME = r"(?:[ t]\d\d?:[\d:.]+(?:z| [ap]m|[-+][\d:]+)?)?"
_DATES = (
    rf"x?(?P<year>\d{{4}})[-/.](?P<a>\d\d?)[-/.](?P<b>\d\d?){_TIME}",
    rf"(?P<a>{_MONTH})[-/. ]+(?P<b>{_MONTH})[-/., ]+(?P<year>\d{{4}}){_TIME}",
)
_TURNS = ({"1"}, {"1", "jan"}, {"31", "12"}, {"31", "dec"})

SEX_WORDS = {
    **dict.fromkeys(("f", "w", "female", "females", "woman", "women"), "female"),
    **dict.fromkeys(("m", "male", "males", "man", "men"), "male"),
    **dict.fromkeys(("t", "total", "both", "all", "persons"), "total"),
}
_SUMMARY = (
    r"((grand |sub-?)?totals?|all|sum)\b.*|.* total|unk|unknown.*|not (stated|known|specified)|ns|unspecified"
)


def age_of(cell: str) -> Label | None:
    text = _plain(cell)
    if match := re.fullmatch(_UNDER, text):
        return Label(0, "" if int(match[1]) == 1 else "group")
    for pattern, mark in _AGES:
        if (match := re.fullmatch(pattern, text)) and int(match[1]) <= OLDEST_AGE:
            return Label(int(match[1]), mark)
    return None


def year_of(cell: str) -> Label | None:
    label = _year(_plain(cell))
    return label if label and FIRST_YEAR <= label.value <= LAST_YEAR else None


def sex_of(cell: str) -> str | None:
    return SEX_WORDS.get(_plain(cell).removesuffix(" sexes").removesuffix(" persons"))


def is_summary(cell: str) -> bool:
    """A label such as `Total` or `Not stated`, whose row or column belongs to no single cell."""
    return bool(re.fullmatch(_SUMMARY, _plain(cell).rstrip(":")))


def _year(text: str) -> Label | None:
    if match := re.fullmatch(rf"{_YEAR}([-+]?)", text):
        return Label(int(match[1]), "+" if match[2] == "+" else "-" if match[2] else "")
    if match := re.fullmatch(rf"{_YEAR}{_TO}\d\d(\d\d)?", text):
        return Label(int(match[1]), "group")
    for pattern in _DATES:
        if match := re.fullmatch(pattern, text):
            day = {match[part].lstrip("0")[:3] for part in "ab"}
            return Label(int(match["year"]), "year's turn" if day in _TURNS else "")
    return None


def _plain(cell: str) -> str:
    text = " ".join(cell[:80].lower().split())
    return f"{float(text):.15g}" if re.fullmatch(r"\d\.\d+e\+0*[0-3]", text) else text
