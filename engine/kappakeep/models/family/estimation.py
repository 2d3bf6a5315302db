"""Fitting a member of the family, afresh or with stored parameters held."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Flags, Floats, listed
from kappakeep.core.errors import ConvergenceError
from kappakeep.core.notices import Notice, info
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import Range, Surface
from kappakeep.models.base import Fit, Kept
from kappakeep.models.diagnostics import diagnose
from kappakeep.models.family.cautions import caution_notices, faint_cohorts
from kappakeep.models.family.declaration import (
    Declared,
    Period,
    evaluated,
    has_cohort_loading,
    varies_with_time,
)
from kappakeep.models.family.identification import check_identified
from kappakeep.models.family.layout import Layout, lay_out
from kappakeep.models.family.layout_notices import layout_notices
from kappakeep.models.family.member import Member
from kappakeep.models.family.optimum import Optimum, find_optimum
from kappakeep.models.family.posing import (
    bridged,
    held_terms,
    normalised,
    parameter_count,
    parameters_of,
    pose,
)
from kappakeep.models.family.recalibration import inherited_cohorts, recalibrate
from kappakeep.models.family.starts import first_start, mirrored, restarts
from kappakeep.models.family.sufficiency import Narrowing, check_enough
from kappakeep.models.parameters import Estimates
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.pinball import solve_any
from kappakeep.solvers.terms import Term, predictor

# With fewer deaths than this in a typical cell, an optimum at which large terms cancel is fitting noise.
_FEW_DEATHS = 100

_STEADY, _STEADY_PENALISED = "steady/", "steady_penalised"
_PENALTY_NOTICE = info(
    "penalised",
    "Without a penalty the parameters run off to extreme values on this data, so this fit has a weak "
    "ridge penalty on γ and on the age loadings. Its diagnostics are those of the plain likelihood at the "
    "penalised estimates.",
)
_CANCELLING_NOTICE = info(
    "extreme_gamma",
    "This is the maximum of the likelihood, but its γ is extreme and would distort any forecast. Forecasts "
    "and values therefore come from a weakly penalised fit of the same data, as an index would.",
)


def estimate(
    model: Member,
    data: Dataset,
    shock_years: tuple[int, ...],
    kept: Kept | None,
    steady: bool = False,
) -> Fit:
    """Ordinary years settle everything but the κ of shock years, which follow with all else held.

    A `steady` fit does not stop at an optimum at which large terms cancel.
    """
    surface = data.surface()
    declared, layout, timing = prepare(model, surface, shock_years, kept)
    ordinary = model.likelihood_on(surface, layout.ordinary_weights)
    new_years = surface.years > (kept.fit.years[-1] if kept and kept.groups else -1)
    if kept is None:
        optimum = _fit_afresh(model, declared, layout, ordinary, steady)
    else:
        optimum = recalibrate(declared, layout, ordinary, kept)
    terms = _complete_years(model, declared, normalised(optimum.terms), layout, new_years)
    terms, own_notices = model.adjusted(terms, layout, new_years)

    fitted = predictor(terms, len(surface.years))
    likelihood = model.likelihood_on(surface, layout.weights).scaled_to(fitted, layout.ordinary)
    count = parameter_count(declared, layout)
    faint = faint_cohorts(terms, layout)
    notices = [*data.notices, *layout_notices(layout, model.edges), *caution_notices(terms, layout, faint)]
    notices += [
        *(info("mean_year", f"t̄ is {year[0]:.10g}.") for year in timing.values()),
        *own_notices,
        *_optimum_notices(optimum),
    ]
    stand_in = _stand_in(estimate(model, data, shock_years, None, steady=True)) if optimum.cancelling else {}
    return Fit(
        model=model,
        data=data,
        parameters=parameters_of(declared, terms),
        internals=_internals(layout, faint, timing) | stand_in,
        shock_years=shock_years,
        diagnostics=diagnose(
            likelihood, likelihood.rates(fitted), count, optimum.iterations, optimum.penalised
        ),
        notices=tuple(notices),
    )


def _internals(layout: Layout, faint: Flags, timing: dict[str, Floats]) -> dict[str, Floats]:
    return {
        "ordinary_years": layout.ordinary.astype(np.float64),
        "has_gamma": layout.has_gamma.astype(np.float64),
        "trusted_gamma": (layout.has_gamma & ~faint).astype(np.float64),
        **timing,
    }


def _stand_in(steady: Fit) -> dict[str, Floats]:
    penalised = np.array([float(steady.diagnostics.penalised)])
    return Estimates(steady.parameters, steady.internals).flat(_STEADY) | {_STEADY_PENALISED: penalised}


def steadied(fit: Fit) -> Fit:
    """The steady fit that is stored within one whose terms cancel; any other is its own."""
    if _STEADY_PENALISED not in fit.internals:
        return fit
    diagnostics = replace(fit.diagnostics, penalised=bool(fit.internals[_STEADY_PENALISED][0]))
    return replace(fit, diagnostics=diagnostics, **Estimates.of_flat(fit.internals, _STEADY)._asdict())


def _optimum_notices(optimum: Optimum) -> list[Notice]:
    return [_PENALTY_NOTICE] * optimum.penalised + [_CANCELLING_NOTICE] * optimum.cancelling


def prepare(
    model: Member, surface: Surface, shock_years: tuple[int, ...], kept: Kept | None
) -> tuple[list[Declared], Layout, dict[str, Floats]]:
    """The model's terms on this surface, its cells, and t̄ if it uses one; or an InputError."""
    declared = model.terms(surface.ages)
    inherited = inherited_cohorts(declared, surface.cohorts, kept)
    layout = lay_out(surface, shock_years, model.edges, inherited, model.needs_deaths)
    narrowing = None if kept else _narrowing(model, surface, shock_years)
    check_enough(layout, declared, kept.groups if kept else (), narrowing)
    timing = {}
    if varies_with_time(declared):
        own = surface.years[layout.ordinary].mean(keepdims=True)
        timing["mean_year"] = own if kept is None else kept.fit.internals["mean_year"]
    known = evaluated(declared, surface.ages, surface.years - timing.get("mean_year", 0.0))
    if kept is None:
        check_identified(known, surface, model.edges)
    return known, layout, timing


def _narrowing(model: Member, surface: Surface, shock_years: tuple[int, ...]) -> Narrowing:
    """An error offers fewer ages only once a fit to them has converged."""

    def layouts(ages: Range) -> list[Layout]:
        part = surface.select(ages)
        inherited = np.zeros(len(part.cohorts), dtype=np.bool_)
        return [lay_out(part, shock_years, model.edges, inherited, model.needs_deaths)]

    def attempt(ages: Range) -> Optimum:
        declared, layout, _ = prepare(model, surface.select(ages), shock_years, None)
        likelihood = model.likelihood_on(layout.surface, layout.ordinary_weights)
        start = pose(declared, layout, first_start(declared, layout, likelihood))
        return find_optimum([start], likelihood, strict=has_cohort_loading(declared))

    return Narrowing(layouts, attempt)


def _fit_afresh(
    model: Member, declared: Sequence[Declared], layout: Layout, likelihood: Likelihood, steady: bool
) -> Optimum:
    start = first_start(declared, layout, likelihood)
    starts = (
        [start, *restarts(declared, layout, start, model.extra_starts)] if model.extra_starts else [start]
    )
    posed = [pose(declared, layout, values) for values in starts]
    if model.terms_can_cancel:
        reserve = pose(declared, layout, mirrored(declared, layout, likelihood))
        return find_optimum(posed, likelihood, strict=True, reserve=reserve)
    strict = has_cohort_loading(declared) and (
        steady or float(np.median(likelihood.deaths[likelihood.weights > 0])) < _FEW_DEATHS
    )
    return find_optimum(posed, likelihood, strict)


def _complete_years(
    model: Member, declared: Sequence[Declared], terms: list[Term], layout: Layout, new_years: Flags
) -> list[Term]:
    """Give a κ to the new years that are not ordinary: interpolated if empty, estimated if a shock."""
    if not (open_years := new_years & ~layout.ordinary).any():
        return terms
    shocks, years = open_years & ~layout.empty, layout.surface.years
    posed = held_terms(declared, parameters_of(declared, terms).by_name, *layout.weights.shape)
    for j, (each, term) in enumerate(zip(declared, posed, strict=True)):
        if isinstance(each, Period):
            between = bridged(term.series, layout.ordinary)
            posed[j] = replace(term, series=np.where(open_years, between, term.series), free=shocks)
    if not shocks.any():
        return posed
    solution = solve_any(posed, model.likelihood_on(layout.surface, layout.weights * shocks))
    if solution.outcome != "converged":
        raise ConvergenceError(
            "not_converged",
            f"κ has no finite estimate in the shock years {listed(years[shocks])}. Check their data.",
        )
    return list(solution.terms)
