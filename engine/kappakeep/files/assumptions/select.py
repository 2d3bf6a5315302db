"""Whether select rates run by the age at issue or by the attained age, which files seldom say."""

import re

import numpy as np

from kappakeep.basis.table import Select
from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.files.assumptions.part import Written, no_ultimate_ages

_ATTAINED = re.compile(
    r"\[x ?[-−–] ?\w\] ?\+ ?\w|(?:select rates by |^)att(?:ained|\.)?[ _]age", re.IGNORECASE | re.M
)
_ISSUE = re.compile(
    r"\[x\] ?\+ ?\w|(?:by |^)iss(?:ue|\.)?[ _]age|age at (issue|entry|selection)", re.IGNORECASE | re.M
)
_MEETING = (0.7, 1.05)
"""The last select rates over the ultimate ones of the same age, in a table that is read rightly."""
_FAR_ABOVE, _FEWEST = 1.25, 10


def by_issue_age(
    file: str, written: Select, ages: Ints, ultimate: Floats, facts: Written, given: str | None
) -> tuple[Select, list[Notice]]:
    """The rates by age at issue, and what was assumed."""
    period = written.rates.shape[1]
    stated = "attained" if _ATTAINED.search(facts.label) else "issue" if _ISSUE.search(facts.label) else None
    if facts.select_layout == "issue":
        stated = "issue"
    elif facts.select_layout == "shared" and (given or stated) != "attained":
        raise no_ultimate_ages(file)
    if period == 1:
        return written, []
    readings = {"issue": written, "attained": _from_attained(written)}
    pairs = {name: _last_and_ultimate(each, ages, ultimate) for name, each in readings.items()}
    proved = _proved(pairs)
    reading = given or (stated if proved in (None, stated) else None) or (None if stated else proved)
    if reading is None:
        raise InputError(
            "ambiguous_select_ages",
            f"{file} does not settle how its {period} years of select rates run. Set select_by to 'issue' if "
            "the row for age x follows one life, q[x], q[x]+1, …, as in most American tables; or to "
            "'attained' if it holds lives who are all aged x, q[x], q[x−1]+1, …, as in most of the CMI's. "
            "Or set part to 'ultimate' for the ultimate rates alone.",
        )
    why = "select_by says" if given else "the file says" if stated else "they then meet the ultimate rates"
    notices = [info("select_ages_read", f"The select rates are read by {reading} age, since {why}.")]
    if proved not in (None, reading):
        message = f"The select rates meet the ultimate ones only by {proved} age. Check select_by."
        notices.append(warning("select_ages_doubtful", message))
    return readings[reading], notices


def _from_attained(written: Select) -> Select:
    """Year d + 1 after selection at x is in the row of x + d."""
    period = written.rates.shape[1]
    blank, durations = np.full((period - 1, period), np.nan), np.arange(period)
    ages = np.arange(written.ages[0] - period + 1, written.ages[-1] + 1)
    rates = np.vstack([blank, written.rates, blank])[np.arange(len(ages))[:, None] + durations, durations]
    used = np.flatnonzero(~np.isnan(rates).all(axis=1) & (ages >= 0))
    kept = slice(used[0], used[-1] + 1) if len(used) else slice(-1, None)
    return Select(ages[kept], rates[kept])


def _last_and_ultimate(select: Select, ages: Ints, ultimate: Floats) -> Floats:
    """The last select year's rates over the ultimate rates of the same age, at ages where q rises steeply."""
    attained = select.ages + select.rates.shape[1] - 1
    rates = np.interp(attained, ages, ultimate, left=np.nan, right=np.nan)
    usable = (attained >= 45) & (attained <= 95) & (rates > 0) & (select.rates[:, -1] > 0)
    ratios: Floats = select.rates[usable, -1] / rates[usable]
    return ratios


def _proved(ratios: dict[str, Floats]) -> str | None:
    """Select rates are no higher than ultimate ones. That can rule out attained ages, but not issue ages."""
    if min(map(len, ratios.values())) < _FEWEST:
        return None
    issue, attained = (float(np.median(ratios[name])) for name in ("issue", "attained"))
    same = {name: bool((each == 1).mean() > 0.5) for name, each in ratios.items()}
    if same["issue"] != same["attained"]:
        return "issue" if same["issue"] else "attained"
    return "issue" if attained > _FAR_ABOVE and _MEETING[0] < issue < _MEETING[1] else None
