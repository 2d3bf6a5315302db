"""The views of surfaces and datasets."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from kappakeep.core.arrays import Floats, listed
from kappakeep.data.dataset import Dataset, as_dataset
from kappakeep.data.surface import PANDEMIC_YEARS, Surface
from kappakeep.display import marks
from kappakeep.display.canvas import Canvas, chosen, heading, label, with_ends
from kappakeep.display.columns import Columns, by_cell, of_rows, stacked
from kappakeep.display.view import View
from kappakeep.display.writing import extent, phrase

_MOST_POPULATIONS = 6
_SMOOTHING = 1.3
"""The standard deviation of the smoothing kernel, in ages and in years."""


def populations_of(data: Dataset, population: str | None) -> list[str]:
    """The one that was asked for, or all of them if they are few enough to draw."""
    if population is None and len(data.populations) <= _MOST_POPULATIONS:
        return list(data.populations)
    return [data.resolve(population)]


def about(data: Dataset) -> str:
    return phrase(listed(data.populations, 4), extent(data.ages, data.years))


def observed_improvements(surface: Surface, shocks: Sequence[int]) -> Floats:
    """Smoothed, since each cell's own is mostly noise. A shock is not spread to the years around it."""
    from scipy.ndimage import gaussian_filter

    rates, known = surface.rates, surface.observed[:, 1:] & surface.observed[:, :-1]
    apart = np.isin(surface.years[1:], shocks) | np.isin(surface.years[:-1], shocks)

    def fall(cells: Any, widths: tuple[float, float]) -> Floats:
        # Rates are averaged, and not their logarithms, so that cells with no deaths count.
        after, before = (
            gaussian_filter(np.where(cells, each, 0.0), widths, mode="constant")
            for each in (rates[:, 1:], rates[:, :-1])
        )
        found: Floats = 1 - after / np.where(before > 0, before, np.nan)
        return found

    smooth = np.where(apart, fall(known, (_SMOOTHING, 0)), fall(known & ~apart, (_SMOOTHING, _SMOOTHING)))
    return np.where(known, smooth, np.nan)


def _cells(surface: Surface) -> Columns:
    """Ages stay numbers, so an open last age is marked in a column of its own."""
    exposures = "exposures" if surface.exposure_type == "central" else "initial_exposures"
    weights = {} if surface.weights is None else {"weights": surface.weights}
    cells = by_cell(
        surface.ages, surface.years, deaths=surface.deaths, **{exposures: surface.exposures}, **weights
    )
    return cells | ({"open_age": cells["age"] == surface.ages[-1]} if surface.open_age else {})


def _rates(surface: Surface) -> Columns:
    return by_cell(surface.ages, surface.years, rate=surface.rates)


def _totals(surface: Surface) -> dict[str, Any]:
    return {
        "deaths": float(np.nansum(surface.deaths)),
        f"{surface.exposure_type} exposure": float(np.nansum(surface.exposures)),
        "cells observed": f"{surface.observed.sum():,} of {surface.observed.size:,}",
    }


def _plot_rates(
    given: Dataset | Surface, canvas: Canvas, population: str | None = None, years: Any = None
) -> None:
    data = as_dataset(given)
    names = populations_of(data, population)
    at = with_ends(data.years, 6) if years is None else chosen("years", years, data.years, 0)
    _observed(canvas, data, names, marks.by_age, at, "Age")


def _plot_trends(
    given: Dataset | Surface, canvas: Canvas, population: str | None = None, ages: Any = None
) -> None:
    data = as_dataset(given)
    names, at = populations_of(data, population), chosen("ages", ages, data.ages, 6)
    _observed(canvas, data, names, marks.by_year, at, "Year")


def _observed(
    canvas: Canvas, data: Dataset, names: list[str], draw: Callable[..., object], at: Any, along: str
) -> None:
    axes = canvas.panels("Observed death rates", _subtitle(data, names), len(names), share_y=True)
    for ax, name in zip(axes, names, strict=True):
        draw(ax, data.ages, data.years, at, data.surface(name).rates)
        heading(ax, name * (len(names) > 1))
    for ax in axes:
        label(ax, along, marks.RATE, y_scale="log")


def _plot_improvements(given: Dataset | Surface, canvas: Canvas, population: str | None = None) -> None:
    data = as_dataset(given)
    names = populations_of(data, population)
    falls = {
        name: (data.ages, data.years[1:], observed_improvements(data.surface(name), PANDEMIC_YEARS))
        for name in names
    }
    subtitle = f"{_subtitle(data, names)} Smoothed over nearby cells."
    marks.heat_maps(canvas, "Observed improvements", subtitle, falls)


def _subtitle(data: Dataset, names: list[str]) -> str:
    return phrase(listed(names), extent(data.ages, data.years)) + "."


_PLOTS: dict[str, Any] = {"rates": _plot_rates, "trends": _plot_trends, "improvements": _plot_improvements}

View(
    Surface,
    lambda it: extent(it.ages, it.years),
    {"data": _cells, "rates": _rates},
    _PLOTS,
    facts=lambda it: {name.capitalize(): value for name, value in _totals(it).items()},
).register()

View(
    Dataset,
    about,
    {
        "data": lambda it: stacked("population", {k: _cells(v) for k, v in it.populations.items()}),
        "rates": lambda it: stacked("population", {k: _rates(v) for k, v in it.populations.items()}),
    },
    _PLOTS,
    preview=lambda it: of_rows({"population": k} | _totals(v) for k, v in it.populations.items()),
).register()
