"""A population's own factor. In a small population it is mostly noise, and may have to be restrained."""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from kappakeep.core.arrays import Ints
from kappakeep.core.errors import ConvergenceError
from kappakeep.data.dataset import Dataset
from kappakeep.models.base import Fit, Kept
from kappakeep.models.family.declaration import Age, Declared, NoTrend, Period
from kappakeep.models.family.model import FamilyModel
from kappakeep.models.lee_carter import LeeCarter

# Where there are fewer deaths a year than this, a factor that moves the rate by e³ is chasing empty cells.
_FEW_DEATHS, _WIDEST_SWING = 10, 3.0


class _EvenFactor(FamilyModel):
    """The fallback for a population whose own βᵢ the data cannot settle."""

    type: str = "even-factor"

    def terms(self, ages: Ints) -> list[Declared]:
        return [Age("alpha"), Period("kappa", 1 / len(ages), [NoTrend()])]


def own_factor(data: Dataset, shock_years: tuple[int, ...], kept: Kept | None) -> Fit:
    """Lee–Carter. If β runs off it is held: at its stored values if there are any, and otherwise even."""
    with suppress(ConvergenceError):
        free = LeeCarter().estimate(data, shock_years, kept)
        if not _chases_noise(free):
            return free
    if kept is None:
        held = _EvenFactor().estimate(data, shock_years)
    else:
        held = LeeCarter().estimate(data, shock_years, replace(kept, groups=(*kept.groups, "beta")))
    age = {"beta": np.full(len(data.ages), 1 / len(data.ages)), **held.parameters.age}
    return replace(
        held,
        parameters=replace(held.parameters, age=age),
        diagnostics=replace(held.diagnostics, penalised=True),
    )


def _chases_noise(fit: Fit) -> bool:
    surface, ordinary = fit.data.surface(), fit.internals["ordinary_years"] > 0
    deaths = np.where(surface.cell_weights > 0, surface.deaths, np.nan)[:, ordinary]
    swings = np.abs(fit.parameters.age["beta"]) * np.ptp(fit.parameters.period["kappa"][ordinary])
    return bool((swings[np.nanmean(deaths, axis=1) < _FEW_DEATHS] > _WIDEST_SWING).any())
