"""The views of a forecast and of scenarios."""

from itertools import islice
from typing import Any

import numpy as np

from kappakeep.basis.scenarios import Scenarios
from kappakeep.core.rates import in_measure
from kappakeep.display import marks, series
from kappakeep.display.canvas import INK, Canvas, chosen, colour, few, label, with_ends
from kappakeep.display.columns import Columns, bound_columns, by_cell, grid, summary
from kappakeep.display.data import observed_improvements
from kappakeep.display.series import Series
from kappakeep.display.view import View
from kappakeep.display.writing import counted, extent, phrase
from kappakeep.forecasting.forecast import Forecast

_MEASURES = {"m": marks.RATE, "q": marks.PROBABILITY}
_PATHS_DRAWN = 50


def _rates(forecast: Forecast) -> Columns:
    bounds = bound_columns({each.level: (each.lower, each.upper) for each in forecast.intervals})
    return by_cell(forecast.ages, forecast.years, rate=forecast.rates, **bounds)


def _period(forecast: Forecast) -> list[Series]:
    return [
        Series(
            name,
            "year",
            forecast.years,
            values,
            {
                each.level: (each.period_lower[name], each.period_upper[name])
                for each in forecast.intervals
                if name in each.period_lower
            },
        )
        for name, values in forecast.period.items()
    ]


def _some_rates(forecast: Forecast) -> Columns:
    rows, columns = few(forecast.ages, 8), with_ends(forecast.years, 6)
    return grid(forecast.ages[rows], forecast.years[columns], forecast.rates[np.ix_(rows, columns)])


def _subtitle(forecast: Forecast) -> str:
    past = forecast._past
    return (
        phrase(f"The {past.model} model", forecast.options.population, f"data to {past.data.years[-1]}") + "."
    )


def _plot_rates(forecast: Forecast, canvas: Canvas, ages: Any = None) -> None:
    rows, past, measure = chosen("ages", ages, forecast.ages, 5), forecast._past, forecast.options.measure
    subtitle = f"{_subtitle(forecast)} Points are observed."
    subtitle += marks.band_words(forecast.options.levels) + marks.shock_words(past.shock_years)
    ax = canvas.panel("Forecast death rates", subtitle)
    for n, x in enumerate(rows):
        bounds = {each.level: (each.lower[x], each.upper[x]) for each in forecast.intervals}
        marks.points(ax, past.data.years, in_measure(past.data.rates[x], measure), colour(n))
        marks.line(
            ax, past.data.years, in_measure(past.rates[x], measure), colour(n), linewidth=0.8, alpha=0.7
        )
        marks.bands(ax, forecast.years, bounds, colour(n))
        marks.line(ax, forecast.years, forecast.rates[x], colour(n))
        marks.name_at_end(ax, forecast.years, forecast.rates[x], f"Age {forecast.ages[x]}", colour(n))
    marks.shocks(ax, past.shock_years)
    label(ax, "Year", _MEASURES[measure], y_scale="log")


def _plot_period(forecast: Forecast, canvas: Canvas) -> None:
    past, ahead = forecast._past, _period(forecast)
    fitted = [Series(k, "year", past.data.years, v) for k, v in past.period.items() if k in forecast.period]
    title = "Fitted and forecast period series"
    series.draw(canvas, title, _subtitle(forecast), fitted + ahead, past.shock_years)


def _plot_improvements(forecast: Forecast, canvas: Canvas) -> None:
    past, rates = forecast._past, forecast.rates
    if forecast.options.measure == "q":
        rates = -np.log1p(-np.where(rates < 1, rates, np.nan))
    start = past.rates[:, -1]
    if forecast.options.jump_off == "observed":
        start = np.where(past.data.rates[:, -1] > 0, past.data.rates[:, -1], start)
    ahead = marks.improvements(np.column_stack([start, rates]))
    cells = np.hstack([observed_improvements(past.data, past.shock_years), ahead])
    years = np.append(past.data.years[1:], forecast.years)
    subtitle = f"{_subtitle(forecast)} Observed and smoothed, then the central path."
    [ax] = marks.heat_maps(
        canvas, "Past and forecast improvements", subtitle, {"": (forecast.ages, years, cells)}
    )
    ax.axvline(forecast.years[0] - 0.5, color=INK, linewidth=1)


View(
    Forecast,
    lambda it: phrase(it.options.population, extent(it.ages, it.years)),
    {
        "rates": _rates,
        "grid": lambda it: grid(it.ages, it.years, it.rates),
        "period": lambda it: series.table(_period(it), "year"),
        "summary": summary,
    },
    {"rates": _plot_rates, "period": _plot_period, "improvements": _plot_improvements},
    facts=lambda it: {
        "Model": it._past.model,
        "Shown": f"{_MEASURES[it.options.measure]}, on the central path",
    },
    preview=_some_rates,
).register()


def _paths(scenarios: Scenarios) -> Columns:
    paths, ages, years = scenarios.shape
    rates = np.concatenate(list(scenarios)).reshape(-1, years)
    path = {"path": np.repeat(np.arange(1, paths + 1), ages)}
    return path | grid(np.tile(scenarios.ages, paths), scenarios.years, rates)


def _plot_paths(scenarios: Scenarios, canvas: Canvas, ages: Any = None) -> None:
    rows, years = chosen("ages", ages, scenarios.ages, 5), scenarios.years
    paths = np.array(list(islice((path for block in scenarios for path in block), _PATHS_DRAWN)))
    shown = f"the first {len(paths)} of {counted(scenarios.shape[0], 'path')}"
    ax = canvas.panel("Simulated death rates", phrase(scenarios.options.population, shown) + ".")
    for n, x in enumerate(rows):
        for path in paths[:, x]:
            marks.line(ax, years, path, colour(n), linewidth=0.6, alpha=0.35)
        marks.name_at_end(ax, years, paths[:, x].mean(axis=0), f"Age {scenarios.ages[x]}", colour(n))
    label(ax, "Year", _MEASURES[scenarios.options.measure], y_scale="log")


View(
    Scenarios,
    lambda it: phrase(it.options.population, counted(it.shape[0], "path"), extent(it.ages, it.years)),
    {"paths": _paths},
    {"paths": _plot_paths},
    facts=lambda it: {"Measure": _MEASURES[it.options.measure], "Seed": it.options.seed},
).register()
