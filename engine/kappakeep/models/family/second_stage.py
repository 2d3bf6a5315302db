"""The second stage of Lee and Carter (1992): each year's κ is moved until its total of deaths is right."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Flags, Floats, listed
from kappakeep.core.notices import Notice, info
from kappakeep.models.family.layout import Layout
from kappakeep.models.family.posing import bridged
from kappakeep.solvers.likelihoods import Poisson
from kappakeep.solvers.terms import Term

_STEPS, _TOLERANCE = 30, 1e-10


def match_deaths(terms: Sequence[Term], layout: Layout, new_years: Flags) -> tuple[list[Term], list[Notice]]:
    """`terms` are α and βκ. Cells with no deaths count here. Also returns notices."""
    alpha, factor = terms
    roots, found = _roots(
        alpha.loading, factor, Poisson.of(layout.surface, layout.surface.cell_weights, "log")
    )
    kappa = np.where(new_years & found, roots, factor.series)
    kappa = np.where(new_years & layout.empty, bridged(kappa, layout.ordinary), kappa)
    if new_years.all():
        level = kappa[layout.ordinary].mean()
        alpha, kappa = replace(alpha, loading=alpha.loading + factor.loading * level), kappa - level
    missed = new_years & ~found & ~layout.empty
    notice = info(
        "deaths_not_matched",
        f"No κ gives the total deaths of {listed(layout.surface.years[missed])}, because β has both signs. "
        "κ keeps its least-squares value there.",
        years=layout.surface.years[missed],
    )
    return [alpha, replace(factor, series=kappa)], [notice] if missed.any() else []


def _roots(alpha: Floats, factor: Term, cells: Poisson) -> tuple[Floats, Flags]:
    """Newton's method on the log of the total, which is convex in κ: it finds the root on its own side."""
    deaths, exposures = cells.weighted
    kappa, beta = factor.series, factor.loading
    with np.errstate(all="ignore"):
        for _ in range(_STEPS):
            expected = exposures * np.exp(alpha[:, None] + np.outer(beta, kappa))
            total = expected.sum(axis=0)
            excess = np.log(total / deaths.sum(axis=0))
            kappa = kappa - excess * total / (beta @ expected)
    return kappa, (np.abs(excess) < _TOLERANCE) & np.isfinite(kappa)
