"""From deaths and exposures to weighted log rates, with what a reader should know about them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Flags, Floats, listed
from kappakeep.core.notices import Notice, info, warning
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import labels_of
from kappakeep.models.bayesian.state import Problem
from kappakeep.models.family.declaration import Age, Declared, Period
from kappakeep.models.family.layout import Layout
from kappakeep.models.family.layout_notices import layout_notices
from kappakeep.models.family.populations import checked_layouts, population_notices

# Leaving out the cells with no deaths would keep only the high rates. With one death expected in a cell, that
# overstates the rate by two fifths, and half a death in their place is within a twentieth.
_STAND_IN = 0.5
# With this share of an age's cells empty, under 0.7 deaths are expected, and half a death is too many.
_MOSTLY_ZEROS = 0.5


@dataclass(frozen=True, eq=False)
class Observations:
    """`ordinary` has the cells that the posterior rests on, and `shocks` those of the shock years."""

    layouts: Mapping[str, Layout]
    ordinary: Problem
    shocks: Problem

    def notices(self) -> list[Notice]:
        if len(self.layouts) == 1:
            (layout,) = self.layouts.values()
            return layout_notices(layout, None) + _zero_notices(layout, "")
        zeros = [_zero_notices(layout, f" of '{name}'") for name, layout in self.layouts.items()]
        return population_notices(self.layouts) + [notice for notices in zeros for notice in notices]


def observe(data: Dataset, shock_years: Sequence[int], stochastic: bool) -> Observations:
    """Refuses data on which some parameter would rest on its prior alone."""
    declared: list[Declared] = [Age("alpha"), Period("kappa", "beta")]
    if len(data.populations) > 1:
        declared.append(Period("own kappa", "own beta"))
    layouts = checked_layouts(data, shock_years, declared)
    log_rates = np.stack([_log_rates(layout) for layout in layouts.values()])
    weights = np.stack([layout.weights for layout in layouts.values()])
    ordinary = np.stack([layout.ordinary_weights for layout in layouts.values()])
    return Observations(
        layouts,
        *(Problem(log_rates * (each > 0), each, stochastic) for each in (ordinary, weights - ordinary)),
    )


def _zeros(layout: Layout) -> Flags:
    return np.asarray((layout.weights > 0) & (layout.surface.deaths == 0))


def _log_rates(layout: Layout) -> Floats:
    surface, used = layout.surface, layout.weights > 0
    deaths = np.where(_zeros(layout), _STAND_IN, surface.deaths)
    return np.log(np.where(used, deaths, 1.0)) - np.log(np.where(used, surface.central_exposures, 1.0))


def _zero_notices(layout: Layout, whose: str) -> list[Notice]:
    zeros, surface, notices = _zeros(layout), layout.surface, []
    if zeros.any():
        notices.append(
            info(
                "half_deaths",
                f"A rate of 0 has no logarithm, so {zeros.sum()} cells{whose} with no deaths count as half a "
                f"death: {surface.name_cells(zeros)}.",
                *labels_of(surface, zeros),
            )
        )
    if (thin := zeros.sum(axis=1) > _MOSTLY_ZEROS * np.count_nonzero(layout.weights, axis=1)).any():
        notices.append(
            warning(
                "zero_cells_bias",
                f"most cells{whose} at age {listed(surface.ages[thin])} have no deaths, so the rates "
                "there are overstated. Leave those ages out, or use a Poisson model.",
                surface.ages[thin],
            )
        )
    return notices
