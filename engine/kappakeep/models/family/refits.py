"""Refitting a member of the family on many sets of deaths at once."""

from collections.abc import Sequence

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.models.base import Fit, Kept
from kappakeep.models.family.cautions import faint_cohorts
from kappakeep.models.family.declaration import Declared, evaluated
from kappakeep.models.family.layout import Layout
from kappakeep.models.family.posing import normalised, parameters_of, pose, times_of
from kappakeep.models.family.recalibration import posed_with_kept
from kappakeep.models.parameters import Estimates
from kappakeep.solvers.likelihoods import Likelihood, Poisson
from kappakeep.solvers.nearby import Nearby
from kappakeep.solvers.terms import Term


def _can_batch(fit: Fit, likelihood: Likelihood) -> bool:
    """Whether the fit is one plain optimum, and its exposures do not depend on its deaths."""
    return (
        type(likelihood) is Poisson
        and likelihood.link == "log"
        and fit.data.surface().exposure_type == "central"
        and not fit.diagnostics.penalised
        and bool(fit.internals["ordinary_years"].all())
    )


def batched_refits(
    fit: Fit, declared: Sequence[Declared], likelihood: Likelihood, deaths: Floats, kept: Kept | None
) -> list[Estimates | None]:
    """None where the optimum lies too far from the fit's for this method, or the method does not apply."""
    if not _can_batch(fit, likelihood):
        return [None] * len(deaths)
    declared = evaluated(declared, fit.ages, times_of(fit))
    ordinary, has_gamma = (fit.internals[name] > 0 for name in ("ordinary_years", "has_gamma"))
    layout = Layout(
        fit.data.surface(),
        likelihood.weights,
        ~ordinary,
        ordinary,
        has_gamma,
        np.zeros(deaths.shape[1:], np.bool_),
    )
    values = fit.parameters.by_name
    posed = posed_with_kept(declared, layout, values, kept) if kept else pose(declared, layout, values)
    try:
        optima = Nearby(posed, likelihood).solve(deaths)
    except np.linalg.LinAlgError:
        return [None] * len(deaths)

    def estimates(terms: Sequence[Term]) -> Estimates:
        trusted = has_gamma & ~faint_cohorts(terms, layout) if fit.parameters.cohort else has_gamma
        return Estimates(
            parameters_of(declared, terms), {**fit.internals, "trusted_gamma": trusted.astype(np.float64)}
        )

    return [None if terms is None else estimates(normalised(terms)) for terms in optima]
