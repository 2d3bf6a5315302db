"""A DataFrame's column `weights`. In a file that heading is as likely to be a survey's, and is not read."""

from dataclasses import replace

import numpy as np

from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, info
from kappakeep.data.dataset import UNNAMED
from kappakeep.data.surface import Surface
from kappakeep.files.datasets.cells import Reading
from kappakeep.files.datasets.contents import Contents
from kappakeep.files.datasets.options import ReadOptions
from kappakeep.files.datasets.panel import panel_of
from kappakeep.files.datasets.series import Series


def weights_in(files: list[Contents], others: list[Series]) -> list[Series]:
    for file in files:
        if found := [one for one in file.series if one.heading == "weights" and one not in others]:
            return found
    return []


def weighted(
    populations: dict[str, Surface], series: list[Series], settings: ReadOptions, notices: list[Notice]
) -> dict[str, Surface]:
    """A population whose weights are all empty has none."""
    panel = panel_of(series, [1.0] * len(series), Reading(settings, "counts"), [])
    found = {}
    for name, surface in populations.items():
        own = name if name in panel.values else UNNAMED
        fits = set(surface.ages) <= set(panel.ages) and set(surface.years) <= set(panel.years)
        if settings.ungroup or settings.cohort or settings.add_up or own not in panel.values or not fits:
            raise InputError(
                "invalid_data",
                "The column 'weights' does not have one cell for each single age and calendar year of each "
                "population. Drop it, and give the weights to kk.Surface.",
            )
        weights = panel.within(surface.ages, surface.years, own)
        found[name] = surface if np.isnan(weights).all() else replace(surface, weights=weights)
    notices.append(info("weights_read", "The column 'weights' multiplies each cell's log-likelihood."))
    return found
