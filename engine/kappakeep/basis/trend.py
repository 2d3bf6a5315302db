"""A fit's trend, as improvements for another table: its rates without shock years, and with no jump-off."""

from contextlib import suppress
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from kappakeep.basis.base import LONGEST_HORIZON, Points
from kappakeep.basis.fitted import FittedBasis
from kappakeep.basis.improvements import AGES, Improvement
from kappakeep.basis.table import Table
from kappakeep.core.arrays import Floats, Ints, listed, span
from kappakeep.core.errors import KappakeepError
from kappakeep.core.notices import Notice, info, warning, warnings_of
from kappakeep.core.rates import probabilities_of
from kappakeep.data.surface import PANDEMIC_YEARS
from kappakeep.models.base import Fit
from kappakeep.models.plausibility.checks import rate_notices

# One past year's improvement is mostly noise, so a rate that must stand for the trend is a mean over years.
_SMOOTHING_YEARS = 5
_STEADY: WeakKeyDictionary[Fit, Fit] = WeakKeyDictionary()


def _undeclared(fit: Fit) -> set[int]:
    """Years that look like shocks, though the fit took them at face value."""
    notices = rate_notices(fit, next(iter(fit.data.populations)), from_observed=True)
    found = {year for each in notices if each.code == "possible_shock_year" for year in each.years}
    if pandemic := found.intersection(PANDEMIC_YEARS):
        found.update(year for year in PANDEMIC_YEARS if min(pandemic) < year <= fit.years[-1])
    return found - set(fit.shock_years)


def _steady(fit: Fit) -> Fit:
    """Without what is passing: the pull of a last shock on the drift, its fading excess, a year's noise."""
    if fit in _STEADY:
        return _STEADY[fit]
    steady, shocks = fit, tuple(sorted({*fit.shock_years, *_undeclared(fit)}))
    if shocks != fit.shock_years and shocks[-1] == fit.years[-1]:
        with suppress(KappakeepError):
            if fit.model.long_work(fit.data, shocks) is None:
                steady = fit.model.steady_estimate(fit.data, shocks)
    steady = fit.model.trend(steady)
    # An entry whose value is its own key would never be freed.
    if steady is not fit:
        _STEADY[fit] = steady
    return steady


def fit_warnings(fitted: FittedBasis, wanted: Points) -> list[Notice]:
    """Those of a fit that lends its changes, but not its level, at those points."""
    found = warnings_of(fitted.rates(wanted).notices)
    return [each for each in found if each.code != "far_below_fitted_ages"]


class Trend(Improvement):
    def __init__(self, fitted: FittedBasis, population: str) -> None:
        self.fitted, self.population, self._years = fitted, population, fitted.years
        self._plain = fitted.options.model_copy(update={"jump_off": "fitted"})
        self._log_q = np.empty((len(AGES), 0))

    def rates(self, years: Ints) -> Floats:
        changes = np.diff(self._up_to(int(years[-1])), axis=1)
        earlier = changes[:, : 2 * _SMOOTHING_YEARS].mean(axis=1, keepdims=True)
        columns = (years - self._years[0]).clip(0, changes.shape[1])
        rates: Floats = -np.expm1(np.hstack([earlier, changes])[:, columns])
        return rates

    def starting(self, year: int) -> Floats:
        """From the last ordinary year on, it is the forecast's. Before that, a mean of the years around."""
        if year >= self._ordinary[-1]:
            return super().starting(max(year, int(self._years[-1]) + 2))
        around = self.rates(np.arange(year - _SMOOTHING_YEARS + 1, year + _SMOOTHING_YEARS + 1))
        rates: Floats = -np.expm1(np.log1p(-around).mean(axis=1))
        return rates

    def table(self, year: int) -> Table:
        """The trend's rates in one year, from the level at which the fit's own forecast jumps off."""
        log_q = self._up_to(year)[:, year - self._years[0]]
        if self.fitted.options.jump_off == "observed":
            plain = FittedBasis(self.fitted.fit, self._plain)
            first = np.array([plain.start])
            log_q = log_q + (self._log_rates(self.fitted, first) - self._log_rates(plain, first))[:, 0]
        return Table("mortality", AGES, np.exp(log_q).clip(max=1), notices=())

    def notices(self, ages: Ints, first: int, last: int) -> list[Notice]:
        fit, start = self.fitted.fit, self.fitted.start
        ahead = np.arange(len(ages)).clip(max=min(max(last - start, 0), LONGEST_HORIZON - 1))
        found = fit_warnings(self.fitted, Points(self.population, ages, start + ahead))
        message = (
            f"Improvements are those of q in the {fit.model.type} fit to ages {span(fit.ages)} in "
            f"{span(fit.years)}, and on its central path. Other ages follow its closure and its extension, "
            "and jump_off does not change them."
        )
        found.append(info("improvements_from_fit", message))
        if len(gaps := np.setdiff1d(self._years[self._years >= first - 1], self._ordinary)):
            message = (
                f"Improvements follow the fit's trend through {listed(gaps)}, so the excess deaths of those "
                "years are in no year's rates."
            )
            if self._steady.fit.shock_years != fit.shock_years:
                message += " For that, the model is fitted again with them as shock_years."
            found.append(info("shock_years_passed_over", message, years=gaps))
        if first <= self._years[0]:
            message = (
                f"the fit starts in {self._years[0]}, but improvements are needed from {first}. The mean of "
                "its first years stands in."
            )
            found.append(warning("fit_starts_late", message, years=[first]))
        return found

    @cached_property
    def _steady(self) -> FittedBasis:
        return FittedBasis(_steady(self.fitted.fit), self._plain)

    @cached_property
    def _ordinary(self) -> Ints:
        fit = self._steady.fit
        known = self._years[np.isfinite(fit.rates(population=self.population)).all(axis=0)]
        ordinary = np.setdiff1d(known, [*fit.shock_years, *_undeclared(self.fitted.fit)])
        return ordinary if len(ordinary) else self._years

    def _up_to(self, year: int) -> Floats:
        """ln q from the first fitted year to at least that one, or as far as a projection goes."""
        first, last = int(self._years[0]), int(self._years[-1])
        horizon = min(max(year - last, _SMOOTHING_YEARS + 1), LONGEST_HORIZON)
        if self._log_q.shape[1] < len(self._years) + horizon:
            known = np.append(self._ordinary, last + 1 + np.arange(horizon))
            log_q, count = self._log_rates(self._steady, known), len(self._ordinary)
            if set(self._years[self._years > known[count - 1]]) - set(self._steady.fit.shock_years):
                # The forecast of a model too slow to fit again jumps off from a shock. Its level is dropped.
                ahead = log_q[:, count:]
                yearly = (ahead[:, _SMOOTHING_YEARS] - ahead[:, 0]) / _SMOOTHING_YEARS
                ahead += (log_q[:, count - 1] + yearly * (last + 1 - known[count - 1]) - ahead[:, 0])[:, None]
            self._log_q = np.array([np.interp(np.arange(first, known[-1] + 1), known, row) for row in log_q])
        return self._log_q

    def _log_rates(self, fitted: FittedBasis, years: Ints) -> Floats:
        wanted = Points(self.population, np.repeat(AGES, len(years)), np.tile(years, len(AGES)))
        q = probabilities_of(fitted.rates(wanted).central()).reshape(len(AGES), -1)
        return np.log(np.maximum(q, np.finfo(np.float64).tiny))
