"""The views of life tables, life expectancies and survivor indexes."""

import numpy as np

from kappakeep.basis.life_table import LifeExpectancy, LifeTable
from kappakeep.core.arrays import span
from kappakeep.core.errors import InputError
from kappakeep.display import marks
from kappakeep.display.canvas import Canvas, heading, label
from kappakeep.display.columns import Bounds, Columns, bound_columns, summary
from kappakeep.display.view import View
from kappakeep.display.writing import number, phrase
from kappakeep.valuation.distribution import Spread
from kappakeep.valuation.survivor_index import SurvivorIndex


def _bounds(result: LifeExpectancy) -> Bounds:
    return {each.level: (each.lower, each.upper) for each in result.intervals}


def _uncertain(result: LifeExpectancy) -> Bounds:
    return {level: pair for level, pair in _bounds(result).items() if not np.allclose(*pair)}


def _expectancies(result: LifeExpectancy) -> Columns:
    found = {"year": result.years, "ex": result.ex, "curtate_ex": result.curtate_ex}
    return found | bound_columns(_bounds(result), "ex_")


def _whose(result: LifeExpectancy) -> str:
    options = dict(result.options)
    return phrase(options["population"], f"{options['kind']} life expectancy at {options['age']:g}")


def _plot_expectancy(result: LifeExpectancy, canvas: Canvas) -> None:
    ax = canvas.panel("Life expectancy", f"{_whose(result)}.{marks.band_words(_uncertain(result))}")
    marks.bands(ax, result.years, _uncertain(result))
    marks.line(ax, result.years, result.ex)
    label(ax, "Year", "Years")


View(
    LifeExpectancy,
    lambda it: phrase(_whose(it), f"{it.ex[-1]:.2f} in {it.years[-1]}"),
    {"life_expectancy": _expectancies, "summary": summary},
    {"life_expectancy": _plot_expectancy},
    preview=_expectancies,
).register()


def _life_table(table: LifeTable) -> Columns:
    found = {"age": table.ages, "year": table.years, "mx": table.mx, "qx": table.qx, "lx": table.lx}
    return found | _expectancies(table)


def _about_table(table: LifeTable) -> str:
    period = table.years[0] == table.years[-1]
    kind = f"period {table.years[0]}" if period else f"cohort, years {span(table.years)}"
    return phrase(table.options.population, kind, f"life expectancy {table.ex[0]:.2f} at {table.ages[0]:g}")


def _plot_table(table: LifeTable, canvas: Canvas) -> None:
    axes = canvas.panels("Life table", f"{_about_table(table)}.{marks.band_words(_uncertain(table))}", 3)
    marks.bands(axes[2], table.ages, _uncertain(table))
    names = marks.PROBABILITY, "Survivors, l", "Life expectancy, e"
    for ax, name, values in zip(axes, names, (table.qx, table.lx, table.ex), strict=True):
        marks.line(ax, table.ages, values)
        heading(ax, name)
        label(ax, "Age", "", y_scale="log" if values is table.qx else "money")


View(
    LifeTable,
    _about_table,
    {"life_table": _life_table, "summary": summary},
    {"life_table": _plot_table},
    preview=lambda it: {name: values for name, values in _life_table(it).items() if "_" not in name},
).register()


def spread_columns(years: object, spread: Spread) -> Columns:
    found = {"year": years, "central": spread.central, "mean": spread.mean, "sd": spread.sd}
    return found | {f"quantile_{probability}": values for probability, values in spread.quantiles.items()}


def _survival(index: SurvivorIndex) -> Columns:
    return spread_columns(index.years, index)


def _paths(index: SurvivorIndex) -> Columns:
    if index.paths is None:
        raise InputError("unknown_table", "This result holds no paths. Ask for it with include_paths set.")
    count, years = index.paths.shape
    numbers = np.repeat(np.arange(1, count + 1), years)
    return {"path": numbers, "year": np.tile(index.years, count), "value": index.paths.ravel()}


def _from_age(index: SurvivorIndex) -> str:
    return phrase(index.options.population, f"from age {index.options.age:g}")


def _plot_survival(index: SurvivorIndex, canvas: Canvas) -> None:
    bounds = marks.bounds_in(index.quantiles) if index.sd.any() else {}
    ax = canvas.panel("Survivor index", f"{_from_age(index)}.{marks.band_words(bounds)}")
    marks.bands(ax, index.years, bounds)
    marks.line(ax, index.years, index.central)
    label(ax, "Year", "Still alive", y_scale="percent")


View(
    SurvivorIndex,
    lambda it: phrase(_from_age(it), f"{number(it.central[-1])} in {it.years[-1]}"),
    {"survival": _survival, "paths": _paths, "summary": summary},
    {"survival": _plot_survival},
    preview=_survival,
).register()
