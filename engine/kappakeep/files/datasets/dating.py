"""Finds the day on which a population was counted, in its columns and in the labels of its years."""

import re

from kappakeep.core.arrays import listed, quoted
from kappakeep.core.errors import InputError
from kappakeep.files.datasets.intervals import column_of, names_part_of_year
from kappakeep.files.datasets.rows import name_of, without_year
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.dates import month_named
from kappakeep.files.tables.labels import NEW_YEAR, YEARS_END, Day, is_total, year_of
from kappakeep.files.tables.numbers import is_missing
from kappakeep.files.tables.wording import ExposureKind, english, means, names_people

_UNSURE: list[ExposureKind] = ["central", "january", "december"]
_TURNS: dict[Day, ExposureKind] = {NEW_YEAR: "january", YEARS_END: "december"}
_DATE = (
    "(ref(erence)?|count|census|valuation|population) (date|day)|date( of (the )?(count|census))?|as (at|of)"
)


def kinds_by_columns(one: Series) -> list[ExposureKind]:
    """By a `Month` and a `Day`, or by a column of dates beside the years."""
    table, header = one.table, one.table.header
    month, day = column_of(table, "month"), column_of(table, "day")
    if month is not None:
        pairs = set(zip(one.texts(month), one.texts(month if day is None else day), strict=True))
        days = {_day(named, None if day is None else number) for named, number in pairs}
        headings = " and ".join(quoted(header.cells[column]) for column in (day, month) if column is not None)
        return _kinds(one, days, headings)
    if (part := column_of(table, "part of year")) is not None:
        _check_undivided(one, part)
    for column in table.text_columns if "year" in header.keys else ():
        if not re.fullmatch(_DATE, heading := english(header.cells[column])):
            continue
        pairs = set(zip(one.texts(header.keys["year"]), one.texts(column), strict=True))
        labels = [(table.labels["year"][year].value, year_of(text)) for year, text in pairs]
        if all(date and date.day and abs(date.value - year) <= 1 for year, date in labels):
            kinds = _kinds(one, {date.day for _, date in labels if date}, quoted(header.cells[column]))
            exact = all(date and date.value == year for year, date in labels)
            return kinds if exact and (heading != "date" or kinds != ["january"]) else _UNSURE
    return []


def kinds_by_years(one: Series, deaths: Series) -> list[ExposureKind]:
    """Where the deaths are dated alike and nothing says "population", a date only stands for a year."""
    labels = one.table.labels["year"]
    days = {label.day for label in labels.values()} - {None}
    alike = days <= {label.day for label in deaths.table.labels["year"].values()}
    if not days or (alike and not (one.quantity and days & _TURNS.keys())):
        return []
    kinds = _kinds(one, days, "the dates of its years")
    # Programs write a year as its first day. Offices write the day of a count with the year last.
    by_program = kinds == ["january"] and any(re.match(r"\D?\d{4}", text) for text in labels)
    return _UNSURE if kinds != ["central"] and (alike or by_program or not one.quantity) else kinds


def check_titled_day(one: Series) -> None:
    """A title may date the count on a day that is neither the middle nor the turn of a year."""
    if one.table.header.across and names_part_of_year(one.heading):
        raise _other_day(one, "its heading")
    for line in filter(names_people, [one.heading, *one.context.split("\n")]):
        for match in re.finditer(
            r"\b(?:on|at|as of) (?:(\d\d?) (?:st |th )?(?:of )?(\w+)|(\w+) (\d\d?)\b)", english(line)
        ):
            month = month_named(match[2] or match[3])
            if (
                month
                and not _kind((month, int(match[1] or match[4])))
                and not means(line, "mean|mid ?year|data")
            ):
                raise _other_day(one, "its title")


def _check_undivided(one: Series, column: int) -> None:
    """One office counts on a quarter's first day, and another on its last."""
    if parts := sorted(text for text in set(one.texts(column)) if not (is_total(text) or is_missing(text))):
        heading = name_of(one.table, column)
        choose = f"Set where to keep one, as in {quoted(f'{heading}={parts[0]}')}. " * (len(parts) > 1)
        raise InputError(
            "ambiguous_kind",
            f"{one.name} counts people in {listed(parts)} under {quoted(heading)}, and does not say on which "
            f"day. {choose}Set exposure_kind to the nearest of january, central and december.",
        )


def _day(month: str, day: str | None) -> Day | None:
    number = int(month) if re.fullmatch(r"\d\d?", month) else month_named(english(month))
    if number is None:
        return None
    return number, int(day) if day and re.fullmatch(r"\d\d?", day) else 31 if number == 12 else 1


def _kind(day: Day) -> ExposureKind | None:
    return "central" if day[0] in (6, 7) else _TURNS.get(day)


def _kinds(one: Series, days: set[Day | None], clue: str) -> list[ExposureKind]:
    known = sorted(filter(None, days))
    kinds = set(map(_kind, known))
    if len(kinds) > 1 or None in kinds:
        days_seen = listed(f"{day}/{month}" for month, day in known)
        raise _other_day(one, f"{clue} ({days_seen}, day first)", _choice_of_day(one))
    return list(filter(None, kinds))


def _choice_of_day(one: Series) -> str:
    """The remedy for a year that has counts on several days."""
    table, labels = one.table, one.table.labels["year"]
    dated = [text for text, label in labels.items() if label.day]
    if "year" not in table.header.keys or len({labels[text].value for text in dated}) == len(dated):
        return ""
    example = f"{name_of(table, table.header.keys['year'])}={without_year(dated[0])}"
    return f" First set where to keep one day of each year, as in {quoted(example)}."


def _other_day(one: Series, clue: str, choice: str = "") -> InputError:
    return InputError(
        "ambiguous_kind",
        f"By {clue}, {one.name} does not count people on the same one of 1 January, mid-year and 31 December "
        f"throughout.{choice} Set exposure_kind to the nearest of january, central and december to read it "
        "as that.",
    )
