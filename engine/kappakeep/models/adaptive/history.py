"""One population's pass through the filter: what each year showed, and the state at the end."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.work import advance
from kappakeep.models.adaptive.filtering import State, Year, step
from kappakeep.models.adaptive.system import System

PERIOD_SERIES = ("kappa", "improvement", "excess")
PUBLISHED = PERIOD_SERIES[:2]
"""The excess is left out of an index, since a year can be named a shock after it is published."""


@dataclass(frozen=True, eq=False)
class History:
    """Each year's figures are filtered: they use no later year."""

    state: State
    log_rates: Floats  # [without ε or with it, age, year]
    period: Floats  # [mean or sd, series, year]
    figures: Floats  # [field of Year, year]

    def figure(self, name: str) -> Floats:
        row: Floats = self.figures[Year._fields.index(name)]
        return row

    def arrays(self, population: str) -> dict[str, Floats]:
        """As a fit stores them."""
        named = self.state._asdict() | {name: getattr(self, name) for name in _BY_YEAR}
        return {f"{name}.{population}": array for name, array in named.items()}

    @classmethod
    def of(cls, arrays: Mapping[str, Floats], population: str) -> "History":
        state = State(*(arrays[f"{name}.{population}"] for name in State._fields))
        return cls(state, *(arrays[f"{name}.{population}"] for name in _BY_YEAR))


_BY_YEAR = ("log_rates", "period", "figures")


def filtered(
    system: System,
    years: Ints,
    deaths: Floats,
    exposures: Floats,
    shock_years: Collection[int],
    earlier: History | None = None,
) -> History:
    """`deaths` and `exposures` are weighted, `[age, year]`. It goes on from where `earlier` ends."""
    state, done = (earlier.state, earlier.log_rates.shape[2]) if earlier else (None, 0)
    log_rates, period = np.empty((2, *deaths.shape)), np.empty((2, len(PERIOD_SERIES), len(years)))
    figures = np.empty((len(Year._fields), len(years)))
    if earlier:
        log_rates[:, :, :done], period[:, :, :done] = earlier.log_rates, earlier.period
        figures[:, :done] = earlier.figures
    by_year = np.ascontiguousarray(deaths.T), np.ascontiguousarray(exposures.T)
    for t, year in enumerate(years.tolist()[done:], done):
        state, noise, figures[:, t] = step(system, state, by_year[0][t], by_year[1][t], year in shock_years)
        log_rates[:, :, t] = system.log_rates(state.mean)
        log_rates[1, :, t] += noise
        period[:, :, t] = moments(system.period_loadings[:, : len(state.mean)], state)
        advance(1 / (len(years) - t))
    assert state is not None
    return History(state, log_rates, period, figures)


def moments(loadings: Floats, state: State) -> tuple[Floats, Floats]:
    """The mean and the standard deviation of each row of `loadings` times the state."""
    variances = np.einsum("ij,ij->i", loadings @ state.covariance, loadings)
    return loadings @ state.mean, np.sqrt(np.maximum(variances, 0))
