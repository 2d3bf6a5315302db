"""Adding years to an index, with every stored κ left exactly as it is (Mok, Tan, Zhang and Shi, 2024)."""

from collections.abc import Iterable
from typing import get_args

import numpy as np

from kappakeep.core.arrays import Floats, listed
from kappakeep.core.errors import ConflictError, InputError
from kappakeep.core.notices import Notice, info, warning
from kappakeep.core.public import public
from kappakeep.data.dataset import Data, Dataset, as_dataset, in_years
from kappakeep.data.surface import Surface
from kappakeep.index.history import Revisions, aligned, differences, extended
from kappakeep.index.plausibility import doubts, doubts_of_origin
from kappakeep.index.surprise import surprises
from kappakeep.index.vintage import Vintage, check_no_empty_year, check_vintage, fitted_probabilities
from kappakeep.models.base import Fit, Kept
from kappakeep.models.fitting import checked_shock_years, shock_years_for
from kappakeep.models.plausibility.checks import checked

_FORK = "To replace a stored year, fork the index from the vintage before it."


@public()
def append(
    vintage: Vintage,
    data: Data,
    revisions: Revisions = "reject",
    shock_years: Iterable[int] | None = None,
    confirm: bool = False,
) -> Vintage:
    """The next vintage. `data` holds the next year or years, and may repeat stored ones.

    `revisions` says what to do if those differ: raise ConflictError, take only the new years, or let the
    restated data feed the parameters that are re-estimated. An implausible year needs `confirm`;
    one that is only surprising draws a warning, and `surprise` has its figures.
    If `shock_years` is left out, the adaptive model takes new years from 2020 to 2022 as shocks.

    >>> men = kk.synthetic_dataset().select("male")
    >>> first = kk.create_index(men.select(year_range=(1961, 2019)), kk.LeeCarter())
    >>> second = kk.append(first, men.select(year_range=(2020, 2020)))
    >>> second.period["kappa"][:-1].tolist() == first.period["kappa"].tolist()
    True
    """
    check_vintage(vintage)
    sent = aligned(as_dataset(data), vintage.data)
    first_new = int(vintage.years[-1]) + 1
    if sent.years[-1] < first_new:
        raise InputError("no_new_year", f"The data holds no new year; the next is {first_new}. {_FORK}")
    history, notices = _history(vintage, sent, revisions)
    check_no_empty_year(history)
    named = shock_years_for(vintage.fit.model, shock_years, history.years, since=first_new)
    shocks = tuple(sorted({*vintage.fit.shock_years, *named}))
    found = doubts(vintage.data, history, shocks)
    if revisions == "ignore":
        found += doubts_of_origin(vintage.data, sent)
    notices += _confirmed(found, confirm)
    surprise, warnings = surprises(vintage.fit, vintage.data, history, shocks)

    window = _window(history, vintage.window, first_new)
    shocks = tuple(year for year in shocks if year >= window.years[0])
    fit = checked(vintage.fit.model.estimate(window, shocks, Kept(vintage.fit, vintage.keep)))
    period = {name: _published(series, name, vintage, fit) for name, series in vintage.period.items()}
    return Vintage(
        vintage.number + 1,
        vintage.keep,
        vintage.window,
        history,
        period,
        fit,
        death_probabilities={**vintage.death_probabilities, **fitted_probabilities(fit, first_new)},
        surprise=surprise,
        notices=(*notices, *warnings, *fit.notices),
    )


def check_repeat(
    vintage: Vintage,
    data: Dataset | Surface,
    revisions: Revisions = "reject",
    shock_years: Iterable[int] | None = None,
) -> None:
    """Return if data with no new year only repeats what `vintage` holds, and raise if it does not.

    Under `ignore` only the data's last year must agree: that is the one that the sender meant to add.
    """
    sent = aligned(as_dataset(data), vintage.data)
    if cells := differences(sent, vintage.data, since=int(sent.years[-1]) if revisions == "ignore" else 0):
        raise ConflictError(
            "year_already_stored",
            f"{sent.years[-1]} is already stored, and the data differs at {cells}. Revised data is taken "
            f"only along with a new year. {_FORK}",
        )
    asked = checked_shock_years(shock_years or (), vintage.years)
    if unmarked := [
        year for year in asked if year >= vintage.fit.years[0] and year not in vintage.fit.shock_years
    ]:
        raise ConflictError(
            "year_already_stored",
            f"{listed(unmarked)} is already stored as an ordinary year. It can be named in shock_years along "
            f"with the next new year. {_FORK}",
        )


def _history(vintage: Vintage, sent: Dataset, revisions: Revisions) -> tuple[Dataset, list[Notice]]:
    if revisions not in get_args(Revisions):
        raise InputError("invalid_option", f"revisions is {revisions!r}; use 'reject', 'ignore' or 'accept'.")
    first_new = int(vintage.years[-1]) + 1
    cells = differences(sent, vintage.data)
    if not cells:
        return extended(vintage.data, sent, first_new), []
    if revisions == "reject":
        raise ConflictError(
            "revised_history",
            f"The data differs from the stored years at {cells}. Set revisions to 'ignore' to take only the "
            "new years, or to 'accept' to re-estimate on the restated data. Stored κ stays either way.",
        )
    if revisions == "ignore":
        return extended(vintage.data, sent, first_new), [
            info("revisions_ignored", f"Ignored revisions to stored years, at {cells}.")
        ]
    return extended(vintage.data, sent, int(sent.years[0])), [
        info("revisions_accepted", f"Accepted revisions to stored years, at {cells}.")
    ]


def _confirmed(found: list[str], confirm: bool) -> list[Notice]:
    if found and not confirm:
        raise InputError(
            "implausible_year",
            f"{' '.join(found[:3])} A stored κ is permanent, so check the population, the units and the "
            "order of the files. If the data is right, set confirm to true.",
        )
    return [
        warning("implausible_confirmed", f"Confirmed although implausible: {doubt}", prefix="")
        for doubt in found
    ]


def _window(history: Dataset, window: int | None, first_new: int) -> Dataset:
    if window is None or window >= len(history.years):
        return history
    years = int(history.years[-window]), int(history.years[-1])
    if 2 * (years[1] - first_new + 1) > window:
        raise InputError(
            "invalid_window",
            f"The new years would fill more than half of the window of {window} years, which leaves too few "
            "stored κ to set their scale. Append them in several steps.",
        )
    return in_years(history, years)


def _published(stored: Floats, name: str, vintage: Vintage, fit: Fit) -> Floats:
    """The stored values, and the new fit's after them."""
    series, old = fit.parameters.period[name], fit.years <= vintage.years[-1]
    if series[old].tobytes() != stored[vintage.years >= fit.years[0]].tobytes():
        raise AssertionError(f"The recalibration moved a stored value of {name}.")
    return np.concatenate([stored, series[~old]])
