"""From a declaration to the solver's terms, and from the solver's terms back to named parameters."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Flags, Floats
from kappakeep.models.base import Fit
from kappakeep.models.family.declaration import (
    Age,
    Cohort,
    Declared,
    Period,
    evaluated,
    loading_name,
    series_group,
)
from kappakeep.models.family.layout import Layout
from kappakeep.models.parameters import Parameters
from kappakeep.solvers.signs import leading_signs
from kappakeep.solvers.terms import Term

# A loading whose sum is a smaller share than this of its size is scaled by its size instead.
_SMALLEST_SUM = 1e-6


def held_terms(
    declared: Sequence[Declared], values: Mapping[str, Floats], ages: int, years: int
) -> list[Term]:
    """The predictor at `values`, with nothing free. A loading not given is flat, and a series is 0.

    Profiles that are functions must have been `evaluated`.
    """
    terms = []
    for term in declared:
        by_cohort = isinstance(term, Cohort)
        length = ages + years - 1 if by_cohort else years
        if isinstance(term, Age):
            loading, series = values.get(term.name, np.zeros(ages)), np.full(years, term.times, np.float64)
        else:
            given = values.get(term.loading, 1 / ages) if isinstance(term.loading, str) else term.loading
            loading, series = np.full(ages, given, np.float64), values.get(term.name, np.zeros(length))
        terms.append(Term(loading, series, False, np.zeros(length, dtype=np.bool_), by_cohort))
    return terms


def times_of(fit: Fit, horizon: int = 0) -> Floats:
    """t − t̄ for the fitted years and `horizon` more. A fit stores t̄ only if its model uses it."""
    times: Floats = fit.years[0] + np.arange(len(fit.years) + horizon) - fit.internals.get("mean_year", 0.0)
    return times


def fitted_terms(fit: Fit, declared: Sequence[Declared]) -> list[Term]:
    """The fit's predictor, with nothing free."""
    known = evaluated(declared, fit.ages, times_of(fit))
    return held_terms(known, fit.parameters.by_name, len(fit.ages), len(fit.years))


def bridged(series: Floats, known: Flags, trend: Floats | float = 0.0) -> Floats:
    """Departures from `trend` run straight between the known values, and stay level beyond them."""
    places = np.arange(len(series))
    return np.where(known, series, trend + np.interp(places, places[known], (series - trend)[known]))


def pose(
    declared: Sequence[Declared],
    layout: Layout,
    values: Mapping[str, Floats],
    keep: Collection[str] = (),
    stored: Mapping[str, Flags] | None = None,
) -> list[Term]:
    """Free all that ordinary years inform, except the groups in `keep` where `stored` marks their values."""
    terms = []
    for term, held in zip(declared, held_terms(declared, values, *layout.weights.shape), strict=True):
        name = loading_name(term)
        posed = replace(held, free_loading=name is not None and name not in keep)
        if not isinstance(term, Age):
            free = layout.has_gamma if held.by_cohort else layout.ordinary
            if stored is not None and series_group(term) in keep:
                posed = replace(posed, free=free & ~stored[term.name])
            else:
                rows, gauges = _constraints(term, free, keep), _gauges(term, declared, keep)
                posed = replace(posed, free=free, constraints=rows, gauges=gauges)
        terms.append(posed)
    return terms


def _constraints(term: Period | Cohort, free: Flags, keep: Collection[str]) -> Floats | None:
    degrees = [each.degree for each in term.constraints if each.applies(keep)]
    if not degrees:
        return None
    times = np.flatnonzero(free)
    centred = (times - times.sum() / len(times)) / len(times)
    return np.array([centred**degree for degree in degrees])


def _gauges(term: Period | Cohort, declared: Sequence[Declared], keep: Collection[str]) -> tuple[int, ...]:
    """An estimated loading makes up for any multiple of its series added to one on the same axis."""
    return tuple(
        j
        for j, other in enumerate(declared)
        if type(other) is type(term) and loading_name(other) not in (None, *keep)
    )


def parameter_count(declared: Sequence[Declared], layout: Layout) -> int:
    """What the data informs, held or not, less what constraints and gauges take away."""
    count = len(layout.weights) * sum(loading_name(term) is not None for term in declared)
    for term in declared:
        if not isinstance(term, Age):
            informed = layout.has_gamma if isinstance(term, Cohort) else ~layout.empty
            count += int(informed.sum()) - len(term.constraints) - len(_gauges(term, declared, ()))
    return count


def normalised(terms: Sequence[Term]) -> list[Term]:
    """The same predictor, with factors orthogonal and loadings that sum to 1 wherever the scale is open."""
    terms = _unmixed(terms)
    result = list(terms)
    for by_cohort in (False, True):
        factors = [j for j, term in enumerate(terms) if j in term.gauges and term.by_cohort == by_cohort]
        if not factors:
            continue
        loadings = np.stack([terms[j].loading for j in factors], axis=1)
        series = np.stack([terms[j].series * terms[j].free for j in factors])
        if len(factors) > 1:
            left, sizes, right = np.linalg.svd(loadings @ series, full_matrices=False)
            loadings, series = left, sizes[:, None] * right
        for k, j in enumerate(factors):
            total, size = loadings[:, k].sum(), np.abs(loadings[:, k]).sum()
            scale = total if abs(total) > _SMALLEST_SUM * size else size * leading_signs(loadings[:, k])
            rescaled = np.where(terms[j].free, series[k] * scale, 0.0)
            result[j] = replace(terms[j], loading=loadings[:, k] / scale, series=rescaled)
    return result


def _unmixed(terms: Sequence[Term]) -> list[Term]:
    """A series with a known loading hands to the estimated loadings all that their series can carry."""
    result = list(terms)
    for j, term in enumerate(terms):
        if term.gauges and j not in term.gauges:
            others = np.stack([terms[k].series * term.free for k in term.gauges], axis=1)
            shares = np.linalg.lstsq(others, term.series * term.free)[0]
            result[j] = replace(term, series=term.series - others @ shares)
            for k, share in zip(term.gauges, shares, strict=True):
                result[k] = replace(result[k], loading=result[k].loading + share * term.loading)
    return result


def parameters_of(declared: Sequence[Declared], terms: Sequence[Term]) -> Parameters:
    pairs = list(zip(declared, terms, strict=True))
    return Parameters(
        age={name: term.loading for each, term in pairs if (name := loading_name(each))},
        period={each.name: term.series for each, term in pairs if isinstance(each, Period)},
        cohort={each.name: term.series for each, term in pairs if isinstance(each, Cohort)},
    )
