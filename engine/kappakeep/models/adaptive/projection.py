"""An adaptive fit's future: a central path, and normal departures from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import ndtri

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.rates import bounded_rates
from kappakeep.models.adaptive.central import CentralPaths, system_for, tapered
from kappakeep.models.adaptive.filtering import means_after, predict
from kappakeep.models.adaptive.history import PERIOD_SERIES, History
from kappakeep.models.adaptive.notices import projection_notices
from kappakeep.models.adaptive.outlook import Outlook
from kappakeep.models.adaptive.paths import Draws, departures
from kappakeep.models.adaptive.populations import correlations, series_name
from kappakeep.models.adaptive.settings import AdaptiveOptions
from kappakeep.models.adaptive.system import cholesky
from kappakeep.models.base import Fit
from kappakeep.projection.base import Cells, Projection, Quantiles
from kappakeep.projection.normal import Normal, effects_of
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.randomness import EVERY_PATH, normals


@dataclass(frozen=True, eq=False)
class AdaptiveProjection(Projection):
    paths: CentralPaths
    population: str
    horizon: int
    outlook: Outlook
    mixing: Floats

    def period(self) -> dict[str, Floats]:
        return self._named(self._period()[0])

    def central(self, cells: Cells) -> Floats:
        return bounded_rates(self._mean(cells))

    def quantiles(self, cells: Cells, probabilities: Sequence[float]) -> Quantiles:
        scores = ndtri(np.array(probabilities, dtype=np.float64))[:, None]
        rates = bounded_rates(self._mean(cells) + scores * np.sqrt(self.outlook.variances(cells)))
        means, sds = self._period()
        return Quantiles(rates, self._named(means[:, None] + scores * sds[:, None]))

    def block(self, cells: Cells, seed: int, number: int, paths: slice = EVERY_PATH) -> Floats:
        log_rates = departures(self.outlook, cells, Draws(partial(normals, seed, number), self.mixing))
        log_rates += self._mean(cells)[:, None]
        return bounded_rates(log_rates)[:, paths]

    def normal(self, cells: Cells) -> Normal:
        effects = effects_of(lambda source: departures(self.outlook, cells, Draws(source, self.mixing)))
        mean = self._mean(cells)[:, None]
        return Normal(len(mean), effects, lambda moves: bounded_rates(mean + moves))

    def given_change(self, ages: Ints, steps: Ints) -> Floats:
        """The given rate takes over as the current improvement dies away."""
        years = np.cumsum(1 - self.paths.system.current_kept ** np.arange(steps.max() + 1))[steps]
        return -np.outer(years, tapered(self.paths.model.long_run_improvement or 0.0, ages))

    def _mean(self, cells: Cells) -> Floats:
        return self.paths.log_rates(self.population, cells)[:, 0]

    def _period(self) -> tuple[Floats, Floats]:
        """κ and the improvement take up whatever moves the central path from the state's own."""
        means, sds = self.outlook.period(self.paths.mean(self.population)[:, 0], self.horizon)
        cells = Cells.every(len(self.paths.fit.ages), self.horizon + 1)
        moved = self._mean(cells) - self.paths.alone(self.population, cells)[:, 0]
        shift = moved.reshape(-1, self.horizon + 1).mean(axis=0)
        means[0] += shift[:-1]
        means[1] -= np.diff(shift)
        return means, sds

    def _named(self, series: Floats) -> dict[str, Floats]:
        names = (series_name(name, self.population, self.paths.fit.data) for name in PERIOD_SERIES)
        return dict(zip(names, series, strict=True))


def project(
    model: AdaptiveOptions, fit: Fit, population: str, horizon: int, options: ProjectionOptions
) -> AdaptiveProjection:
    paths = CentralPaths(model, fit, options.jump_off == "observed")
    position = list(paths.histories).index(population)
    among = correlations(model.settings, list(paths.histories.values()), fit.years, fit.shock_years)
    share = model.settings.trend_correlation
    of_trends = share * among + (1 - share) * np.eye(len(among))
    mixing = np.array([cholesky(each)[position, : position + 1] for each in (of_trends, among)])
    outlook = Outlook(paths.system, paths.histories[population].state)
    return AdaptiveProjection(
        projection_notices(paths, population), paths, population, horizon, outlook, mixing
    )


def centrals_after(
    model: AdaptiveOptions,
    before: Fit,
    after: Fit,
    deaths: Mapping[str, Floats],
    wanted: Mapping[str, Cells],
    options: ProjectionOptions,
) -> list[Floats]:
    system, means, shifts = system_for(model, before.data), {}, {}
    for name, each in deaths.items():
        surface = after.data.surface(name)
        weights = surface.cell_weights[:, -1]
        exposures = np.where(weights > 0, surface.exposures[:, -1], 0.0)
        if surface.exposure_type == "initial":
            exposures = exposures - each / 2
        exposures = np.broadcast_to(weights * exposures, each.shape)
        prior = predict(system, History.of(before.internals, name).state, shock=False)
        means[name] = means_after(prior, weights * each, exposures)
        seen = weights * each > 0
        observed = np.log(np.divide(weights * each, exposures, out=np.ones(each.shape), where=seen))
        shifts[name] = seen.T * (observed.T - system.log_rates(means[name]))
    paths = CentralPaths(model, after, options.jump_off == "observed", means, shifts)
    return [bounded_rates(paths.log_rates(name, cells)) for name, cells in wanted.items()]
