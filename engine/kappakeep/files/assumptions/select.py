"""Whether select rates run by the age at issue or by the attained age, which files seldom say."""

import re
from dataclasses import replace

import numpy as np

from kappakeep.basis.table import Select, Table
from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import info, warning
from kappakeep.files.assumptions.options import SelectBy
from kappakeep.files.assumptions.part import Written

_ATTAINED = re.compile(
    r"\[x ?[-−–] ?\w\] ?\+ ?\w|(?:select rates by |^)att(?:ained|\.)?[ _]age", re.IGNORECASE | re.M
)
_ISSUE = re.compile(
    r"\[x\] ?\+ ?\w|(?:by |^)iss(?:ue|\.)?[ _]age|age at (issue|entry|selection)", re.IGNORECASE | re.M
)
_MEETING = (0.7, 1.05)
"""The last select rates over the ultimate ones of the same age, in a table that is read rightly."""
_FAR_BELOW, _FAR_ABOVE, _FEWEST = 0.4, 1.25, 10


def settled(file: str, table: Table, facts: Written, given: SelectBy | None) -> Table:
    """The table with its select rates by age at issue and its ultimate rates by attained age."""
    assert table.select is not None
    period = table.select.rates.shape[1]
    readings = {
        "issue": table,
        "attained": replace(table, select=_from_attained(table.select)),
        "issue_throughout": replace(table, ages=table.ages + period),
    }
    ratios = {name: _last_over_ultimate(each) for name, each in readings.items()}
    proved, stated = _proved(ratios), _stated(facts)
    # An ultimate rate that stands in its issue age's row is years older than it seems, and so far too high.
    shifted = len(ratios["issue"]) >= _FEWEST and np.median(ratios["issue"]) < _FAR_BELOW
    reading = given or stated or proved
    if not given and reading != "attained" and (shifted or facts.select_layout == "shared"):
        raise _ambiguous(file)
    if facts.ultimate_only:
        return replace(readings[given or "issue"], select=None)
    if period == 1 and not given:
        return table
    if reading is None or (not given and proved not in (None, reading)):
        raise _ambiguous(file)
    why = "select_by says" if given else "the file says" if stated else "they then meet the ultimate rates"
    how = "issue age, and so are the ultimate ones" if reading == "issue_throughout" else f"{reading} age"
    notices = [*table.notices, info("select_ages_read", f"The select rates are read by {how}, since {why}.")]
    if len(found := ratios[reading]) >= _FEWEST and not _FAR_BELOW < np.median(found) < _FAR_ABOVE:
        message = (
            f"Read so, the last select rates are {np.median(found):.2f} times the ultimate rates of the same "
            "ages. Check select_by."
        )
        notices.append(warning("select_ages_doubtful", message))
    return replace(readings[reading], notices=tuple(notices))


def _stated(facts: Written) -> str | None:
    if facts.select_layout == "issue":
        return "issue"
    return "attained" if _ATTAINED.search(facts.label) else "issue" if _ISSUE.search(facts.label) else None


def _ambiguous(file: str) -> InputError:
    return InputError(
        "ambiguous_select_ages",
        f"{file} does not settle which ages its select and ultimate rates are for. Set select_by to "
        "'attained' if the row for age x holds lives who are all aged x, q[x], q[x−1]+1, …, as in the "
        "CMI's tables; to 'issue' if it follows one life, q[x], q[x]+1, …, and the ultimate rates are by "
        "attained age, as in most American tables; or to 'issue_throughout' if the ultimate rate in that "
        "row is that same life's too.",
    )


def _from_attained(written: Select) -> Select:
    """Year d + 1 after selection at x is in the row of x + d."""
    period = written.rates.shape[1]
    blank, durations = np.full((period - 1, period), np.nan), np.arange(period)
    ages = np.arange(written.ages[0] - period + 1, written.ages[-1] + 1)
    rates = np.vstack([blank, written.rates, blank])[np.arange(len(ages))[:, None] + durations, durations]
    used = np.flatnonzero(~np.isnan(rates).all(axis=1) & (ages >= 0))
    kept = slice(used[0], used[-1] + 1) if len(used) else slice(-1, None)
    return Select(ages[kept], rates[kept])


def _last_over_ultimate(table: Table) -> Floats:
    """The last select year's rates over the ultimate rates of the same age, where q rises steeply."""
    select = table.select
    assert select is not None
    attained = select.ages + select.rates.shape[1] - 1
    rates = np.interp(attained, table.ages, table.rates, left=np.nan, right=np.nan)
    usable = (attained >= 45) & (attained <= 95) & (rates > 0) & (select.rates[:, -1] > 0)
    ratios: Floats = select.rates[usable, -1] / rates[usable]
    return ratios


def _proved(ratios: dict[str, Floats]) -> str | None:
    """Select rates are no higher than ultimate ones. That can rule out attained ages, but not issue ages."""
    if min(len(ratios["issue"]), len(ratios["attained"])) < _FEWEST:
        return None
    issue, attained = (float(np.median(ratios[name])) for name in ("issue", "attained"))
    same = {name: bool((ratios[name] == 1).mean() > 0.5) for name in ("issue", "attained")}
    if same["issue"] != same["attained"]:
        return "issue" if same["issue"] else "attained"
    return "issue" if attained > _FAR_ABOVE and _MEETING[0] < issue < _MEETING[1] else None
