"""Finds the factor that turns a series into plain units: persons, years lived, or rates per person."""

import re

from kappakeep.core.arrays import quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.wording import english, means, quantity_in

_POWER = "(?:10*(?: 000)+|10{2,})"
_OF_RATES = rf"per ({_POWER}|10|hundred thousand|hundred|thousand|cent|mille|million)|percent|"
_OF_RATES += rf"(x|[mq]x|rates?) {_POWER}|{_POWER} [mq]x"
# After "per" or a number, as in "per 100 000", these words give no scale. After a year they do.
_OF_COUNTS = (
    r"(\d{4} |(?<!\d )(?<!per ))(thousand|million|000|1 ?000 (s|persons|people))|thousands|millions|"
    r"(in|x|units?|pop|population|exposures?|deaths) 1 ?000(?! \d)"
)
_OF_TIME = r"(person|life|policy|member|exposures?( in)?) (months|days)"
# A footnote may speak of anything, as in "rounded to the nearest thousand".
_IN_FOOTNOTES = r"(in|units?|magnitude) (thousands|millions|(1 ?)?000 s)"
_SIZES = {"hundred thousand": 1e5, "million": 1e6, "thousand": 1e3, "mille": 1e3, "hundred": 1e2, "cent": 1e2}
_TIMES = {"months": 1 / 12, "days": 1 / 365.25}
_UNITS = "units?|uom|scale|scalar"


def scale_of(one: Series, kind: str, shared: bool, given: float | None, notices: list[Notice]) -> float:
    """`kind` is `counts`, `rates`, `probabilities` or `exposures`. A `shared` table holds both quantities."""
    option = "exposures_scale" if kind == "exposures" else "deaths_scale"
    scale = _stated(one, kind, shared, option) if given is None else given
    if scale != 1:
        change = f"multiplied by {scale:,.10g}" if scale > 1 else f"divided by {1 / scale:,.10g}"
        why = "the file gives that unit" if given is None else f"{option} says so"
        noun = "deaths" if kind == "counts" else kind
        notices.append(info("values_scaled", f"{one.grid.name}: the {noun} are {change}, since {why}."))
    return scale


def _stated(one: Series, kind: str, shared: bool, option: str) -> float:
    rates = kind in ("rates", "probabilities")
    time = f"|{_OF_TIME}" * (kind == "exposures")
    pattern, footnoted = (_OF_RATES, f"per {_POWER}") if rates else (_OF_COUNTS + time, _IN_FOOTNOTES + time)

    def doubt(source: str) -> InputError:
        return InputError(
            "scaled_values",
            f"By its {source}, {one.name} may be scaled, as in thousands, in months or per 1,000. Set "
            f"{option} to what its numbers must be multiplied by: 1000 for thousands, 0.001 for per 1,000, "
            "or else 1.",
        )

    own = _factors(one.heading, pattern, rates)
    table = one.table
    for column, heading in enumerate(table.header.cells):
        if column in table.header.across or column in one.columns or not means(heading, _UNITS):
            continue
        each = {frozenset(_in_column(heading, cell, pattern, rates)) for cell in set(one.texts(column))}
        if len(each) > 1:
            raise InputError(
                "scaled_values",
                f"The rows of {one.name} are in different units, by {quoted(heading)}. Set where to choose "
                "one.",
            )
        own |= each.pop()
    titled = {line: found for line in one.context.split("\n") if (found := _factors(line, pattern, rates))}
    if len(factors := own.union(*titled.values())) > 1:
        raise doubt("headings and titles")
    if not own and not all(_is_about(one, line, shared and not rates) for line in titled):
        raise doubt("title")
    if not factors and means(table.footnotes, footnoted):
        raise doubt("footnotes")
    return factors.pop() if factors else 1


def _is_about(one: Series, line: str, shared: bool) -> bool:
    """Whether a title's unit is that of this series, and not of another or of its rounding."""
    named = quantity_in(line)
    own = line in one.own_context.split("\n")
    if not own or means(line, "rounded|rounding|nearest|except"):
        return False
    return named == one.quantity if named else not (shared or means(line, "deaths?|populations?"))


def _in_column(heading: str, cell: str, pattern: str, rates: bool) -> set[float]:
    """SDMX gives a power of ten."""
    if means(heading, "mult|multiplier") and re.fullmatch(r"-?\d", cell):
        return {10.0 ** int(cell)} - {1}
    return _factors(cell, pattern, rates)


def _factors(text: str, pattern: str, rates: bool) -> set[float]:
    return {_factor(match[0], rates) for match in re.finditer(rf"\b({pattern})\b", english(text))}


def _factor(words: str, rates: bool) -> float:
    if time := [factor for word, factor in _TIMES.items() if word in words]:
        return time[0]
    named = [size for word, size in _SIZES.items() if word in words]
    if not rates:
        return named[0] if named else 1e3
    return 1 / (named[0] if named else float(re.sub(r"\D", "", words)[:15]))
