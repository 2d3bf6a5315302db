"""The ways in which a date is written."""

import re
from functools import cache
from typing import Literal, NamedTuple

from kappakeep.book.vocabulary import plain

_MONTHS = (
    "january januar janner jaenner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz maerz mrz mars marzo marco maart mrt marts",
    "april avril abril aprile",
    "may mai mayo maggio maio mei maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus augusti",
    "september septembre septiembre setiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro desember",
)
_FILLER = re.compile(r"st|nd|rd|th|er|de|del|of|the|(mon|tues?|wed(nes)?|thu(rs)?|fri|sat(ur)?|sun)(day)?")
_TIME = re.compile(
    r"(?:[Tt:]|,? +)\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)? ?(?:[AaPp][Mm])? ?(?:Z|UTC|GMT)?(?:[-+][\d:]{2,5})?$"
)
_PARTS = re.compile(r"\d+|[^\W\d_]+")
_SERIAL = re.compile(r"(\d{3,5})(?:[.,]\d+(?:e0)?)?", re.ASCII)

Form = Literal["year first", "month named", "year last", "dotted", "serial"]


class Written(NamedTuple):
    """A year below 100 lacks its century. With the year last, `day` is the first number, which may be wrong.

    A spreadsheet's serial number is the `day`.
    """

    form: Form
    year: int
    month: int
    day: int


def written(cell: str, year_first: bool = False) -> Written | None:
    """`year_first` reads 50-03-12 as in 1950."""
    text = _TIME.sub("", cell[:80]) if ":" in cell else cell[:80]
    if serial := _SERIAL.fullmatch(text):
        return Written("serial", 0, 0, int(serial[1]))
    if re.fullmatch(r"\d{7,8}(?:[.,]0+)?", text, re.ASCII):
        return _packed(re.split("[.,]", text)[0].zfill(8), year_first)
    parts = _PARTS.findall(text)
    numbers = [part for part in parts if part.isdecimal() and len(part) <= 4]
    words = [plain(part) for part in parts if part not in numbers and not _FILLER.fullmatch(part.lower())]
    if len(numbers) == 2 and len(words) == 1 and (month := month_named(words[0])):
        year, day = numbers if year_first or len(numbers[0]) == 4 else numbers[::-1]
        return Written("month named", int(year), month, int(day)) if _is_year(year) else None
    if len(numbers) != 3 or words:
        return None
    first, middle, last = map(int, numbers)
    if year_first or len(numbers[0]) == 4:
        return Written("year first", first, middle, last) if _is_year(numbers[0]) else None
    return (
        Written("dotted" if "." in text else "year last", last, middle, first)
        if _is_year(numbers[2])
        else None
    )


def _is_year(digits: str) -> bool:
    return len(digits) == 2 or int(digits) >= 1000


def _packed(digits: str, year_first: bool) -> Written:
    """No month is 18 to 22, so 19500312 and 12031950 cannot be confused."""
    if year_first or int(digits[4:6]) <= 12:
        return Written("year first", max(int(digits[:4]), 100), int(digits[4:6]), int(digits[6:]))
    return Written("year last", int(digits[4:]), int(digits[2:4]), int(digits[:2]))


@cache
def _beginnings() -> dict[str, set[int]]:
    found: dict[str, set[int]] = {}
    for month, names in enumerate(_MONTHS, 1):
        for name in names.split():
            for length in range(3, len(name) + 1):
                found.setdefault(name[:length], set()).add(month)
    return found


def month_named(word: str) -> int | None:
    months = _beginnings().get(word, set())
    return min(months) if len(months) == 1 else None
