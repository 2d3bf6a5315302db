"""A book's columns of numbers: decimal marks, currency and percent signs, and units."""

import re
from collections.abc import Callable, Iterator, Mapping
from itertools import chain

import numpy as np

from kappakeep.book.book import Texts
from kappakeep.book.checks import FRACTIONS
from kappakeep.book.faults import Faults
from kappakeep.book.texts import Packed
from kappakeep.book.vocabulary import FREQUENCIES, plain
from kappakeep.core.arrays import Flags, Floats, quoted
from kappakeep.core.errors import InputError
from kappakeep.files.tables.numbers import first_ambiguous, mark_shown_by, numbers_in

EMPTY = frozenset(("NA", "NaN", "nan", "NULL", "null", "None", "NaT", "<NA>", "\\N", ".", "n/a", "N/A"))
"""What programs write for an empty cell. #N/A is a failed look-up, and no wish for the default."""

_SIGNS = {"£": "GBP", "€": "EUR", "US$": "$", "USD": "$", "CAD": "$", "AUD": "$", "Fr.": "CHF"}
_CURRENCY = r"£|€|¥|(?:US|C|A)?\$|GBP|EUR|USD|CHF|CAD|AUD|SEK|NOK|DKK|Fr\.|kr\.?"
# These work on many cells at once, each between two NULs.
_MONEY = re.compile(
    rf"(?:(?<=\0)|(?<=\0-))(?:{_CURRENCY})[^\S\0]*(?=[-\d])|(?<=[\d–-])[^\S\0]*(?:{_CURRENCY})(?=\0)"
)
_WHOLE = re.compile(r"(?<=\d)[.,][-–](?=\0)")
_PERCENT = re.compile(r"(?<=\d)[^\S\0]*%(?=\0)")
_PRICED = ("amount", "count")
_PERCENT_LIMITS = {
    "escalation": (0.1, 0.5),
    "revaluation": (0.1, 0.5),
    "reversion": (1, 1),
    "proportion_married": (1, 1),
}
"""Under a heading with a percent sign, the largest sure fraction, and what a sure percentage is above."""


def _bare(name: str, cells: list[str]) -> list[str]:
    """Without the signs that this field's numbers may have."""
    text = "\0" + "\0".join(cells) + "\0"
    if name in FRACTIONS and "%" in text:
        return _PERCENT.sub("", text).split("\0")[1:-1]
    if name == "amount" and text.encode().translate(None, b"0123456789.,e\0"):
        return _WHOLE.sub("", _MONEY.sub("", text)).split("\0")[1:-1]
    return cells


def _batches(name: str, column: Texts) -> Iterator[list[str]]:
    return (_bare(name, batch) for batch in Packed.of(column.values).batches())


def decimal_mark(columns: Mapping[str, Texts], place: Callable[[int], str]) -> str:
    """An amount seldom has three decimals, so only other amounts can show that 12.000 is twelve."""
    shown = {name: mark_shown_by(chain.from_iterable(_batches(name, each))) for name, each in columns.items()}
    if mark := shown.get("amount"):
        return mark
    mark = next(filter(None, shown.values()), None)
    for name in sorted(columns, key=lambda name: name in _PRICED):
        cells = list(chain.from_iterable(_batches(name, columns[name])))
        if (code := first_ambiguous(cells)) is None:
            continue
        own, other = ("point", "comma") if "." in cells[code] else ("comma", "point")
        cell = columns[name].values[code]
        if name not in _PRICED:
            mark = mark or own  # No age or rate is in the thousands.
        elif mark is None and cell != cells[code]:
            mark = other  # Nor has money three decimals.
        elif mark is None or (name == "amount" and mark == own):
            raise InputError(
                "ambiguous_number",
                f"{place(int(np.argmax(columns[name].codes == code)))}, {name}: {quoted(cell)} has either a "
                "decimal mark or a thousands separator. Set decimal to 'point' or 'comma'.",
            )
    return mark or "point"


def numbers_of(name: str, column: Texts, mark: str) -> Floats:
    """For each row, with NaN for an empty cell and −∞ for one that cannot be read."""
    found = []
    for batch in Packed.of(column.values).batches():
        bare = _bare(name, batch)
        values = numbers_in(bare, mark)
        if name in FRACTIONS and bare is not batch:
            signed = [cell.endswith("%") for cell in batch]
            values[signed] = _hundredths(values[signed])
        for code in np.flatnonzero(~np.isfinite(values)).tolist():
            values[code] = _word(name, batch[code])
        found.append(values)
    return np.concatenate([*found, [np.nan]])[column.codes]


def _hundredths(values: Floats) -> Floats:
    """Rounded, so that 1.1% is the very number that 0.011 is."""
    return np.round(values / 100, 14)


def _word(name: str, cell: str) -> float:
    if cell in EMPTY or (name == "term" and plain(cell) in ("life", "for_life", "lifetime", "inf")):
        return np.nan
    return FREQUENCIES.get(plain(cell), -np.inf) if name == "frequency" else -np.inf


def checked_numbers(name: str, column: Texts, values: Floats, unit: str, mark: str, faults: Faults) -> Floats:
    """In the field's own unit."""
    wrong = values == -np.inf
    if wrong.any():
        other = "comma" if mark == "point" else "point"
        cause = f"but the other numbers, or the option decimal, have a decimal {mark}"
        faults.add(
            wrong & np.isfinite(numbers_of(name, column, other)),
            name,
            "ambiguous_number",
            lambda row: f"{name} is {quoted(column.at(row) or '')}, {cause}",
        )
        faults.add(
            wrong,
            name,
            "invalid_number",
            lambda row: f"{name} should be a number, not {quoted(column.at(row) or '')}",
        )
    values[wrong] = np.nan
    if name == "amount":
        _check_currencies(column, faults)
    if unit == "percent":
        _from_percent(name, values, ~_holding(column, "%"), faults)
    return values / 12 if unit == "months" else values * 12 if unit == "a month" else values


def _holding(column: Texts, text: str) -> Flags:
    return np.append(Packed.of(column.values).holding(text), False)[column.codes]


def _check_currencies(column: Texts, faults: Faults) -> None:
    content = Packed.of(column.values).content
    if not content.translate(None, b"0123456789.,e\0"):
        return
    signs = dict.fromkeys(re.findall(_CURRENCY, content.decode()))
    first = next(iter(signs), "")
    for sign in signs:
        if _SIGNS.get(sign, sign).rstrip(".") != _SIGNS.get(first, first).rstrip("."):
            cause = f"amount is in {sign}, and others are in {first}; give a book in one currency"
            faults.add(_holding(column, sign), "amount", "contradiction", cause)


def _from_percent(name: str, values: Floats, unsigned: Flags, faults: Faults) -> None:
    """A heading's percent sign may stand over 50, or over a spreadsheet's 0.5 that is shown as 50%."""
    fraction, percentage = _PERCENT_LIMITS.get(name, (5, 20))
    given = unsigned & (values > 0)
    if not (values[given] > fraction).any():
        return
    in_percent = (values[given] > percentage).any()
    faults.add(
        given & ((values <= fraction) if in_percent else (values > fraction)),
        name,
        "ambiguous_number",
        lambda row: (
            f"{name} is {values[row]:g}, which may be a fraction or a percentage; write it with its % sign"
        ),
    )
    values[given] = _hundredths(values[given])
