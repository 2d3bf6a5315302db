"""What is drawn in a panel: fans, rates, heat maps, histograms and bars."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.display.canvas import (
    BLUE,
    GREY,
    INK,
    Canvas,
    NothingToPlot,
    colour,
    heading,
    label,
    legend,
    literal,
    money,
)
from kappakeep.display.columns import Bounds, percent

if TYPE_CHECKING:
    from matplotlib.axes import Axes

RATE, PROBABILITY = "Central death rate, m", "Probability of dying, q"

Cells = tuple[Ints, Ints, Floats]
"""Ages, years and a matrix."""


def line(ax: Axes, x: Any, y: Any, shade: Any = BLUE, name: object = None, **style: Any) -> None:
    """A single point would make no line."""
    style = {"linewidth": 1.7, "marker": "o" if len(x) == 1 else None} | style
    ax.plot(x, y, color=shade, label=None if name is None else literal(name), **style)


def points(ax: Axes, x: Any, y: Any, shade: Any = BLUE) -> None:
    ax.plot(x, y, "o", color=shade, markersize=2.8, markeredgewidth=0, alpha=0.75)


def bands(ax: Axes, x: Any, bounds: Bounds, shade: str = BLUE) -> None:
    alpha = 0.2 if len(bounds) < 4 else 0.7 / len(bounds)
    for lower, upper in bounds.values():
        if len(x) == 1:
            ax.vlines(x, lower, upper, color=shade, alpha=alpha, linewidth=9)
        else:
            ax.fill_between(x, lower, upper, color=shade, alpha=alpha, linewidth=0)


def band_words(levels: Iterable[float]) -> str:
    """A sentence for the subtitle."""
    names = [f"{percent(level)}%" for level in sorted(levels)]
    if len(names) < 2:
        return f" The band is the {names[0]} interval." if names else ""
    return f" Bands are the {', '.join(names[:-1])} and {names[-1]} intervals."


def bounds_in(quantiles: Mapping[float, Floats]) -> Bounds:
    """The central intervals of which both ends are among the quantiles."""
    by_tail = {round(probability, 12): values for probability, values in quantiles.items()}
    return {
        round(1 - 2 * tail, 12): (values, by_tail[round(1 - tail, 12)])
        for tail, values in by_tail.items()
        if tail < 0.5 and round(1 - tail, 12) in by_tail
    }


def name_at_end(ax: Axes, x: Any, y: Floats, name: str, shade: Any) -> None:
    """Beside the end of a line, where it is easier to read than in a legend."""
    if len(known := np.flatnonzero(np.isfinite(y) & (y > 0))):
        place = x[known[-1]], y[known[-1]]
        ax.annotate(name, place, (5, 0), textcoords="offset points", color=shade, size=9, va="center")


def shocks(ax: Axes, years: Iterable[int]) -> None:
    for year in years:
        ax.axvspan(year - 0.5, year + 0.5, color=GREY, alpha=0.16, linewidth=0)


def shock_words(years: Sequence[int]) -> str:
    return " Shock years are grey." * bool(years)


def by_age(ax: Axes, ages: Ints, years: Ints, at: Ints, rates: Floats, dots: Floats | None = None) -> None:
    """A line for each of the years `at`, darker as they go on."""
    from matplotlib import colormaps

    for column, shade in zip(at, colormaps["viridis"](np.linspace(0, 0.85, len(at))[::-1]), strict=True):
        line(ax, ages, rates[:, column], shade, years[column], linewidth=1.4)
        if dots is not None:
            points(ax, ages, dots[:, column], shade)
    legend(ax)


def by_year(ax: Axes, ages: Ints, years: Ints, at: Ints, rates: Floats, dots: Floats | None = None) -> None:
    """A line for each of the ages `at`."""
    for n, row in enumerate(at):
        line(ax, years, rates[row], colour(n), linewidth=1.4)
        name_at_end(ax, years, rates[row], f"Age {ages[row]}", colour(n))
        if dots is not None:
            points(ax, years, dots[row], colour(n))


def _heat_limit(matrices: Iterable[Floats]) -> float:
    """Where the colours end. A few extreme cells, as in a pandemic, must not wash out the rest."""
    known = np.abs(np.concatenate([each[np.isfinite(each)] for each in matrices]))
    if not known.size:
        raise NothingToPlot("There are no improvements to plot: they need rates in two years running.")
    return max(float(np.quantile(known, 0.9)) * 1.25, 0.005)


def heat_maps(canvas: Canvas, title: str, subtitle: str, maps: Mapping[str, Cells]) -> list[Axes]:
    """Of improvements, a panel for each population, on one scale."""
    limit, axes = _heat_limit(each for *_, each in maps.values()), canvas.panels(title, subtitle, len(maps))
    for ax, (name, cells) in zip(axes, maps.items(), strict=True):
        heat_map(ax, cells, limit, key=ax is axes[-1])
        heading(ax, name * (len(maps) > 1))
    return axes


def heat_map(ax: Axes, matrix: Cells, limit: float, name: str = "", key: bool = True) -> None:
    """Blue is for fewer deaths. Without a `name` the cells are improvements; with one, they are residuals."""
    ages, years, cells = matrix
    box = years[0] - 0.5, years[-1] + 0.5, ages[0] - 0.5, ages[-1] + 0.5
    style: dict[str, Any] = {"origin": "lower", "aspect": "auto", "interpolation": "nearest", "extent": box}
    image = ax.imshow(cells, cmap="RdBu_r" if name else "RdBu", vmin=-limit, vmax=limit, **style)
    ax.grid(False)
    ax.set_facecolor("#DDDDDD")
    label(ax, "Year", "Age", y_scale="whole")
    if not key:
        return
    bar = ax.figure.colorbar(image, ax=ax, extend="both", aspect=28, pad=0.02)
    bar.outline.set_visible(False)
    bar.ax.tick_params(labelsize=9, color=GREY)
    label(bar.ax, "", name or "Yearly improvement", "plain", "plain" if name else "percent")


def improvements(rates: Floats) -> Floats:
    """The fall since the year before, as a fraction, for each year but the first."""
    known = np.where(rates > 0, rates, np.nan)
    return 1 - known[:, 1:] / known[:, :-1]


def histogram(ax: Axes, found: Any, shade: str = BLUE, name: str | None = None) -> None:
    """Of a `Distribution`, as a density, so that two with different bins compare."""
    edges, counts = found.histogram.edges, found.histogram.counts
    density = counts / counts.sum() / np.diff(edges)
    ax.stairs(density, edges, fill=True, color=shade, alpha=0.35, label=name)
    ax.stairs(density, edges, color=shade, linewidth=1)
    ax.set_yticks([])
    ax.spines["left"].set_visible(False)


def marker(ax: Axes, value: float, name: str, shade: str = INK, style: str = "-") -> None:
    ax.axvline(value, color=shade, linewidth=1.3, linestyle=style, label=f"{name}: {money(value)}")


def rows(ax: Axes, names: Sequence[object]) -> None:
    """Name the rows of a chart whose first row is at the top."""
    ax.set_yticks(range(len(names)), [literal(each) for each in names])
    ax.set_ylim(len(names) - 0.4, -0.6)
    ax.tick_params(axis="y", length=0)
    ax.grid(False, axis="y")


def bars(
    ax: Axes,
    names: Sequence[object],
    series: Mapping[str, Sequence[float]],
    written: Callable[[float], str] = money,
) -> None:
    """A row for each name, with a bar for each series and its value beside it."""
    height = min(0.72 / len(series), 0.1 + 0.08 * len(names))
    for n, (name, values) in enumerate(series.items()):
        places = np.arange(len(names)) + (n - (len(series) - 1) / 2) * height
        drawn = ax.barh(places, values, height, color=colour(n), label=name if len(series) > 1 else None)
        ax.bar_label(drawn, ["" if np.isnan(each) else written(each) for each in values], padding=3, size=8.5)
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.margins(x=0.16)
    rows(ax, names)
    legend(ax)
