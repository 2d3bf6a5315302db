"""Fitting ordered populations: their own α and ω, in order, and common gradients (Tang et al., 2022).

h₀₀ and h₀₁ are never negative, so curves whose α and ω are in order cannot cross. The unknowns are the lowest
population's curve and the gaps between neighbours, which turns the order into bounds at 0.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from kappakeep.core.arrays import Flags, Floats, Ints, listed
from kappakeep.core.errors import ConvergenceError
from kappakeep.core.notices import Notice, info
from kappakeep.data.dataset import Dataset
from kappakeep.models.base import Fit, Kept
from kappakeep.models.common.data_notices import USE_ADAPTIVE
from kappakeep.models.family.declaration import PERIOD_GROUP, Period
from kappakeep.models.family.layout import Layout
from kappakeep.models.family.model import FamilyModel
from kappakeep.models.family.populations import (
    checked_layouts,
    diagnose_all,
    own,
    population_notices,
    stacked,
)
from kappakeep.models.family.posing import held_terms
from kappakeep.models.hermite.order import runs_downwards
from kappakeep.models.parameters import Parameters
from kappakeep.solvers.bounded import BoundedSolution, solve_bounded
from kappakeep.solvers.likelihoods import Poisson
from kappakeep.solvers.terms import predictor

LEVELS = ("alpha", "omega")


def estimate(
    model: FamilyModel,
    curve: Sequence[Period],
    data: Dataset,
    shock_years: tuple[int, ...],
    kept: Kept | None,
) -> Fit:
    """Each year is fitted alone, so a recalibration estimates only the new years. It keeps the direction."""
    layouts = checked_layouts(data, shock_years, curve)
    downwards = runs_downwards(layouts) if kept is None else bool(kept.fit.internals["downwards"][0])
    ranked = list(layouts)[:: 1 if downwards else -1]
    layout = layouts[ranked[0]]

    stored = kept.fit if kept is not None and PERIOD_GROUP in kept.groups else None
    new = ~layout.empty & (data.years > (-1 if stored is None else stored.years[-1]))
    solution = _solve(curve, {name: layouts[name] for name in ranked}, new)
    found = _named(curve, ranked, solution.coefficients)
    names = [term.name for term in curves(curve, list(layouts), ranked[0])]
    period = {name: _completed(name, found[name], new, layout, stored) for name in names}
    fitted = [rates(curve, data, period, name) for name in layouts]
    return Fit(
        model=model,
        data=data,
        parameters=Parameters(period=period),
        internals={
            "ordinary_years": layout.ordinary.astype(np.float64),
            "downwards": np.array([float(downwards)]),
        },
        shock_years=shock_years,
        diagnostics=diagnose_all(
            layouts, fitted, len(names) * int((~layout.empty).sum()), solution.iterations, penalised=False
        ),
        notices=(
            *data.notices,
            *population_notices(layouts),
            *_notices(ranked, downwards, period, data.years),
        ),
    )


def highest_first(fit: Fit) -> list[str]:
    return list(fit.data.populations)[:: 1 if fit.internals["downwards"][0] else -1]


def curves(curve: Sequence[Period], populations: Sequence[str], population: str) -> list[Period]:
    """Every series of the fit, with its loading in one population: 0 for the others' own."""
    levels = [
        Period(own(term.name, name), term.loading if name == population else 0.0)
        for term in curve[: len(LEVELS)]
        for name in populations
    ]
    return [*levels, *curve[len(LEVELS) :]]


def rates(curve: Sequence[Period], data: Dataset, period: Mapping[str, Floats], population: str) -> Floats:
    terms = held_terms(curves(curve, [population], population), period, len(data.ages), len(data.years))
    return np.exp(predictor(terms, len(data.years)))


def _solve(curve: Sequence[Period], ranked: Mapping[str, Layout], years: Flags) -> BoundedSolution:
    surface, cells = next(iter(ranked.values())).surface, stacked(ranked)
    likelihood = Poisson(cells.deaths[:, years], cells.exposures[:, years], cells.weights[:, years], "log")
    basis = np.stack([np.asarray(term.loading) for term in curve], axis=1)
    # A population stands above the lowest by every gap from its own down.
    gaps = np.triu(np.ones((len(ranked), len(ranked) - 1)))
    design = np.hstack([np.tile(basis, (len(ranked), 1)), *(np.kron(gaps, basis[:, [k]]) for k in (0, 1))])
    # h₀₀ + h₀₁ = 1, so this starts every population at the year's crude rate.
    start = np.zeros((design.shape[1], int(years.sum())))
    start[: len(LEVELS)] = np.log(likelihood.weighted[0].sum(axis=0) / likelihood.weighted[1].sum(axis=0))
    solution = solve_bounded(design, design.shape[1] - len(curve), likelihood, start)
    if not solution.converged.all():
        raise ConvergenceError(
            "not_converged",
            f"The splines have no finite estimate in {listed(surface.years[years][~solution.converged])}: "
            f"too few ages have deaths there. Try a lower variant. Failing that: {USE_ADAPTIVE}",
        )
    return solution


def _named(curve: Sequence[Period], ranked: Sequence[str], coefficients: Floats) -> dict[str, Floats]:
    lowest, gaps = coefficients[: len(curve)], np.split(coefficients[len(curve) :], len(LEVELS))
    found = {term.name: series for term, series in zip(curve, lowest, strict=True)}
    for level, steps in zip(LEVELS, gaps, strict=True):
        upwards = np.vstack([found.pop(level), steps[::-1]]).cumsum(axis=0)
        found |= {own(level, name): series for name, series in zip(ranked, upwards[::-1], strict=True)}
    return found


def _completed(name: str, found: Floats, new: Flags, layout: Layout, stored: Fit | None) -> Floats:
    """The stored values and the new ones, with an empty year between its ordinary neighbours."""
    years = layout.surface.years
    series = np.full(len(years), np.nan)
    series[new] = found
    if stored is not None:
        values = stored.parameters.period[name][stored.years >= years[0]]
        series[: len(values)] = values
    if (holes := np.isnan(series)).any():
        # As a weighted mean, the interpolation keeps the order to the last bit.
        known = np.flatnonzero(layout.ordinary)
        place = np.interp(np.flatnonzero(holes), known, np.arange(len(known)))
        before, after = series[known[np.floor(place).astype(int)]], series[known[np.ceil(place).astype(int)]]
        series[holes] = (1 - place % 1) * before + place % 1 * after
    return series


def _notices(
    ranked: Sequence[str], downwards: bool, period: Mapping[str, Floats], years: Ints
) -> list[Notice]:
    reason = "as listed" if downwards else "since the data shows that the list runs from lowest to highest"
    notices = [
        info("populations_ordered", f"Death rates are kept in the order {' ≥ '.join(ranked)}, {reason}.")
    ]
    for level, age in zip(LEVELS, ("first", "last"), strict=True):
        gaps = np.diff([period[own(level, name)] for name in ranked], axis=0)
        if (tied := (gaps == 0).any(axis=0)).any():
            notices.append(
                info(
                    "curves_meet",
                    f"Left free, the curves would cross in {tied.sum()} of the {len(years)} years "
                    f"({listed(years[tied])}). The order makes them meet at the {age} age instead.",
                    years=years[tied],
                )
            )
    return notices
