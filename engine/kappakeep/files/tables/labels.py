"""The ways in which an age, a year or a sex is written."""

import re
from functools import lru_cache
from typing import Literal, NamedTuple

from kappakeep.data.surface import OLDEST_AGE
from kappakeep.files.tables.dates import month_named
from kappakeep.files.tables.vocabulary import translated

# With the oldest age, these bound the surface that a file can imply.
FIRST_YEAR, LAST_YEAR = 1500, 2300

Mark = Literal["", "+", "-", "group", "year's turn", "over", "rest"]
Day = tuple[int, int]
"""A month and a day."""


class Label(NamedTuple):
    """`+` marks an open age group. On a year, `-` and `+` are before and after a change of territory.

    Only the other ages tell where an open group starts that is `over` an age, or is just the `rest`.
    """

    value: int
    mark: Mark = ""
    more: int = 0
    """How many ages a group has after its first."""
    day: Day | None = None
    """Of a year that is written as a date."""


_WHOLE = r"(\d{1,4})(?:[.,]0+)?"
_UNIT = r"(?:[ -]?(?:years?|yrs?|y)(?:[ -]olds?| of age)?)?"
_AGE = rf"(?:age[ds]?[ _]?|[xy])?{_WHOLE}{_UNIT}"
_TO = r" ?(?:[-–—/]|to) ?"
_FROM = rf"(?:of |from )?{_AGE}"
_BELOW = r"(?:<|under|y_lt) ?"
_AGES: tuple[tuple[str, Mark], ...] = (
    (_AGE, ""),
    (rf"{_FROM} ?(?:(?:and |or )?\+|plus|[-–]|(?:and|or|&) (?:over|older|more)){_UNIT}", "+"),
    (r"x(\d{1,3})\.", "+"),  # R's name for a column headed 110+
    (rf"(?:>=|≥|y_ge) ?{_AGE}", "+"),
    (rf"(?:>|over|y_gt) ?{_AGE}", "over"),
)
# The first age, the last, and whether the last is beyond the group.
_GROUPS = (
    (rf"(){_BELOW}{_AGE}", 1),
    (rf"()(?:up to|<=|≤|y_le|y_un|[-–] ) ?{_AGE}", 0),
    (rf"(){_AGE} (?:and|or) (?:under|younger|less)", 0),
    (rf"{_FROM}(?:{_TO}| and | ){_BELOW}{_AGE}", 1),
    (r"\[(\d{1,3}), ?(\d{1,3})[)\[]", 1),
    (rf"{_FROM}(?:{_TO}|t){_AGE}", 0),
)
_YEAR = r"(?:year[ _]?|[xy])?(\d{4})(?:[.,]0+|jj00)?"
_REMARK = re.compile(
    r" ?(?:\*+|[¹²³]\)?|\(?(?:[pre]|provisional|revised)\)?|\[(?:note )?\w{1,2}\]|(?<= )\(?\d\))$"
)
_MONTH = r"\d\d?|[^\W\d_]{3,10}"
_TIME = r"(?:[ t]\d\d?:[\d:.]+(?:z| [ap]m|[-+][\d:]+)?)?"
_DATES = (
    rf"x?(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_TIME}",
    rf"(?P<day>{_MONTH})(?:st)?[-/. ]+(?:of )?(?P<month>{_MONTH})[-/., ]+(?:of )?(?P<year>\d{{4}}){_TIME}",
)
NEW_YEAR, YEARS_END = (1, 1), (12, 31)

SEX_WORDS = {
    **dict.fromkeys(("f", "w", "female", "females", "woman", "women"), "female"),
    **dict.fromkeys(("m", "male", "males", "man", "men"), "male"),
    **dict.fromkeys(("t", "total", "both", "all", "persons"), "total"),
}
_TOTAL = r"((grand )?totals?|all)\b.*|.* total|tot|_t"
_UNKNOWN = r"unk|_u|unknown.*|(.* )?(unknown|not (stated|known|specified))|ns|unspecified"
_SUMMARY = rf"{_TOTAL}|{_UNKNOWN}|(sub-?totals?|sum)\b.*|(mean|median|average) age.*|age (mean|median)"


def age_of(cell: str) -> Label | None:
    """An age or a group whose label says where it starts."""
    label = age_label(cell)
    return None if label and label.mark in ("over", "rest") else label


def age_label(cell: str) -> Label | None:
    if len(cell) <= 3 and cell.isascii() and cell.isdigit():
        return Label(int(cell)) if int(cell) <= OLDEST_AGE else None
    if len(cell) == 4 and cell.isdigit() and cell[0] != "0":
        return None
    text = re.sub(r"^age[a-z ]*, |^\[(?=.*\]$)|\]$", "", _plain(cell, ages=True))
    text = re.sub(r"^0*(\d{1,3})\+? (?=\1\+? year)", "", text)  # a code and then the label
    if text in ("open", "y_open"):
        return Label(OLDEST_AGE, "rest")
    if not re.search(r"\d", text):
        return None
    for pattern, mark in _AGES:
        if (match := re.fullmatch(pattern, text)) and int(match[1]) <= OLDEST_AGE:
            return Label(int(match[1]), mark)
    for pattern, beyond in _GROUPS:
        if match := re.fullmatch(pattern, text):
            return _group(int(match[1] or 0), int(match[2]) - beyond)
    return None


def _group(first: int, last: int) -> Label | None:
    if first > min(last, OLDEST_AGE) or last > 999:
        return None
    if last >= OLDEST_AGE:
        return Label(first, "+")
    return Label(first, "group", last - first) if last > first else Label(first)


def year_of(cell: str) -> Label | None:
    if len(cell) == 4 and cell.isascii() and cell.isdigit():
        label: Label | None = Label(int(cell))
    else:
        label = _year(_REMARK.sub("", _plain(cell))) if re.search(r"\d{3}|\de", cell[:80]) else None
    return label if label and FIRST_YEAR <= label.value <= LAST_YEAR else None


def sex_of(cell: str) -> str | None:
    text = re.sub(r"^(sex|gender)[ -]+|^\d:? (?=\D)| (sexes|persons)$", "", _plain(cell))
    named = {SEX_WORDS.get(word) for word in re.split(r" and | ?[&+] ?", text.removeprefix("total "))}
    return "total" if named == {"female", "male"} or text in ("_t", "total both") else SEX_WORDS.get(text)


def is_summary(cell: str) -> bool:
    """A label such as `Total` or `Not stated`, whose row or column belongs to no single cell."""
    return bool(re.fullmatch(_SUMMARY, _summary(cell)))


def is_total(cell: str) -> bool:
    text = _summary(cell)
    return bool(re.fullmatch(_TOTAL, text)) and not re.search(r"\b(other|ex|excl\w*|except|without)\b", text)


def is_unknown(cell: str) -> bool:
    return bool(re.fullmatch(_UNKNOWN, _summary(cell)))


def _summary(cell: str) -> str:
    return re.sub(r"^age[a-z ]*, ", "", _plain(cell)).strip(":;[] ")


def _year(text: str) -> Label | None:
    if match := re.fullmatch(rf"{_YEAR}([-+]?)", text):
        return Label(int(match[1]), "+" if match[2] == "+" else "-" if match[2] else "")
    if match := re.fullmatch(rf"{_YEAR}{_TO}\d\d(\d\d)?", text):
        return Label(int(match[1]), "group")
    for pattern in _DATES:
        if (match := re.fullmatch(pattern, text)) and (day := _day(match["month"], match["day"])):
            return Label(int(match["year"]), "year's turn" if day in (NEW_YEAR, YEARS_END) else "", day=day)
    return None


def _day(month: str, day: str) -> Day | None:
    """Americans write the month first. Where either may be the month, 7/1 is the middle of the year."""
    if not day.isdecimal() or (month.isdecimal() and (int(month) > 12 or (int(day), int(month)) == (7, 1))):
        month, day = day, month
    number = int(month) if month.isdecimal() else month_named(month)
    return (number, int(day)) if number is not None and day.isdecimal() else None


def _plain(cell: str, ages: bool = False) -> str:
    """In English, and without a code that is written beside it, as in `Y1: 1 year` and `male <1>`."""
    return _translated(cell[:80], ages)


@lru_cache(4096)
def _translated(cell: str, ages: bool) -> str:
    text = " ".join(cell.split())
    if re.fullmatch(r"\d\.\d+[eE]\+0*[0-3]", text):
        return f"{float(text):.15g}"
    # A code of digits starts as its label does, unlike the number of a footnote.
    codes = r"^[A-Z_][A-Z\d_-]{0,9}: ?(?=.)|^(\d)\d{0,3}: (?=\1)| <[\w-]+>$"
    return translated(re.sub(codes, "", text), ages)
