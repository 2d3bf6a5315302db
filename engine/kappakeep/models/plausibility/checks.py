"""Every fit passes through `checked`, and every result through `rate_notices` or `projection_notices`.

A result that looks ahead is also set beside the same one on the rates of `yardstick_for`.
Results check the fit again rather than trust its notices, since a stored one may be older than a check.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from kappakeep.core.arrays import Floats
from kappakeep.core.notices import Notice
from kappakeep.data.surface import PANDEMIC_YEARS
from kappakeep.models.adaptive.model import Adaptive
from kappakeep.models.base import Fit
from kappakeep.models.plausibility import dynamics, last_years, shape, shocks, trend, ungrouped, values
from kappakeep.models.plausibility.experience import RECENT_YEARS, Experience
from kappakeep.models.plausibility.yardstick import Yardstick
from kappakeep.projection.base import Cells, Projection
from kappakeep.projection.options import ProjectionOptions


class _Data(NamedTuple):
    """Each population without the named shock years, and without the odd ones too."""

    modelled: dict[str, Experience]
    ordinary: dict[str, Experience]
    notices: list[Notice]


class _Ending(NamedTuple):
    """One population's last years, as the fit has them."""

    log_rates: Floats  # [age]: their mean
    year: float  # their middle
    notices: list[Notice]
    yardstick: Yardstick | None


# Nothing in a value may refer to its fit, or the fit would never be freed.
_DATA: WeakKeyDictionary[Fit, _Data] = WeakKeyDictionary()
_ADAPTIVE: WeakKeyDictionary[Fit, Fit] = WeakKeyDictionary()
_ENDINGS: WeakKeyDictionary[Fit, dict[str, _Ending]] = WeakKeyDictionary()
_every_cell = lru_cache(maxsize=16)(Cells.every)


def checked(fit: Fit) -> Fit:
    """The fit, with what its data gives reason to say."""
    data, smoothed = _data(fit), ungrouped.cohort_notices(fit)
    if data.notices or smoothed:
        fit = replace(fit, notices=(*data.notices, *fit.notices, *smoothed))
        _DATA[fit] = data._replace(notices=[])
    return fit


def rate_notices(fit: Fit, population: str, from_observed: bool) -> list[Notice]:
    """For any result that is built on the fit. One that starts from observed rates has made good a miss."""
    missed = [] if from_observed else _ending(fit, population).notices
    return [*_data(fit).notices, *fit.model.rate_notices(fit), *missed]


def projection_notices(
    fit: Fit, population: str, projection: Projection, horizon: int, options: ProjectionOptions
) -> list[Notice]:
    data, ending, first_year = _data(fit), _ending(fit, population), int(fit.years[-1]) + 1
    cells = _every_cell(len(fit.ages), horizon)
    rates = projection.central(cells).reshape(-1, horizon)
    log_rates, far = np.log(rates), []
    # Where there is a closure, the basis judges the result itself, with the closure in it.
    if ending.yardstick and not hasattr(options, "closure"):
        steps, usual = cells.steps.reshape(rates.shape), ending.yardstick.rates(cells).reshape(rates.shape)
        far = values.table_notices(fit.ages, steps, rates, usual, first_year)
    return [
        *far,
        *rate_notices(fit, population, options.jump_off == "observed"),
        *dynamics.noise_notices(data.modelled[population], projection, options.dynamics),
        *projection.notices,
        *shape.wild_change(fit, log_rates - ending.log_rates[:, None], first_year - ending.year),
        *shape.falling_with_age(fit, log_rates),
        *trend.reversal_notices(data.ordinary[population], log_rates, first_year),
        *dynamics.correlation_notices(fit, population, options),
    ]


def yardstick_for(fit: Fit, population: str) -> Yardstick | None:
    """None for the adaptive model, of which it is only an imitation."""
    return _ending(fit.model.to_project(fit), population).yardstick


def adaptive_for(fit: Fit) -> Fit:
    """The adaptive model on the same data, with the pandemic's years among its shocks."""
    if fit not in _ADAPTIVE:
        shock_years = {*fit.shock_years, *(year for year in PANDEMIC_YEARS if year in fit.years)}
        _ADAPTIVE[fit] = Adaptive().estimate(fit.data, tuple(sorted(shock_years)))
    return _ADAPTIVE[fit]


def from_age(youngest: int, notices: Iterable[Notice]) -> list[Notice]:
    """Without any miss at younger ages, which is no fault of a result for older lives."""
    return [each for each in notices if each.code != "last_years_missed" or each.ages[-1] >= youngest]


def _data(fit: Fit) -> _Data:
    if (found := _DATA.get(fit)) is None:
        skipped = (*fit.shock_years, *(fit.diagnostics.outlier_years or ()))
        modelled = {name: Experience.of(each, skipped) for name, each in fit.data.populations.items()}
        odd = {name: shocks.odd_years(each) for name, each in modelled.items()}
        ordinary = {name: each.without(tuple(odd[name])) for name, each in modelled.items()}
        said = any(each.code == "possible_shock_year" for each in fit.notices)
        notices = [] if said else shocks.shock_notices(odd, modelled, fit.shock_years)
        found = _DATA[fit] = _Data(modelled, ordinary, notices)
    return found


def _ending(fit: Fit, population: str) -> _Ending:
    endings = _ENDINGS.setdefault(fit, {})
    if population not in endings:
        seen, ordinary = (data := _data(fit)).modelled[population], data.ordinary[population]
        years = seen.years[-RECENT_YEARS:]
        fitted = fit.rates(population=population)[:, years - fit.years[0]]
        whose = f" of '{population}'" if len(fit.data.populations) > 1 else ""
        log_rates, yardstick = np.log(fitted).sum(axis=1) / len(years), None
        if not isinstance(fit.model, Adaptive):
            yardstick = Yardstick.of(ordinary, fit.data.surface(population), fitted[:, -1])
        missed = last_years.miss_notices(seen, fitted, whose)
        endings[population] = _Ending(log_rates, sum(years.tolist()) / len(years), missed, yardstick)
    return endings[population]
