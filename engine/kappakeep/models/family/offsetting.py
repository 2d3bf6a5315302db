"""The slow trends in γ that trends in κ offset, and that a forecast must carry on together.

M6 has no term in x², but x² = (t − x)² − t² + 2tx. So where mortality bends with age, γ becomes a parabola
and κ₁ and κ₂ take trends that offset it; in M7 the same goes for x³. Random walks would end those trends and
undo the offset: M7 fitted to French women in 1961–2000 would forecast three times their rates of 2015.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Flags, Floats
from kappakeep.models.base import Fit
from kappakeep.models.family.declaration import Age, Cohort, Declared, Period
from kappakeep.models.family.posing import bridged, fitted_terms
from kappakeep.solvers.terms import Term, positions

_FEWEST_COHORTS_A_PIECE = 20
_LEAST_DEGREE = 2


def offsetting_trends(fit: Fit, declared: Sequence[Declared], horizon: int) -> dict[str, Floats]:
    """γ's trend, and those in κ that cancel most of it, through the fit and `horizon` years beyond."""
    terms = list(zip(declared, fitted_terms(fit, declared), strict=True))
    trusted = fit.internals["trusted_gamma"] > 0
    cohorts = positions(True, len(fit.ages), len(fit.years) + horizon)
    trends, cells = {}, np.zeros(cohorts.shape)
    for each, term in terms:
        if isinstance(each, Cohort):
            trends[each.name] = _slow_trend(term, trusted, _degree(each, declared), horizon)
            cells += term.loading[:, None] * trends[each.name][cohorts]
    if not trends:
        return {}
    loadings = {each.name: term.loading for each, term in terms if isinstance(each, Period)}
    kappas = np.linalg.lstsq(np.stack(list(loadings.values()), axis=1), -cells)[0]
    return trends | dict(zip(loadings, kappas, strict=True))


def with_dropped_cohorts(fit: Fit, declared: Sequence[Declared]) -> list[Term]:
    """The fit's terms, with each cohort that has no γ as far from γ's slow trend as its neighbours are.

    The 0 that stands for a dropped cohort's γ is no estimate, and can be far from those next to it.
    """
    terms, known = fitted_terms(fit, declared), fit.internals["has_gamma"] > 0
    for j, (each, term) in enumerate(zip(declared, terms, strict=True)):
        if isinstance(each, Cohort):
            trend = _slow_trend(term, known, _degree(each, declared), 0)
            terms[j] = replace(term, series=bridged(term.series, known, trend))
    return terms


def _degree(cohort: Cohort, declared: Sequence[Declared]) -> int:
    """With no α, the first degree that γ's constraints leave open is the one that serves in its place."""
    highest = max((each.degree for each in cohort.constraints), default=0)
    return max(highest + (not any(isinstance(term, Age) for term in declared)), _LEAST_DEGREE)


def _slow_trend(term: Term, known: Flags, degree: int, horizon: int) -> Floats:
    """A spline through the known γ, by least squares. Its last piece goes on beyond them.

    Over a long history the shape in age changes, so a piece spans about as many cohorts as a year holds.
    """
    born = np.flatnonzero(known)
    pieces = max(round(len(born) / max(len(term.loading), _FEWEST_COHORTS_A_PIECE)), 1)
    places = (np.arange(len(known) + horizon)[:, None] - born.mean()) / len(born)
    knots = np.quantile(places[born], np.arange(1, pieces) / pieces)
    basis = np.hstack([places ** np.arange(degree + 1), np.maximum(places - knots, 0) ** degree])
    trend: Floats = basis @ np.linalg.lstsq(basis[born], term.series[born])[0]
    return trend
