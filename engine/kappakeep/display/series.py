"""A model's named series, along ages, years or cohorts, as a table and as panels."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.display import marks
from kappakeep.display.canvas import GREY, Canvas, NothingToPlot, colour, heading, label, legend
from kappakeep.display.columns import Bounds, Columns, bound_columns, stacked

_LETTERS = {"alpha": "α", "beta": "β", "gamma": "γ", "kappa": "κ", "omega": "ω", "s": "s"}
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_AXES = {"age": "Age", "year": "Year", "cohort": "Year of birth"}


@dataclass(frozen=True)
class Series:
    """`name` is as in `kappa` or `kappa.male`, and `along` is `age`, `year` or `cohort`."""

    name: str
    along: str
    labels: Ints
    values: Floats
    bounds: Bounds = field(default_factory=dict)
    extra: Mapping[str, Floats] = field(default_factory=dict)


def table(series: Iterable[Series], *axes: str) -> Columns:
    tables = {
        each.name: {each.along: each.labels, "value": each.values, **each.extra} | bound_columns(each.bounds)
        for each in series
    }
    return stacked("series", tables, *axes, "value")


def draw(canvas: Canvas, title: str, subtitle: str, series: Sequence[Series], shocks: Sequence[int]) -> None:
    """A panel for each term, with a line for each population. Series of one name join up, in one colour."""
    if not series:
        raise NothingToPlot("This model has no such series to plot. Plot its rates.")
    terms: dict[str, list[Series]] = {}
    for each in series:
        terms.setdefault(each.name.partition(".")[0], []).append(each)
    owners = list(dict.fromkeys(sorted((each.name.partition(".")[2] for each in series), key=bool)))
    subtitle += marks.band_words({level for each in series for level in each.bounds})
    subtitle += marks.shock_words(shocks if any(each.along == "year" for each in series) else ())
    for ax, (term, lines) in zip(canvas.panels(title, subtitle, len(terms)), terms.items(), strict=True):
        named = set[str]()
        for each in lines:
            owner = each.name.partition(".")[2]
            shade, name = colour(owners.index(owner)), owner or "common"
            marks.bands(ax, each.labels, each.bounds, shade)
            marks.line(ax, each.labels, each.values, shade, None if name in named else name, linewidth=1.5)
            named.add(name)
        if named != {"common"}:
            legend(ax)
        if lines[0].along == "year":
            marks.shocks(ax, shocks)
        if np.prod(ax.get_ylim()) < 0:
            ax.axhline(0, color=GREY, linewidth=0.7, zorder=1)
        heading(ax, _written(term))
        label(ax, _AXES[lines[0].along], "", y_scale="percent" if "improvement" in term else "plain")


def _written(term: str) -> str:
    """As a formula has it, and then as a program names it."""
    parts = re.fullmatch(r"([a-z]+)(\d*)", term)
    if parts and parts[1] in _LETTERS:
        return f"{_LETTERS[parts[1]]}{parts[2].translate(_SUBSCRIPTS)}  ({term})"
    return term.replace("_", " ").capitalize()
