"""The figure, its panels and their axes: all that makes the pictures look alike."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from kappakeep.core.arrays import Ints, span
from kappakeep.core.errors import InputError
from kappakeep.core.notices import Notices, warnings_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which the colour-blind can tell apart.
_COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7A5195", "#444444")
BLUE, RED, GREEN = _COLOURS[:3]
INK, GREY, AMBER = "#222222", "#777777", "#B45309"
_MOST_WARNINGS = 2

Scale = Literal["plain", "whole", "log", "percent", "money"]


class NothingToPlot(Exception):
    """This result lacks what the plot shows. Raise it before asking for panels."""


class Canvas:
    """A new figure, or the caller's own axes, whose figure is left as it is."""

    figure: Figure

    def __init__(self, given: Any, notices: Notices) -> None:
        self._given = given
        self._warnings = list(dict.fromkeys(_gist(each.message) for each in warnings_of(notices)))

    def panel(self, title: str, subtitle: str) -> Axes:
        return self.panels(title, subtitle, 1)[0]

    def panels(self, title: str, subtitle: str, count: int, share_y: bool = False) -> list[Axes]:
        axes = self._new(title, subtitle, count) if self._given is None else self._callers(title, count)
        for ax in axes:
            ax.spines[["top", "right"]].set_visible(False)
            ax.spines[["left", "bottom"]].set_color(GREY)
            ax.tick_params(which="both", color=GREY, labelsize=9)
            ax.grid(color=GREY, alpha=0.18, linewidth=0.6)
            ax.set_axisbelow(True)
            if share_y and self._given is None and ax is not axes[0]:
                ax.sharey(axes[0])
        return axes

    def _new(self, title: str, subtitle: str, count: int) -> list[Axes]:
        from kappakeep.display.figure import new_figure

        columns = 2 if count == 4 else min(count, 3)
        rows, width = math.ceil(count / columns), (8.0, 10.0, 11.5)[columns - 1]
        sentence = subtitle[:1].upper() + subtitle[1:]
        lines = [(each, 9.5, AMBER, "bold") for each in self._warning_lines(int(11 * width))]
        lines += [(title, 13.0, INK, "bold")]
        lines += [(each, 9.5, GREY, "normal") for each in textwrap.wrap(sentence, int(12.8 * width))]
        head = 0.14 + 0.23 * len(lines)
        height = head + (4.2 if count == 1 else 3.5 if rows == 1 else 2.8 * rows)
        self.figure = new_figure(width, height)
        self.figure.set_layout_engine("constrained", rect=(0, 0, 1, 1 - head / height), w_pad=0.1, h_pad=0.08)
        for n, (text, size, colour, weight) in enumerate(lines):
            place = 0.12 / width, 1 - (0.28 + 0.23 * n) / height
            self.figure.text(*place, literal(text), size=size, color=colour, weight=weight)
        return [self.figure.add_subplot(rows, columns, n + 1) for n in range(count)]

    def _warning_lines(self, width: int) -> list[str]:
        shown, rest = self._warnings[:_MOST_WARNINGS], len(self._warnings[_MOST_WARNINGS:])
        if shown:
            shown[-1] += f" See the notices for {rest} more." if rest else " See the notices."
        return [line for each in shown for line in textwrap.wrap(each, width)]

    def _callers(self, title: str, count: int) -> list[Axes]:
        from matplotlib.axes import Axes

        axes = list(np.ravel(self._given))
        if len(axes) != count or not all(isinstance(each, Axes) for each in axes):
            wanted = "one matplotlib Axes" if count == 1 else f"{count} matplotlib Axes, one for each panel"
            raise InputError("invalid_option", f"For this plot, ax must be {wanted}.")
        self.figure = axes[0].get_figure(root=True)
        if count == 1:
            heading(axes[0], title)
        return axes


def _gist(message: str) -> str:
    """A warning's first sentence, which says what is wrong."""
    first = message.removeprefix("Warning: ").split(". ")[0].removesuffix(".")
    return f"Warning: {textwrap.shorten(first, 220, placeholder=' …')}."


def literal(text: object) -> str:
    """matplotlib would take what lies between two dollar signs for a formula."""
    return str(text).replace("$", r"\$")


def colour(number: int) -> str:
    return _COLOURS[number % len(_COLOURS)]


def heading(ax: Axes, text: str) -> None:
    if text:
        ax.set_title(literal(text), loc="left", size=10.5)


def label(ax: Axes, x: str, y: str, x_scale: Scale = "whole", y_scale: Scale = "plain") -> None:
    """Name the axes and write their numbers as an actuary would. Call it when all is drawn."""
    from matplotlib import ticker

    ax.set_xlabel(x, size=9.5)
    ax.set_ylabel(y, size=9.5)
    if y_scale == "log":
        ax.set_yscale("log", nonpositive="mask")
    for axis, scale in ((ax.xaxis, x_scale), (ax.yaxis, y_scale)):
        low, high = axis.get_view_interval()
        if scale == "whole":
            axis.set_major_locator(
                ticker.MaxNLocator("auto", integer=True, steps=[1, 2, 5, 10], min_n_ticks=1)
            )
        elif scale == "percent":
            axis.set_major_locator(ticker.MaxNLocator("auto", steps=[1, 2, 5, 10]))
            axis.set_major_formatter(lambda value, _: _minus(f"{round(100 * value, 8) + 0:g}%"))
        elif scale == "money":
            axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
            axis.set_major_formatter(partial(_tick, *_unit(max(abs(low), abs(high)))))
        elif scale == "log":
            if high > 4 * low:
                axis.set_major_locator(ticker.LogLocator(subs=(1,) if high > 500 * low else (1, 2, 5)))
            else:
                axis.set_major_locator(ticker.AutoLocator())
            axis.set_major_formatter(lambda value, _: np.format_float_positional(value, 6, True, False, "-"))
            axis.set_minor_locator(ticker.NullLocator())


def _unit(largest: float) -> tuple[float, str]:
    return (1e9, "bn") if largest >= 2e9 else (1e6, "m") if largest >= 2e6 else (1.0, "")


def _tick(size: float, unit: str, value: float, _: object) -> str:
    return _amount(value / size, unit)


def _amount(value: float, unit: str) -> str:
    return _minus(f"{round(value, 8) + 0:,.10g}{unit * bool(value)}")


def _minus(text: str) -> str:
    return text.replace("-", "−")


def money(value: float) -> str:
    """About four significant figures, for a label."""
    size, unit = _unit(abs(value))
    scaled = value / size
    return _amount(round(scaled) if abs(scaled) >= 1000 else float(f"{scaled:.4g}"), unit)


def legend(ax: Axes, columns: int = 1, above: bool = False) -> None:
    """`above` is for a panel whose marks may leave no corner free."""
    if ax.get_legend_handles_labels()[0]:
        # Left to its default, which is the same, matplotlib warns whenever the machine is slow.
        place: dict[str, Any] = {"loc": "best"}
        if above:
            place = {"loc": "lower right", "bbox_to_anchor": (1, 1), "borderaxespad": 0}
        ax.legend(**place, fontsize=8.5, ncols=columns, framealpha=0.85, edgecolor="none")


def chosen(noun: str, given: Iterable[int] | int | None, labels: Ints, count: int) -> Ints:
    """The positions of the ages or years that were asked for, or by default of a few round ones."""
    if given is None:
        # Of a whole life, the ages that pensions turn on. An infant's rate would cross theirs.
        usual = np.flatnonzero((labels >= 45) & (labels <= 90))
        return usual[few(labels[usual], count)] if len(usual) > 40 else few(labels, count)
    wanted = list(given) if isinstance(given, Iterable) else [given]
    if not wanted or any(each not in labels.tolist() for each in wanted):
        raise InputError("invalid_option", f"{noun} is {wanted}. Choose whole numbers within {span(labels)}.")
    return np.searchsorted(labels, wanted)


def few(labels: Ints, count: int) -> Ints:
    """The positions of at most `count` round and evenly spaced labels."""
    for step, offset in ((1, 0), (2, 0), (5, 0), (10, 5 * (labels[-1] < 150)), (20, 0), (25, 0), (50, 0)):
        if len(found := np.flatnonzero(labels % step == offset)) <= count:
            return found
    return np.linspace(0, len(labels) - 1, count).astype(int)


def with_ends(labels: Ints, count: int) -> Ints:
    """The positions of the first and the last, and of a few round ones that are not close to either."""
    last = len(labels) - 1
    return np.unique([0, *(n for n in few(labels, count - 1) if last / 8 < n < last * 7 / 8), last])
