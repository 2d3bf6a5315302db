"""What makes a converged cohort fit unsafe to project as it stands."""

from collections.abc import Sequence

import numpy as np

from kappakeep.core.arrays import Flags, listed
from kappakeep.core.notices import Notice, info, warning
from kappakeep.models.family.layout import Layout
from kappakeep.models.family.sufficiency import FEWEST_COHORTS
from kappakeep.solvers.terms import Term, positions

_FAINTEST_LOADING = 0.5
_LARGEST_CANCELLED_CHANGE = 0.5


def faint_cohorts(terms: Sequence[Term], layout: Layout) -> Flags:
    """The cohorts whose cells have a root-mean-square loading below half that of all the ages.

    An estimated cohort loading can be near 0 over a run of ages. A cohort seen only there may get a huge γ
    that suits its few cells, and that a far larger loading would multiply as the cohort ages. On Swedish
    women in 1961–2016 it would multiply a forecast rate by more than e²⁰.
    """
    faint, used = np.zeros_like(layout.has_gamma), layout.ordinary_weights > 0
    for term in terms:
        if term.by_cohort:
            cohorts, squares = positions(True, *used.shape).ravel(), term.loading**2
            seen = np.bincount(cohorts, (used * squares[:, None]).ravel())
            faint |= seen < _FAINTEST_LOADING**2 * squares.mean() * np.bincount(cohorts, used.ravel())
    enough = int((layout.has_gamma & ~faint).sum()) >= FEWEST_COHORTS
    return faint & layout.has_gamma & enough


def caution_notices(terms: Sequence[Term], layout: Layout, faint: Flags) -> list[Notice]:
    notices = []
    if faint.any():
        notices.append(
            info(
                "faint_cohorts",
                f"The cohorts born in {listed(layout.surface.cohorts[faint])} were seen only at ages where "
                "the cohort loading is small, so their γ is unreliable. Forecasts do not build on it.",
            )
        )
    if _trends_cancel(terms, len(layout.ordinary)):
        notices.append(
            warning(
                "opposing_trends",
                "κ and γ have large trends in opposite directions, so neither shows the trend of mortality "
                "and long forecasts are fragile. Compare with a model that has no cohort term.",
                prefix="",
            )
        )
    return notices


def _trends_cancel(terms: Sequence[Term], years: int) -> bool:
    if not any(term.by_cohort for term in terms):
        return False
    # Each part's change from the first year to the last, averaged over ages.
    ages, period, cohort = len(terms[0].loading), 0.0, 0.0
    for term in terms:
        if term.by_cohort:
            cohort += float(term.loading[::-1] @ (term.series[years - 1 :] - term.series[:ages])) / ages
        else:
            period += term.loading.sum() * (term.series[-1] - term.series[0]) / ages
    return bool(period * cohort < 0 and min(abs(period), abs(cohort)) > _LARGEST_CANCELLED_CHANGE)
