"""What a table's numbers are: mortality or improvements, in which unit, and by which kind of year."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kappakeep.basis.table import TableKind
from kappakeep.basis.table_checks import evident_kind
from kappakeep.core.arrays import Floats, Ints, quoted
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.files.assumptions.options import Unit
from kappakeep.files.assumptions.part import Written
from kappakeep.files.tables.wording import says, words

ASK_UNIT = "If the numbers are not fractions, set unit to 'percent', 'per_mille' or 'per_100000'."
_UNITS: dict[Unit, str] = {
    "per_100000": r"per 100 ?000|100 ?000 q[xy]?",
    "per_mille": r"per ?mille?|pro ?mille|per (1 ?000|thousand)|1 ?000 (x )?q[xy]?|q[xy]? (x )?1 ?000",
    # A number before the sign, as in "80% male", is no unit.
    "percent": r"(?<!\d )(percent(age)?|per cent|pct)",
}
_SCALE = "improvements?|projection scale|scale|trend|mp 20\\d\\d"
_OTHER_RATES = (
    r"termination voluntary|claim termination|lapses?|withdrawals?|surrenders?|turnover|persistency|"
    r"incidence|inception|remarriage|recovery|claim costs?|(adjustment|selection|reduction) factors?|"
    r"factoring|(retirement|disability) rates?"
)
_NOT_Q = (
    r"[ldemp][xy]|mu( ?x)?|[µμ]x?|central (death |mortality )?rates?|force of mortality|survivors|expectancy"
)
_Q = r"q[xy]?|probabilit(y|ies)"


def is_other_column(heading: str) -> bool:
    """A life table's column that is not q."""
    return says(heading, f"{_NOT_Q}|^[mlde]$|deaths|exposures?") and not says(heading, _Q)


def check_subject(file: str, written: Written) -> None:
    """XTbML's own classification is sometimes wrong, so the words count there too."""
    text = words(written.heading if says(written.heading, f"{_Q}|{_SCALE}") else written.words)
    other = re.search(rf"\b({_OTHER_RATES})\b", text)
    if other and not (written.kind and says(text, "mortality (rates?|tables?)") and "factor" not in other[0]):
        raise InputError(
            "not_mortality",
            f"{file} speaks of {quoted(other[0])}, so it seems to hold neither probabilities of death nor "
            "yearly improvements. If it does, send it as CSV under the heading qx or improvement.",
        )
    if is_other_column(written.heading) and not says(text, _SCALE):
        raise InputError(
            "not_probabilities",
            f"{file}: {quoted(written.heading)} is not q. Send probabilities of death: q = 1 − exp(−m) "
            "from central rates or forces, and q = 1 − l(x + 1)/l(x) from survivors.",
        )


def check_not_survivors(file: str, rates: Floats) -> None:
    column = max(rates.reshape(len(rates), -1).T, key=np.count_nonzero)
    if len(column) > 3 and (column[0] == 1 or column[0] >= 100) and (np.diff(column) < 0).mean() > 0.8:
        raise InputError(
            "not_probabilities",
            f"{file} holds numbers of survivors, falling from {column[0]:,.0f}. Send q = 1 − l(x + 1)/l(x).",
        )


def kind_of(file: str, written: Written, ages: Ints, rates: Floats, given: TableKind | None) -> TableKind:
    if given and written.kind not in (None, given):
        raise InputError(
            "wrong_kind",
            f"{file} is sent as {given}, but says that it holds {written.kind} rates. Set kind to "
            f"'{written.kind}', or send another file.",
        )
    hinted: TableKind | None = "mortality" if holds_central_rates(written) else None
    for text in (written.label, written.heading):
        if says(text, _Q) != says(text, _SCALE):
            hinted = "mortality" if says(text, _Q) else "improvement"
    if kind := given or written.kind or evident_kind(ages, rates) or hinted:
        return kind
    raise InputError(
        "ambiguous_kind", f"{file} does not say what it holds. Set kind to 'mortality' or 'improvement'."
    )


def unit_in(text: str) -> Unit | None:
    return next((unit for unit, pattern in _UNITS.items() if says(text, pattern)), None)


def check_level(file: str, kind: TableKind, ages: Ints, rates: Floats) -> None:
    """Percentages that all happen to lie in the range of fractions."""
    rates = rates.reshape(len(ages), -1)
    working = rates[(ages >= 45) & (ages <= 60)]
    if kind == "mortality":
        high = evident_kind(ages, rates) == "mortality" and working.size and np.median(working) > 0.12
    else:
        high = np.median(np.abs(rates)) > 0.08
    if high and np.abs(rates).max() <= 1:
        raise InputError(
            "ambiguous_unit",
            f"The rates of {file} are implausibly high for fractions. Set unit to 'percent' or 'per_mille', "
            "or to 'fraction' if they are right as they stand.",
        )


def improvements(file: str, label: str, rates: Floats, form: str | None) -> Floats:
    """As reductions: q(y) = q(y − 1)·(1 − I)."""
    if form is None and (rates < 0).sum() > 4 * (rates > 0).sum():
        raise InputError(
            "ambiguous_scale",
            f"The rates of {file} are mostly negative. Set scale_as to 'change' if −0.02 means that q "
            "falls by 2% a year, or to 'reduction' if mortality really rises.",
        )
    if form is None and says(label, "trends?|trendfunktion|zieltrend|starttrend|lamb?da|λ"):
        raise InputError(
            "ambiguous_scale",
            f"{file} holds a trend, which may be an exponent. Set scale_as to 'exponent' if a trend of F "
            "multiplies q by exp(−F) each year, or to 'reduction' if by 1 − F.",
        )
    return 0 - rates if form == "change" else -np.expm1(-rates.clip(-9, 9)) if form == "exponent" else rates


def is_cohort(file: str, written: Written, given: bool | None) -> bool:
    if (known := written.cohort if given is None else given) is not None:
        return known
    text = f"{file}\n{written.words}"
    if says(text, "cohorts?|generations?|générations?|birth|born|yob|geburtsjahr|jahrgang") and not says(
        text, "calendar years?"
    ):
        raise InputError(
            "ambiguous_years",
            f"The years of {file} may be years of birth. Set cohort to true if they are, or to false if they "
            "are calendar years.",
        )
    return False


def holds_central_rates(written: Written) -> bool:
    """By the title of HMD's Mx files, whose columns name only the sexes."""
    return says(written.label, "death rates (period|cohort) 1 x 1")


def without_unobserved_ages(written: Written) -> Written:
    """HMD has no rate where nobody lived, so its table ends below the first such old age."""
    end = min((cell.age for cell in written.cells if np.isnan(cell.value)), default=0)
    if not holds_central_rates(written) or end < 90 or all(cell.age >= end for cell in written.cells):
        return written
    notice = info("empty_rates", f"Ages from {end} on are left out, since some years have no rate there.")
    cells = [cell for cell in written.cells if cell.age < end]
    return replace(written, cells=cells, notices=(*written.notices, notice))


def rate_notices(written: Written) -> Iterator[Notice]:
    if holds_central_rates(written):
        yield info("central_rates_converted", "The file has central rates m, which become q = 1 − exp(−m).")
    elif says(written.heading, "rates?") and not says(written.words, _Q):
        yield info(
            "rates_taken_as_q",
            f"{quoted(written.heading)} is taken to be q. If it is the central rate m, as a fit's rates and "
            "forecasts are, send 1 − exp(−m) instead.",
        )


def age_notices(written: Written) -> Iterator[Notice]:
    if says(written.words, "alb|age last birthday|last birthday"):
        return
    if says(written.words, "anb|nearest birthday|age nearest"):
        yield info(
            "age_nearest_birthday",
            "The table is by age nearest birthday, so its q at x is for lives aged about x exactly at the "
            "start of the year. It is used unchanged, for the year of age from x to x + 1.",
        )
    elif says(written.words, "next birthday"):
        yield warning(
            "age_next_birthday",
            "The table is by age next birthday, but its q at x is used for the year of age from x to x + 1. "
            "Give the basis an age_shift to allow for that.",
        )
