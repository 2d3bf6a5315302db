"""The filter in the years to come, with the gains that it would have on the central path."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.data.dataset import Dataset
from kappakeep.models.adaptive.filtering import predict
from kappakeep.models.adaptive.history import PUBLISHED, History, moments
from kappakeep.models.adaptive.outlook import Outlook
from kappakeep.models.adaptive.populations import series_name
from kappakeep.models.adaptive.system import System
from kappakeep.models.base import Fit
from kappakeep.projection.readings import Reader, Readings


class _Gains(NamedTuple):
    """For each year: what its surprises add to the state, and to its own noise ε."""

    start: Floats
    state: list[Floats]
    noise: list[Floats]
    sds: Floats  # [series, step], before any shock year


@dataclass(frozen=True, eq=False)
class AdaptiveReader(Reader):
    system: System
    data: Dataset
    gains: Mapping[str, _Gains]

    def read(self, observed: Mapping[str, Floats]) -> Readings:
        system, found = self.system, Readings({}, {})
        for name, seen in observed.items():
            gains, fitted = self.gains[name], np.empty(seen.shape)
            state = np.repeat(gains.start[:, None], seen.shape[2], axis=1)
            loadings = system.period_loadings[: len(PUBLISHED), : len(state)]
            period = np.empty((len(PUBLISHED), *seen.shape[1:]))
            for step, (to_state, to_noise) in enumerate(zip(gains.state, gains.noise, strict=True)):
                state = system.advance(state)
                surprises = seen[:, step] - system.log_rates(state)
                state += to_state @ surprises
                fitted[:, step] = system.log_rates(state) + to_noise @ surprises
                period[:, step] = loadings @ state
            found.log_rates[name] = fitted
            found.period.update(self._named(name, period))
        return found

    def period_sds(self) -> dict[str, Floats]:
        return {key: sds for name, each in self.gains.items() for key, sds in self._named(name, each.sds)}

    def _named(self, population: str, series: Floats) -> list[tuple[str, Floats]]:
        return [(series_name(name, population, self.data), series[i]) for i, name in enumerate(PUBLISHED)]


def reader(system: System, fit: Fit, deaths: Mapping[str, Floats]) -> AdaptiveReader:
    return AdaptiveReader(
        system, fit.data, {name: _gains(system, fit, name, each) for name, each in deaths.items()}
    )


def _gains(system: System, fit: Fit, population: str, deaths: Floats) -> _Gains:
    """The scales stay as they were learnt, as on the paths. Shock years are those of a plain append."""
    first = state = History.of(fit.internals, population).state
    shocks = np.isin(fit.years[-1] + 1 + np.arange(deaths.shape[1]), fit.model.usual_shock_years)
    if shocks.any():
        added = (0, system.size + len(system.ages) - len(state.mean))
        state = state._replace(mean=np.pad(state.mean, added), covariance=np.pad(state.covariance, added))
    start, to_state, to_noise, unresolved = state.mean, [], [], []
    for root, shock in zip(np.sqrt(deaths.T), shocks, strict=True):
        prior = predict(system, state, shock)
        # The inverse of the surprises' covariance, in a form that allows an age with no deaths.
        inverse = root[:, None] * np.linalg.inv(root[:, None] * prior.variance * root + np.eye(len(root)))
        inverse *= root
        to_state.append(prior.cross.T @ inverse)
        to_noise.append(prior.noise @ inverse)
        state = prior.state._replace(covariance=prior.state.covariance - to_state[-1] @ prior.cross)
        unresolved.append(moments(system.period_loadings[:, : len(start)], state)[1])
    # An estimate varies as its target does, less its own error; but not if it allows for shocks that no path
    # has.
    true = Outlook(system, first).period(first.mean, len(shocks))[1]
    sds = np.sqrt(np.maximum(true**2 - np.transpose(unresolved) ** 2, 0))
    return _Gains(start, to_state, to_noise, sds[:, shocks.cumsum() == 0])
