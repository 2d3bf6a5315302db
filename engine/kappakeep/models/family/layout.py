"""Which cells, years and cohorts a fit uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Flags, Floats
from kappakeep.data.surface import Surface
from kappakeep.models.family.declaration import EdgeCells
from kappakeep.solvers.terms import positions


@dataclass(frozen=True, eq=False)
class Layout:
    """`ordinary` years have data and are not shocks: they alone inform the age and cohort parameters."""

    surface: Surface
    weights: Floats
    shock: Flags
    ordinary: Flags
    has_gamma: Flags
    deathless: Flags
    """The cells that are left out because the estimator cannot take ln 0."""

    @property
    def ordinary_weights(self) -> Floats:
        return self.weights * self.ordinary

    @property
    def empty(self) -> Flags:
        """The years with no usable cell."""
        empty: Flags = self.weights.sum(axis=0) == 0
        return empty


def lay_out(
    surface: Surface,
    shock_years: Sequence[int],
    edges: tuple[int, EdgeCells] | None,
    inherited: Flags,
    needs_deaths: bool = False,
) -> Layout:
    """`edges` is None for a model with no cohort term. `inherited` cohorts have a γ that is kept.

    With `needs_deaths`, cells that have none are left out.
    """
    weights, shock = surface.cell_weights, (surface.years[:, None] == shock_years).any(axis=1)
    has_gamma = inherited
    if edges is not None:
        has_gamma = inherited | _inner_cohorts(weights * ~shock, edges[0])
        weights = cohort_weights(surface, has_gamma, edges[1])
    deathless = (weights > 0) & (surface.deaths == 0) & needs_deaths
    weights = np.where(deathless, 0.0, weights)
    return Layout(surface, weights, shock, weights.any(axis=0) & ~shock, has_gamma, deathless)


def cohort_weights(surface: Surface, has_gamma: Flags, edge_cells: EdgeCells) -> Floats:
    weights = surface.cell_weights
    return weights if edge_cells == "keep" else weights * has_gamma[positions(True, *weights.shape)]


def _inner_cohorts(weights: Floats, edge: int) -> Flags:
    """The edges are counted from the ordinary years, so that a last year that is a shock changes nothing."""
    ages, years = weights.shape
    inner = np.zeros(ages + years - 1, dtype=np.bool_)
    if (used := np.flatnonzero(weights.any(axis=0))).size:
        inner[used[0] + edge : max(used[-1] + ages - edge, 0)] = True
    return inner & (np.bincount(positions(True, ages, years).ravel(), weights.ravel()) > 0)
