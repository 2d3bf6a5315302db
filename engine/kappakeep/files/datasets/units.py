"""Refuses numbers that are not in plain units: persons, years lived, and rates per person."""

from kappakeep.core.errors import InputError
from kappakeep.files.datasets.options import DeathsKind
from kappakeep.files.datasets.series import Series
from kappakeep.files.tables.wording import says

_POWER = "(10{2,}|10* 000)"
_OF_RATES = rf"per (10|thousand|cent|mille|million)|percent|(per|x|[mq]x|rates?) {_POWER}|{_POWER} [mq]x"
# After "per" or a number, as in "per 100 000", these words give no scale. After a year they do.
_OF_COUNTS = (
    r"(\d{4} |(?<!\d )(?<!per ))(thousand|million|000|1 ?000 (s|persons|people))|thousands|millions|ths|"
    r"(in|x|units?|pop|population|exposures?|deaths) 1 ?000(?! \d)"
)
_OF_TIME = r"(person|life|policy|member|exposures?( in)?) (months|days)"
# A footnote may speak of anything, as in "rounded to the nearest thousand".
_IN_FOOTNOTES = r"(in|units?) (thousands|millions|(1 ?)?000 s)"


def check_units(deaths: list[Series], exposures: list[Series], kind: DeathsKind) -> None:
    for one in deaths:
        _check(one, *((_OF_COUNTS, _IN_FOOTNOTES) if kind == "counts" else (_OF_RATES, f"per {_POWER}")))
    for one in exposures:
        _check(one, f"{_OF_COUNTS}|{_OF_TIME}", f"{_IN_FOOTNOTES}|{_OF_TIME}")


def _check(one: Series, scale: str, in_footnotes: str) -> None:
    units = [cell for heading, cell in one.constants.items() if says(heading, "units?|uom|scale|scalar")]
    for source, scaled in (
        ("heading or title", says(one.heading, scale) or says(one.context, scale)),
        ("column of units", any(says(cell, scale) for cell in units)),
        ("footnotes", says(one.table.footnotes, in_footnotes)),
    ):
        if scaled:
            raise InputError(
                "scaled_values",
                f"By its {source}, {one.name} is scaled, as in thousands, in months or per 1,000. Send plain "
                "numbers, and remove the words that give the scale.",
            )
