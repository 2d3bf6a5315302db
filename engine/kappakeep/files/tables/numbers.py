"""From text to numbers: missing values, decimal marks and thousands separators."""

import math
import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from itertools import filterfalse

import numpy as np

from kappakeep.core.arrays import Floats, quoted
from kappakeep.core.errors import InputError

Place = Callable[[int], str]

_MISSING = frozenset(
    ("", ".", "..", "...", "…", ":", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "missing")
) | {"suppressed", "not applicable", "not available"}
_SPACERS = " '’\u00a0\u202f\u2009"
_LARGEST = 1e15
DASHES = frozenset("-–—−")
"""Some offices write one for zero, and others for a number that they lack."""
# A spreadsheet's errors, in any language, and the signs of offices for what they lack or withhold.
_WITHHELD = re.compile(r"#[¡¿]?[^\W\d][\w/]{1,14}[!?]?|[x/*]|\.{4,6}|n\.?[dp]\.?|\[[cuxz]\]", re.IGNORECASE)
# Neither k nor m is a flag: they may scale the number.
_FLAGGED = re.compile(
    r"(.*?[\d:])(?: +[bcdefinprsuz]{1,4}| ?\*{1,3}| ?[(\[][bepr][)\]])|(:) ?[@|]?[a-zA-Z]{1,3}"
)


def _pattern(mark: str, separator: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}(?:[{separator}]\d{{3}})+|[1-9]\d{{0,2}}(?:[{_SPACERS}]\d{{3}})+"
    # A number with an exponent has no thousands separator, so either mark is its decimal mark.
    return re.compile(
        rf"[-+−]?(?:(?:{whole})(?:[{mark}]\d*)?|[{mark}]\d+|\d+(?:[.,]\d*)?[eE][-+]?\d+)", re.ASCII
    )


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_TO_PYTHON = {
    "point": str.maketrans("−", "-", "," + _SPACERS),
    "comma": str.maketrans("−,", "-.", "." + _SPACERS),
}


def is_missing(cell: str) -> bool:
    return cell.lower() in _MISSING


def is_number(cell: str) -> bool:
    return any(pattern.fullmatch(cell) for pattern in _PATTERNS.values())


def unflagged(cell: str) -> str:
    """An office's value without its flag, as in `49 p`, and empty for a sign that stands for no value."""
    if len(cell) <= 40 and (match := _FLAGGED.fullmatch(cell)):
        return match[1] or match[2]
    return "" if _WITHHELD.fullmatch(cell) else cell


def is_count(cell: str) -> bool:
    return is_number(cell) or is_number(unflagged(cell))


def is_blank(cell: str) -> bool:
    """Whether a cell gives no number, in one of the ways of offices."""
    return cell in DASHES or is_missing(unflagged(cell))


def is_plain(cells: Sequence[str]) -> bool:
    """Whether the cells hold nothing but digits and points."""
    return not "".join(cells).encode(errors="replace").translate(None, b"0123456789.e")


def mark_shown_by(cells: Iterable[str]) -> str | None:
    """The decimal mark of the first number that can be read in only one way."""
    for cell in filterfalse(str.isdigit, cells):
        if len(marks := [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(cell)]) == 1:
            return marks[0]
    return None


def first_ambiguous(cells: Sequence[str]) -> int | None:
    """The position of the first number that is a thousand times larger under one mark than the other."""
    text = "\n".join(cell.replace("\n", " ") for cell in cells)
    match = re.search(r"^[-+]?[1-9]\d{0,2}[.,]\d{3}$", text, re.MULTILINE)
    return text.count("\n", 0, match.start()) if match else None


def numbers_in(cells: Sequence[str], mark: str) -> Floats:
    """NaN for whatever is not a number."""
    swapped = mark == "comma" and "." not in (text := "\0".join(cells))
    plain = text.replace(",", ".").split("\0") if swapped and cells else cells
    values = _plain(plain) if swapped or mark == "point" else None
    return np.array([_number(cell, mark) for cell in cells], np.float64) if values is None else values


def parsed(cells: Sequence[str], mark: str, place: Place, signed: bool = False) -> Floats:
    """Each cell as `float` reads it once separators are gone, and NaN where it is missing."""
    values = _plain(cells) if mark == "point" else None
    if values is None:
        numbers = {cell: _number(cell, mark) for cell in dict.fromkeys(cells)}
        for cell, number in numbers.items():
            if number is None:
                raise _not_a_number(cell, mark, place(cells.index(cell)))
        values = np.array([numbers[cell] for cell in cells], dtype=np.float64)
    for code, wrong, fault in (
        ("negative_value", (values < 0) & (not signed), "is negative"),
        ("invalid_number", np.abs(values) > _LARGEST, "is too large"),
    ):
        if wrong.any():
            first = int(wrong.argmax())
            raise InputError(
                code,
                f"{place(first)}: {values[first]:g} {fault}. Correct it, or empty the cell if it is missing.",
            )
    return values


def _plain(cells: Sequence[str]) -> Floats | None:
    """The quick way, for cells of nothing but digits and points."""
    if not is_plain(cells):
        return None
    with suppress(ValueError):
        return np.fromiter(map(float, cells), np.float64, len(cells))
    with suppress(ValueError):
        return np.array([math.nan if cell in ("", ".") else float(cell) for cell in cells], dtype=np.float64)
    return None


def _number(cell: str, mark: str) -> float | None:
    if not _PATTERNS[mark].fullmatch(cell):
        return math.nan if is_missing(cell) else None
    if "e" in cell.lower():
        mark = "comma" if "," in cell else "point"
    return float(cell.translate(_TO_PYTHON[mark]))


def _not_a_number(cell: str, mark: str, place: str) -> InputError:
    if is_number(cell):
        return InputError(
            "ambiguous_number",
            f"{place}: {quoted(cell)} is not written with a decimal {mark}, as the other numbers or the "
            "option decimal say. Write all the numbers in one way.",
        )
    return InputError(
        "invalid_number",
        f"{place}: {quoted(cell)} is not a number. Correct it, or empty the cell if it is missing.",
    )
