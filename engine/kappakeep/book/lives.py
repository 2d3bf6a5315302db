"""Whose lives a book's rows depend on: their populations, and their ages at any date."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kappakeep.basis.base import LAST_AGE, Basis
from kappakeep.book.book import Book, Texts
from kappakeep.book.calendar import YEARS_AHEAD, YEARS_BACK, Calendar, Dates, days_of
from kappakeep.core.arrays import Flags, Floats, Ints, listed
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning

_SEXES = dict.fromkeys(("male", "males", "men", "m"), "male") | dict.fromkeys(
    ("female", "females", "women", "f"), "female"
)
_OTHER = {"male": "female", "female": "male"}
SPOUSES = info(
    "spouses_independent",
    "Spouses share each scenario and die independently within it. A spouse is paid only after any deferral "
    "and guarantee have ended.",
)


class Ages(NamedTuple):
    """Each life is `age` years old on `date`, and a year older on each anniversary of it."""

    date: Dates
    age: Floats

    def at(self, calendar: Calendar, days: Ints | int) -> Floats:
        return self.age + calendar.years(self.date, days)

    def reaches(self, calendar: Calendar, age: Floats | float) -> Floats:
        return calendar.after(self.date, age - self.age)


@dataclass(frozen=True, eq=False)
class Batch:
    """Some of a book's rows."""

    book: Book
    positions: Ints
    calendar: Calendar

    def number(self, name: str) -> Floats:
        return self.book.number(name, self.positions)

    def text(self, name: str) -> Texts:
        codes, values = self.book.text(name)
        return Texts(codes[self.positions], values)

    def day(self, name: str) -> Floats:
        """A date, in days from the valuation date."""
        days = self.number(name) - self.calendar.epoch
        far = (days < -365 * (YEARS_BACK - 1)) | (days > 365 * YEARS_AHEAD)
        self.refuse(far, "date_out_of_range", f"{name} is more than {LAST_AGE} years from the valuation date")
        return days

    def dates(self, name: str, otherwise: Dates) -> Dates:
        days = self.day(name)
        return either(np.isnan(days), otherwise, self.calendar.dates(np.nan_to_num(days)))

    @property
    def as_of(self) -> Dates:
        if self.book.as_of is None:
            return self.calendar.today
        if abs(self.book.as_of.year - self.calendar.year) > LAST_AGE:
            raise InputError("date_out_of_range", "The book's as_of date is too far from the valuation date.")
        return self.calendar.dates(days_of(self.book.as_of) - self.calendar.epoch)

    def refuse(self, wrong: Flags, code: str, fault: str) -> None:
        if len(found := self.positions[wrong]):
            more = f" and {len(found) - 5:,} more" if len(found) > 5 else ""
            places = "; ".join(map(self.book.place, np.sort(found)[:5].tolist()))
            # An annuity's own request has no rows to name.
            raise InputError(
                code,
                f"{fault[0].upper()}{fault[1:]}." if self.book.origin == "" else f"{places}{more}: {fault}.",
            )


def either(choice: Flags, this: Dates, that: Dates) -> Dates:
    return Dates(np.where(choice, this.months, that.months), np.where(choice, this.days, that.days))


def member_ages(rows: Batch) -> Ages:
    born = ~np.isnan(rows.number("date_of_birth"))
    ages = Ages(rows.dates("date_of_birth", rows.as_of), np.where(born, 0, rows.number("age")))
    _check_ages(rows, ages, "the member")
    return ages


def spouse_ages(rows: Batch, members: Ages, married: Flags) -> Ages:
    """A row with no spouse repeats its member."""
    born = married & ~np.isnan(rows.number("spouse_date_of_birth"))
    aged = married & ~born & ~np.isnan(age := rows.number("spouse_age"))
    difference = np.where(married, rows.number("spouse_age_difference"), 0)
    ages = Ages(
        either(born | aged, rows.dates("spouse_date_of_birth", rows.as_of), members.date),
        np.select([born, aged], [0, age], members.age + difference),
    )
    _check_ages(rows, ages, "the spouse")
    return ages


def _check_ages(rows: Batch, ages: Ages, whose: str) -> None:
    now = ages.at(rows.calendar, 0)
    rows.refuse(~(now >= 0), "age_out_of_range", f"{whose} is not yet born on the valuation date")
    advice = "Correct the age, or give an exit_date"
    rows.refuse(
        now > LAST_AGE, "age_out_of_range", f"{whose} is over {LAST_AGE} on the valuation date. {advice}"
    )


def populations_of(
    rows: Batch, basis: Basis, default: str | None, married: Flags
) -> tuple[Ints, Ints, list[Notice]]:
    """Of the members and of their spouses, as positions among the basis's."""
    names = list(basis.populations)
    sexes = np.array([_SEXES.get(name.lower(), "") for name in names])
    own = _named(rows, "population", basis)
    sex = _sexes(rows.text("sex"))
    unknown = (own < 0) & (sex == "") if len(names) > 1 else own < 0
    if default is not None or len(names) == 1:
        own[unknown] = names.index(basis.resolve(default))
    own = _by_sex(own, sex, sexes)
    choices = listed(names, 20)
    rows.refuse(own < 0, "population_required", f"give a sex or a population that the basis has: {choices}")
    notices = _other_sex(sex, sexes[own], names[0]) if len(names) == 1 else []

    sex, spouse_sex = np.where(sex == "", sexes[own], sex), _sexes(rows.text("spouse_sex"))
    for each, other in _OTHER.items():
        spouse_sex[(spouse_sex == "") & (sex == each)] = other
    named = _named(rows, "spouse_population", basis, married)
    spouses = np.where(married & (len(names) > 1), _by_sex(named, spouse_sex, sexes), own)
    rows.refuse(spouses < 0, "population_required", f"set spouse_population to one of: {choices}")
    if len(names) == 1:
        adjusted = rows.number("mortality_multiplier") != rows.number("spouse_mortality_multiplier")
        if (alike := married & ((spouse_sex != sexes[0]) | (sexes[0] == ""))).any():
            notices.append(same_rates(adjusted[alike].all()))
    return own, spouses, notices


def same_rates(chosen: bool, ages: list[int] | None = None) -> Notice:
    """A warning, unless the user chose the spouse's population or set a multiplier to make up for it."""
    message = "spouses are valued on the same population's rates as their annuitants"
    if chosen:
        return info("spouse_population_chosen", f"Some {message}.", ages or ())
    advice = (
        "Women outlive men, so for a couple of different sexes the reversion is misvalued. Give both sexes "
        "rates of their own and set spouse_population, or set spouse_mortality_multiplier."
    )
    return warning("spouse_same_population", f"{message}. {advice}", ages or ())


def _named(rows: Batch, field: str, basis: Basis, needed: Flags | bool = True) -> Ints:
    codes, values = rows.text(field)
    found = np.full(len(values) + 1, -1)
    for code in np.unique(codes[(codes >= 0) & needed]).tolist():
        try:
            found[code] = list(basis.populations).index(basis.resolve(values[code]))
        except InputError as error:
            rows.refuse((codes == code) & needed, error.code, error.detail.removesuffix("."))
    return found[codes]


def _sexes(column: Texts) -> np.ndarray:
    return np.array([*column.values, ""], dtype="U6")[column.codes]


def _by_sex(named: Ints, sex: np.ndarray, sexes: np.ndarray) -> Ints:
    for each in _OTHER:
        if len(matching := np.flatnonzero(sexes == each)) == 1:
            named = np.where((named < 0) & (sex == each), matching[0], named)
    return named


def _other_sex(sex: np.ndarray, valued_as: np.ndarray, name: str) -> list[Notice]:
    if ((sex != "") & (valued_as != "") & (sex != valued_as)).any():
        message = f"some members are not {name}, but the basis has those rates alone. Add the other sex's."
        return [warning("other_sex", message)]
    if all((sex == each).any() for each in _OTHER):
        return [info("one_population", "Men and women are valued on the same rates.")]
    return []
