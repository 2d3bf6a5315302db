"""Refitting on more years with stored parameters held (Mok, Tan, Zhang and Shi, 2024)."""

from collections.abc import Sequence

import numpy as np

from kappakeep.core.arrays import Flags, Floats, Ints
from kappakeep.models.base import Fit, Kept
from kappakeep.models.family.declaration import Cohort, Declared, has_cohort_loading
from kappakeep.models.family.identification import with_needed_constraints
from kappakeep.models.family.layout import Layout
from kappakeep.models.family.optimum import Optimum, find_optimum
from kappakeep.models.family.posing import held_terms, pose
from kappakeep.models.family.starts import Values
from kappakeep.solvers.likelihoods import Likelihood
from kappakeep.solvers.terms import Term


def recalibrate(declared: Sequence[Declared], layout: Layout, likelihood: Likelihood, kept: Kept) -> Optimum:
    before = kept.fit
    values = _stored_values(before, layout)
    if _only_shocks_are_new(before, layout):
        terms = held_terms(declared, values, *layout.weights.shape)
        return Optimum(tuple(terms), iterations=0, penalised=before.diagnostics.penalised)
    posed = posed_with_kept(declared, layout, values, kept)
    # The new κ is permanent, so it must not come from an optimum that is half-way to infinity.
    return find_optimum([posed], likelihood, strict=has_cohort_loading(declared))


def posed_with_kept(declared: Sequence[Declared], layout: Layout, values: Values, kept: Kept) -> list[Term]:
    before, surface = kept.fit, layout.surface
    stored = dict.fromkeys(before.parameters.period, surface.years <= before.years[-1])
    stored |= dict.fromkeys(before.parameters.cohort, inherited_cohorts(declared, surface.cohorts, kept))
    return pose(with_needed_constraints(declared, surface, kept.groups), layout, values, kept.groups, stored)


def inherited_cohorts(declared: Sequence[Declared], cohorts: Ints, kept: Kept | None) -> Flags:
    """The cohorts whose stored γ is kept, even once a rolling window has brought them to its old edge."""
    if kept is None or not any(isinstance(term, Cohort) and term.name in kept.groups for term in declared):
        return np.zeros(len(cohorts), dtype=np.bool_)
    return _carried(kept.fit.internals["has_gamma"], kept.fit.cohorts, cohorts, 0.0) > 0


def _stored_values(before: Fit, layout: Layout) -> Values:
    """The stored parameters. A new year or cohort starts at the value of the last one estimated."""
    values, surface = dict(before.parameters.age), layout.surface
    for name, series in before.parameters.period.items():
        last = series[before.internals["ordinary_years"] > 0][-1]
        values[name] = _carried(series, before.years, surface.years, last)
    for name, series in before.parameters.cohort.items():
        had = before.internals["has_gamma"] > 0
        filled = np.where(had, series, series[had][-1])
        carried = _carried(filled, before.cohorts, surface.cohorts, filled[-1])
        values[name] = np.where(layout.has_gamma, carried, 0.0)
    return values


def _only_shocks_are_new(before: Fit, layout: Layout) -> bool:
    """Then there is nothing to learn about the other parameters, and they stay exactly as they are."""
    old, new = before.data.surface(), layout.surface
    was, now = before.internals["ordinary_years"] > 0, layout.ordinary
    pairs = (old.deaths, new.deaths), (old.exposures, new.exposures), (old.cell_weights, new.cell_weights)
    return (
        new.years[-1] > old.years[-1]
        and np.array_equal(old.years[was], new.years[now])
        and all(np.array_equal(a[:, was], b[:, now], equal_nan=True) for a, b in pairs)
    )


def _carried(series: Floats, old: Ints, new: Ints, fill: float) -> Floats:
    """The series along the labels `new`, which start no earlier than `old` and end no earlier."""
    overlap = series[new[0] - old[0] :]
    return np.concatenate([overlap, np.full(len(new) - len(overlap), fill)])
