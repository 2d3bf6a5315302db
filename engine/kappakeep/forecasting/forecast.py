"""Forecast rates, with intervals."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from pydantic import Field

from kappakeep.core.arrays import Floats, Ints
from kappakeep.core.notices import Noticed
from kappakeep.core.probabilities import Levels, OrQuantiles
from kappakeep.core.public import public
from kappakeep.core.rates import Measure, in_measure
from kappakeep.core.shown import Plotted
from kappakeep.core.work import Progress, unwatched
from kappakeep.data.surface import Surface
from kappakeep.forecasting.from_fit import project, with_defaults
from kappakeep.models.base import Fit
from kappakeep.models.labels import label_of
from kappakeep.projection.base import Cells
from kappakeep.projection.options import ProjectionOptions, bounds_of


class ForecastOptions(OrQuantiles, ProjectionOptions):
    horizon: int = Field(ge=1, le=200)
    """The number of years after the last fitted one."""
    levels: Levels = (0.8, 0.95)
    """The probability within each central interval, as a fraction."""
    measure: Measure = "m"
    """Central death rates, or probabilities of dying within the year."""


@dataclass(frozen=True, eq=False)
class Interval:
    """Bounds for each rate, `[age, year]`, and for each period series."""

    level: float
    lower: Floats
    upper: Floats
    period_lower: Mapping[str, Floats]
    period_upper: Mapping[str, Floats]


class Past(NamedTuple):
    """What a forecast's pictures show of its fit. The fit itself may be large, and may not pickle."""

    model: str
    data: Surface
    rates: Floats
    period: Mapping[str, Floats]
    shock_years: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Forecast(Noticed, Plotted):
    """`rates` and `period` are on the central path.

    `drift` is each period series' mean yearly change, and `volatility` the standard deviation of its yearly
    innovation. Both are empty for a model whose series follow no time-series model.
    """

    ages: Ints
    years: Ints
    rates: Floats
    period: Mapping[str, Floats]
    intervals: tuple[Interval, ...]
    options: ForecastOptions
    drift: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    volatility: Mapping[str, float] = field(default_factory=dict, kw_only=True)
    _past: Past = field(kw_only=True, repr=False)


@public(ForecastOptions)
def forecast(fit: Fit, *, progress: Progress = unwatched, **options: Any) -> Forecast:
    """Project the fitted ages `horizon` years on.

    Intervals are for the underlying rates: they hold no sampling noise from a finite population.

    >>> fit = kk.fit(kk.synthetic_dataset().select("male"), kk.LeeCarter())
    >>> kk.forecast(fit, horizon=2, levels=[0.95]).to_frame().query("age == 80").round(3)
        age  year   rate  lower_95  upper_95
    40   80  2021  0.056     0.054     0.057
    41   80  2022  0.055     0.052     0.057
    """
    chosen = with_defaults(fit, ForecastOptions(**options))
    projection = project(fit, chosen.horizon, chosen, progress)
    progress(0)
    shape = len(fit.ages), chosen.horizon
    cells = Cells.every(*shape)
    bounds = projection.watched(progress).quantiles(cells, bounds_of(chosen.levels))
    rates = in_measure(bounds.rates, chosen.measure).reshape(-1, 2, *shape)
    name = chosen.population
    fitted = fit.rates(population=name)
    return Forecast(
        ages=fit.ages,
        years=fit.years[-1] + np.arange(1, chosen.horizon + 1),
        rates=in_measure(projection.central(cells), chosen.measure).reshape(shape),
        period=projection.period(),
        intervals=tuple(
            Interval(
                level,
                lower=rates[i, 0],
                upper=rates[i, 1],
                period_lower={name: series[2 * i] for name, series in bounds.period.items()},
                period_upper={name: series[2 * i + 1] for name, series in bounds.period.items()},
            )
            for i, level in enumerate(chosen.levels)
        ),
        options=chosen,
        **projection.motion()._asdict(),
        notices=projection.notices,
        _past=Past(
            label_of(fit.model), fit.data.surface(name), fitted, dict(fit.parameters.period), fit.shock_years
        ),
    )
