"""The checks of a book's rows, made on whole columns, whether they came from JSON, a program or a file."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from kappakeep.basis.base import LAST_AGE
from kappakeep.book.book import DATES, MOST_MEMBERS, NUMBERS, TEXTS, Book, Texts
from kappakeep.book.calendar import MEAN_YEAR, born_on, days_of, shown
from kappakeep.book.codes import in_our_words
from kappakeep.book.faults import Faults
from kappakeep.book.names import label_notices
from kappakeep.book.texts import rows_with
from kappakeep.core.arrays import Flags, Floats, read_only
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning

_FIRST_DAY, _LAST_DAY = (days_of(date(year, 1, 1)) for year in (1800, 2300))
_LONGEST_TEXT, _OLDEST_DEATH = 200, 125
_RANGES: Mapping[str, tuple[float, float]] = {
    "amount": (0, 1e15),
    "count": (0, 1e9),
    **dict.fromkeys(("age", "spouse_age", "entry_age", "pension_age", "deferral"), (0, LAST_AGE)),
    **dict.fromkeys(("mortality_multiplier", "spouse_mortality_multiplier"), (0, 20)),
    **dict.fromkeys(("escalation", "revaluation"), (0, 0.5)),
    **dict.fromkeys(("reversion", "proportion_married"), (0, 1)),
    "term": (0, LAST_AGE + 1),
    "guarantee": (0, 50),
    "spouse_age_difference": (-80, 80),
}
_ABOVE_ZERO = ("mortality_multiplier", "spouse_mortality_multiplier", "term")
FRACTIONS = ("escalation", "revaluation", "reversion", "proportion_married", *_ABOVE_ZERO[:2])
_UNLIKELY = {
    "escalation": (0.15, 0.5),
    "revaluation": (0.15, 0.5),
    "reversion": (0, 0.02),
    "mortality_multiplier": (0, 0.05),
}
"""Within range, but more likely out by a factor of 100."""
_PERIODS = ("term", "guarantee", "pension_age", "deferral")
_SPOUSE = ("spouse_age", "spouse_date_of_birth", "spouse_age_difference")
_ORDER = (
    ("date_of_birth", "entry_date"),
    ("date_of_birth", "start_date"),
    ("date_of_birth", "exit_date"),
    ("entry_date", "exit_date"),
)


@dataclass(eq=False)
class Draft:
    """Columns that have been read but not checked. The checks change them in place."""

    faults: Faults
    numbers: dict[str, Floats] = field(default_factory=dict)
    texts: dict[str, Texts] = field(default_factory=dict)
    labels: dict[str, Texts] = field(default_factory=dict)
    notices: list[Notice] = field(default_factory=list)

    def __getitem__(self, name: str) -> Floats:
        return self.numbers[name] if name in self.numbers else np.broadcast_to(np.nan, self.faults.size)

    def given(self, *names: str) -> Flags:
        """The rows with something, right or wrong, in any of these fields."""
        rows = self.faults.spoilt(*names)
        for name in self.numbers.keys() & names:
            rows |= ~np.isnan(self.numbers[name])
        return rows


def check_size(size: int, most: int = MOST_MEMBERS) -> None:
    if size > most:
        raise InputError("too_many_members", f"A book has at most {most:,} rows. Split it.")


def checked_book(draft: Draft, name: str | None, as_of: date | None, meant: Collection[str] = ()) -> Book:
    """`meant` are the labels that need no warning."""
    _check_cells(draft)
    draft.notices += in_our_words(draft.texts, draft.given("exit_date"), draft.faults)
    _round_to_months(draft)
    _birth_from_entry_age(draft)
    _check_required(draft)
    _check_dates(draft)
    _check_benefits(draft)
    if as_of:
        _check_ages(draft, as_of)
    draft.faults.raise_any(draft.texts.get("id"))
    for column in (*draft.texts.values(), *draft.labels.values()):
        read_only(column.codes)
    return Book(
        draft.faults.size,
        {each: read_only(draft.numbers[each]) for each in NUMBERS if each in draft.numbers},
        {each: draft.texts[each] for each in TEXTS if each in draft.texts},
        draft.labels,
        as_of,
        name,
        f"{draft.faults.file}, {draft.faults.unit}" if draft.faults.file else None,
        draft.faults.lines,
        notices=(*draft.notices, *_cautions(draft, as_of), *label_notices(draft.labels, meant)),
    )


def _shown(name: str, value: float) -> str:
    return shown(value) if name in DATES else f"{value:.15g}"


def _check_cells(draft: Draft) -> None:
    for name, values in draft.numbers.items():
        if name == "term":
            values[values == np.inf] = np.nan
        _check_range(name, values, draft.faults)
    for name, column in draft.texts.items():
        if max(map(len, column.values), default=0) > _LONGEST_TEXT:
            long = rows_with(column, lambda text: len(text) > _LONGEST_TEXT)
            draft.faults.add(long, name, "too_long", f"{name} should have at most {_LONGEST_TEXT} characters")


def _check_range(name: str, values: Floats, faults: Faults) -> None:
    if name in DATES:
        wrong, wanted = (values < _FIRST_DAY) | (values >= _LAST_DAY), "in the years 1800 to 2299"
    elif name == "frequency":
        wrong, wanted = ~np.isin(values, (1, 2, 4, 12)) & ~np.isnan(values), "1, 2, 4 or 12"
    else:
        low, high = _RANGES[name]
        wrong = (values <= low if name in _ABOVE_ZERO else values < low) | (values > high)
        wanted = f"above 0 and at most {high:g}" if name in _ABOVE_ZERO else f"from {low:g} to {high:g}"

    def cause(row: int) -> str:
        value = values[row]
        percent = name in FRACTIONS and 0 < value / 100 <= _RANGES[name][1]
        hint = f"; for {value:g}%, write {value / 100:g}" * bool(percent)
        return f"{name} should be {wanted}, not {_shown(name, value)}{hint}"

    if name not in (*DATES, "spouse_age_difference"):
        faults.add(values < 0, name, "negative_value", cause)
        faults.add(values > 1e15, name, "invalid_number", cause)
    faults.add(wrong, name, "out_of_range", cause)
    values[wrong] = np.nan


def _round_to_months(draft: Draft) -> None:
    for name in (each for each in _PERIODS if each in draft.numbers):
        months = np.maximum(np.round(draft[name] * 12), name == "term")
        # A month written to two decimals, as 0.08, is not worth a notice.
        if moved := np.count_nonzero(np.abs(months / 12 - draft[name]) > 0.0051):
            message = f"{name} is rounded to whole months in {moved:,} of the rows."
            draft.notices.append(info("rounded_to_months", message))
        draft.numbers[name] = months / 12


def _birth_from_entry_age(draft: Draft) -> None:
    """A whole age is taken as exact, so the birthday is the anniversary of entry."""
    if "entry_age" not in draft.numbers:
        return
    ages = draft["entry_age"]
    entry = np.where(np.isnan(draft["entry_date"]), draft["start_date"], draft["entry_date"])
    needed = ~np.isnan(ages) & ~draft.given("date_of_birth", "age")
    undated = needed & ~draft.given("entry_date", "start_date")
    draft.faults.add(undated, "entry_date", "missing", "entry_age needs entry_date or start_date")
    if not len(rows := np.flatnonzero(needed & ~np.isnan(entry))):
        return
    births = draft.numbers.setdefault("date_of_birth", np.full(len(ages), np.nan))
    births[rows] = born_on(entry[rows], ages[rows])
    message = "Dates of birth are worked out from entry_age, taken as the exact age on the day of entry."
    draft.notices.append(info("birth_from_entry_age", message))


def _check_required(draft: Draft) -> None:
    ageless = ~draft.given("age", "date_of_birth", "entry_age")
    name = "date_of_birth" if "date_of_birth" in draft.numbers else "age"
    draft.faults.add(ageless, name, "missing", "date_of_birth or age is required")
    if "amount" in draft.numbers:
        draft.faults.add(~draft.given("amount"), "amount", "missing", "amount is required")


def _check_dates(draft: Draft) -> None:
    for first, then in _ORDER:

        def cause(row: int, first: str = first, then: str = then) -> str:
            return " is before ".join(f"{name} ({_shown(name, draft[name][row])})" for name in (then, first))

        draft.faults.add(draft[then] < draft[first], then, "contradiction", cause)
    birth = draft["date_of_birth"]
    at_entry = (draft["entry_date"] - birth) / MEAN_YEAR
    draft.faults.add(
        (np.abs(at_entry - draft["entry_age"]) > 1.01) & ~draft.faults.spoilt("entry_date"),
        "entry_age",
        "contradiction",
        lambda row: (
            f"entry_age is {draft['entry_age'][row]:g}, but date_of_birth ({shown(birth[row])}) gives "
            f"{at_entry[row]:.1f} at entry_date"
        ),
    )
    if "exit_reason" in draft.texts:
        dead = rows_with(draft.texts["exit_reason"], lambda reason: reason == "death")
        draft.faults.add(
            dead & (draft["exit_date"] - birth >= _OLDEST_DEATH * MEAN_YEAR),
            "exit_date",
            "contradiction",
            lambda row: (
                f"the death ({shown(draft['exit_date'][row])}) is over {_OLDEST_DEATH} years after "
                f"date_of_birth ({shown(birth[row])})"
            ),
        )


def _check_benefits(draft: Draft) -> None:
    add, guarantee, term, deferral = draft.faults.add, draft["guarantee"], draft["term"], draft["deferral"]
    add(
        guarantee > term,
        "guarantee",
        "contradiction",
        lambda row: f"guarantee ({guarantee[row]:g}) is longer than term ({term[row]:g}); shorten it",
    )
    add(
        draft["age"] + deferral > LAST_AGE,
        "deferral",
        "contradiction",
        lambda row: (
            f"deferral ({deferral[row]:g}) ends after age {LAST_AGE}; give it in years, not as an age"
        ),
    )
    alone = (draft["reversion"] > 0) & ~draft.given(*_SPOUSE) & (draft["proportion_married"] != 0)
    add(alone, "reversion", "missing", f"reversion needs {', '.join(_SPOUSE[:2])} or {_SPOUSE[2]}")
    if "reversion" in draft.numbers:
        # Where there is surely no spouse, there is nothing to revert to.
        draft.numbers["reversion"][~draft.given(*_SPOUSE) & (draft["proportion_married"] == 0)] = 0
        return
    for name in _SPOUSE:
        cause = f"{name} needs reversion, the spouse's share of each payment"
        cause += "; say in columns which heading has it" * bool(draft.faults.file)
        add(draft.given(name), "reversion", "missing", cause)


def _check_ages(draft: Draft, as_of: date) -> None:
    _check_age(draft, as_of, "age", "date_of_birth")
    _check_age(draft, as_of, "spouse_age", "spouse_date_of_birth")
    # An age last birthday may be up to a year short of the exact one.
    earliest = days_of(as_of) - (draft["age"] + 1) * MEAN_YEAR
    for name in ("entry_date", "start_date", "exit_date"):

        def cause(row: int, name: str = name) -> str:
            aged = f"someone aged {draft['age'][row]:g} at as_of ({as_of})"
            return f"{name} ({shown(draft[name][row])}) is before the birth of {aged}"

        draft.faults.add(
            (draft[name] < earliest) & ~draft.given("date_of_birth"), name, "contradiction", cause
        )


def _check_age(draft: Draft, as_of: date, age: str, birth: str) -> None:
    if birth not in draft.numbers:
        return
    exact = (days_of(as_of) - draft[birth]) / MEAN_YEAR
    staying = np.isnan(draft["exit_date"])

    def born(row: int) -> str:
        return f"{birth} ({_shown(birth, draft[birth][row])})"

    add = draft.faults.add
    add(exact < 0, birth, "contradiction", lambda row: f"{born(row)} is after as_of ({as_of})")
    add(
        staying & (exact >= LAST_AGE + 1),
        birth,
        "out_of_range",
        lambda row: f"{born(row)} gives an age above {LAST_AGE} at as_of ({as_of})",
    )
    # The age last birthday, the nearest and the next are all within a year of the exact one.
    add(
        staying & (np.abs(exact - draft[age]) > 1.01) & ~draft.faults.spoilt(birth),
        age,
        "contradiction",
        lambda row: (
            f"{age} is {draft[age][row]:g}, but {born(row)} gives {exact[row]:.1f} at as_of ({as_of})"
        ),
    )


def _cautions(draft: Draft, as_of: date | None) -> list[Notice]:
    """Notices outlive the rows, so they give counts and lines, and never a member's data."""
    notices = []
    if "amount" not in draft.numbers:
        message = "The book has no amounts, so each row counts as 1 a year. That serves to count lives."
        notices.append(warning("no_amounts", message))
    if not as_of and {"age", "entry_date"} <= draft.numbers.keys() and not draft.given("date_of_birth").any():
        message = (
            "age is taken to be at the valuation date. If it is at entry, give it as entry_age, in a file by "
            "columns; if it is at some other date, set as_of."
        )
        notices.append(warning("age_undated", message))
    if (unpaid := draft.given(*_SPOUSE[:2]) & np.isnan(draft["reversion"])).any():
        message = f"There is a spouse but no reversion, so none is valued, {draft.faults.among(unpaid)}."
        notices.append(warning("spouse_without_reversion", message))
    for name, (low, high) in _UNLIKELY.items():
        if (odd := (draft[name] > low) & (draft[name] <= high)).any():
            message = f"{name} is between {low:.0%} and {high:.0%} {draft.faults.among(odd)}. Check its unit."
            notices.append(warning("unlikely_fraction", message))
    ids = draft.texts.get("id")
    if ids and (repeats := np.count_nonzero(ids.codes >= 0) - len(ids.values)):
        message = (
            f"An id is repeated in {repeats:,} of the rows. Every row is valued, as a tranche of pension."
        )
        notices.append(info("repeated_ids", message))
        if (others := _unlike_the_first(draft, ids.codes)).any():
            message = f"The id is also that of a life of another age or sex {draft.faults.among(others)}."
            notices.append(warning("id_of_several_lives", message))
    return notices


def _unlike_the_first(draft: Draft, codes: np.ndarray) -> Flags:
    """The rows whose birth or sex is not that of the first row with their id."""
    _, first, group = np.unique(codes, return_index=True, return_inverse=True)
    lives = [
        draft["date_of_birth"],
        draft["age"],
        *(draft.texts[k].codes for k in ("sex",) if k in draft.texts),
    ]
    differs = np.zeros(len(codes), bool)
    for column in map(np.asarray, lives):
        differs |= np.abs(column - column[first][group]) > 0
    return differs & (codes >= 0)
