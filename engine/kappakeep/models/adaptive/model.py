"""The adaptive model."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notice, warnings_of
from kappakeep.data.dataset import Dataset
from kappakeep.data.surface import PANDEMIC_YEARS
from kappakeep.models.adaptive import central, estimation, projection, reader
from kappakeep.models.adaptive.history import PUBLISHED, History
from kappakeep.models.adaptive.populations import couples, series_name
from kappakeep.models.adaptive.settings import AdaptiveOptions
from kappakeep.models.base import Fit, Kept, Model, Order
from kappakeep.models.parameters import ParameterInterval
from kappakeep.projection.base import Cells, Projection
from kappakeep.projection.options import ProjectionOptions
from kappakeep.projection.readings import Reader
from kappakeep.solvers.likelihoods import Likelihood

_YEARS_REMEMBERED = 20


class Adaptive(AdaptiveOptions, Model):
    """A state-space model that follows changes of trend and sees through pandemics. It is the default.

    The level ℓ falls by the current improvement, which tends to a long-run one. g and f are a lasting and a
    fading cohort effect, X is the excess of shock years, and ε is a year's own noise. 2020 to 2022 are shock
    years unless `shock_years` is given.
    """

    type: Literal["adaptive"] = "adaptive"

    formula = "ln m = ℓ + g + f + X + ε"
    joint = True
    estimates_apart = True
    sequential = True
    own_dynamics = True
    supports = Model.supports - {"bootstrap"}
    usual_shock_years = PANDEMIC_YEARS

    def check_data(self, data: Dataset, shock_years: tuple[int, ...]) -> None:
        estimation.check(self, data)

    def check_projection(self, data: Dataset, options: ProjectionOptions) -> None:
        if not options.dynamics.is_default:
            raise InputError(
                "invalid_option",
                "An adaptive fit has its own dynamics. Leave out dynamics; the model's long_run_improvement "
                "sets where the trend goes.",
            )
        if options.uncertainty == "process":
            raise InputError(
                "invalid_option",
                "uncertainty is 'process', but an adaptive fit's paths always hold the error of its level "
                "and its improvement. Leave out uncertainty.",
            )

    def estimate(self, data: Dataset, shock_years: tuple[int, ...], kept: Kept | None = None) -> Fit:
        return estimation.estimate(self, self, data, shock_years, kept)

    def published(self, fit: Fit) -> Mapping[str, Floats]:
        names = [series_name(name, each, fit.data) for each in fit.data.populations for name in PUBLISHED]
        return {name: fit.parameters.period[name] for name in names}

    def centrals_after(
        self,
        before: Fit,
        after: Fit,
        deaths: Mapping[str, Floats],
        wanted: Mapping[str, Cells],
        options: ProjectionOptions,
    ) -> list[Floats]:
        return projection.centrals_after(self, before, after, deaths, wanted, options)

    def reader(self, fit: Fit, deaths: Mapping[str, Floats]) -> Reader:
        return reader.reader(central.system_for(self, fit.data), fit, deaths)

    def trend(self, fit: Fit) -> Fit:
        internals = dict(fit.internals)
        for name in fit.data.populations:
            history = History.of(internals, name)
            internals |= replace(history, log_rates=history.log_rates[[0, 0]]).arrays(name)
        return replace(fit, model=self.model_copy(update={"excess_retention": 0.0}), internals=internals)

    def order(self, fit: Fit) -> Order:
        return Order(tuple(couples(list(fit.data.populations))), every_path=False)

    def first_cohort(self, fit: Fit) -> int:
        return int(fit.years[-1] - fit.ages[-1])

    def parameter_intervals(self, fit: Fit) -> Sequence[ParameterInterval]:
        return estimation.intervals(self, fit)

    def rate_notices(self, fit: Fit) -> Sequence[Notice]:
        """The filter has forgotten a shock of long ago."""
        forgotten = fit.years[-1] - _YEARS_REMEMBERED
        return [
            each
            for each in warnings_of(fit.notices)
            if each.code != "possible_shock_year" or max(each.years) > forgotten
        ]

    def fitted_rates(self, fit: Fit, population: str) -> Floats:
        with_noise: Floats = History.of(fit.internals, population).log_rates[1]
        return np.exp(with_noise)

    def likelihood_of(self, fit: Fit, population: str) -> Likelihood:
        return central.likelihood(fit.data, population)

    def project(self, fit: Fit, population: str, horizon: int, options: ProjectionOptions) -> Projection:
        return projection.project(self, fit, population, horizon, options)
