"""The views of error measures, backtests, clusters and comparisons."""

import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from kappakeep.comparison.results import ComparedFit, Comparison
from kappakeep.core.arrays import listed, span
from kappakeep.core.notices import warnings_of
from kappakeep.display import marks
from kappakeep.display.canvas import GREY, Canvas, NothingToPlot, colour, heading, label, legend
from kappakeep.display.columns import Columns, by_cell, of_rows, percent, singles, stacked, summary
from kappakeep.display.view import View
from kappakeep.display.writing import counted, phrase
from kappakeep.evaluation.backtesting.results import Backtest
from kappakeep.evaluation.clustering import Clustering
from kappakeep.evaluation.in_sample import FitMeasures

_STATISTICS = ("log_likelihood", "deviance", "parameters", "observations", "aic", "bic", "mape", "converged")


def _breakdown(result: object, by: str) -> Iterator[dict[str, Any]]:
    for key, measures in getattr(result, f"by_{by}").items():
        if by == "age_band":
            first, _, last = key.partition("-")
            yield {"first_age": int(first), "last_age": int(last)} | vars(measures)
        else:
            yield {by: key} | vars(measures)


def _along(breakdown: Mapping[Any, Any], measure: str) -> tuple[list[Any], Any]:
    return list(breakdown), np.array([getattr(each, measure) for each in breakdown.values()], dtype=float)


def _about_measures(found: FitMeasures) -> str:
    mape = found.measures.mape is not None and f"MAPE {found.measures.mape:.2%}"
    return phrase(listed(found.populations, 4), counted(found.measures.cells, "cell"), mape)


def _plot_measures(found: FitMeasures, canvas: Canvas) -> None:
    ax = canvas.panel("The fit's errors by age", f"{_about_measures(found)}.")
    marks.line(ax, *_along(found.by_age, "mape"))
    ax.set_ylim(0)
    label(ax, "Age", "Mean absolute percentage error", y_scale="percent")


View(
    FitMeasures,
    _about_measures,
    {
        "measures": lambda it: of_rows([vars(it.measures)]),
        "by_age": lambda it: of_rows(_breakdown(it, "age")),
        "by_age_band": lambda it: of_rows(_breakdown(it, "age_band")),
    },
    {"by_age": _plot_measures},
    preview=lambda it: of_rows(_breakdown(it, "age_band")),
).register()


def _scores(test: Backtest) -> Columns:
    return of_rows({"model": it.label} | (vars(it.measures) if it.measures else {}) for it in test.models)


def _scores_by(by: str) -> Callable[[Backtest], Columns]:
    return lambda test: of_rows(
        ({"model": each.label} | row for each in test.models for row in _breakdown(each, by)), "model"
    )


def _rankings(test: Backtest) -> Columns:
    tables = {name: {"rank": range(1, len(it) + 1), "model": list(it)} for name, it in test.rankings.items()}
    return stacked("measure", tables, "rank", "model")


def _failures(test: Backtest) -> Columns:
    rows = ({"model": model.label} | vars(each) for model in test.models for each in model.failures)
    return of_rows(rows, "model", "origin", "code", "detail")


def _about_backtest(test: Backtest) -> str:
    origins = f"origins {span(np.array(test.origins))}"
    return phrase(
        counted(len(test.models), "model"), listed(test.populations, 4), f"ages {span(test.ages)}", origins
    )


def _plot_scores(by: str, noun: str) -> Callable[[Backtest, Canvas], None]:
    def plot(test: Backtest, canvas: Canvas) -> None:
        if not any(getattr(each, f"by_{by}") for each in test.models):
            raise NothingToPlot("No model gave enough forecasts to score. See the table failures.")
        errors, coverage = canvas.panels("Backtest", f"{_about_backtest(test)}.", 2)
        for n, each in enumerate(test.models):
            if found := getattr(each, f"by_{by}"):
                marks.line(errors, *_along(found, "rmse_log"), colour(n), each.label)
                marks.line(coverage, *_along(found, "coverage"), colour(n))
        coverage.axhline(test.options.level, color=GREY, linewidth=1, linestyle="--")
        errors.set_ylim(0)
        legend(errors)
        heading(errors, "Root mean square error of ln m")
        heading(coverage, f"Outcomes within the {percent(test.options.level)}% interval")
        label(errors, noun, "")
        label(coverage, noun, "", y_scale="percent")

    return plot


View(
    Backtest,
    _about_backtest,
    {"measures": _scores, "rankings": _rankings, "failures": _failures}
    | {f"by_{by}": _scores_by(by) for by in ("age", "age_band", "horizon", "origin", "population")},
    {
        f"by_{by}": _plot_scores(by, noun)
        for by, noun in (("horizon", "Years ahead"), ("age", "Age"), ("origin", "Last year fitted"))
    },
    preview=lambda it: {
        name: values
        for name, values in _scores(it).items()
        if name in ("model", "cells", "rmse_log", "mape", "coverage", "crps", "log_score")
    },
).register()


def _groups(found: Clustering) -> Columns:
    return stacked("group", {n: {"population": list(names)} for n, names in enumerate(found.groups, 1)})


def _components(found: Clustering) -> Columns:
    shared = {"component": range(1, len(found.explained) + 1), "explained": found.explained}
    return stacked("population", {name: shared | {"score": row} for name, row in found.scores.items()})


def _tree(found: Clustering) -> Columns:
    return of_rows(
        {"merge": number, "height": merge.height, "side": side, "population": name}
        for number, merge in enumerate(found.tree, 1)
        for side in ("left", "right")
        for name in getattr(merge, side)
    )


def _about_clusters(found: Clustering) -> str:
    return f"{counted(len(found.scores), 'population')} in {counted(len(found.groups), 'group')}"


def _plot_tree(found: Clustering, canvas: Canvas) -> None:
    leaves = {frozenset([name]): [name] for name in found.scores}
    for merge in found.tree:
        left, right = frozenset(merge.left), frozenset(merge.right)
        order = leaves[left | right] = leaves[left] + leaves[right]
    tips = {frozenset([name]): (0.0, float(row)) for row, name in enumerate(order)}
    ax = canvas.panel("Populations by their mortality", f"{_about_clusters(found)}.")
    for merge in found.tree:
        (x0, y0), (x1, y1) = tips[frozenset(merge.left)], tips[frozenset(merge.right)]
        joined = frozenset(merge.left + merge.right)
        shade = next((colour(n) for n, group in enumerate(found.groups) if joined <= set(group)), GREY)
        marks.line(ax, [x0, merge.height, merge.height, x1], [y0, y0, y1, y1], shade)
        tips[joined] = merge.height, (y0 + y1) / 2
    ax.set_xlim(0)
    marks.rows(ax, order)
    label(ax, "Ward's distance, in log rates", "", "plain")


View(
    Clustering,
    _about_clusters,
    {"groups": _groups, "scores": _components, "tree": _tree},
    {"tree": _plot_tree},
    facts=lambda it: {f"Group {n}": listed(names, 20) for n, names in enumerate(it.groups, 1)},
).register()


def _by_fit(found: Comparison, rows_of: Callable[[ComparedFit], Iterable[Any]], *columns: str) -> Columns:
    rows = (
        {"label": it.label, "population": it.population} | row for it in found.fits for row in rows_of(it)
    )
    return of_rows(rows, "label", "population", *columns)


def _figures(fit: ComparedFit) -> dict[str, Any]:
    return (
        {"warnings": " ".join(dict.fromkeys(each.code for each in warnings_of(fit.notices)))}
        | dict(zip(("first_age", "last_age"), fit.age_range, strict=True))
        | dict(zip(("first_year", "last_year"), fit.year_range, strict=True))
        | {"statistics_group": fit.statistics_group}
        | {name: getattr(fit.diagnostics, name) for name in _STATISTICS}
    )


def _compared(found: Comparison) -> Columns:
    def row(fit: ComparedFit) -> Iterator[dict[str, Any]]:
        years = zip(found.years, fit.life_expectancy.tolist(), strict=True)
        expectancies = {f"life_expectancy_{year}": ex for year, ex in years}
        annuity = dict(singles(fit.annuity or {}, "annuity"))
        yield _figures(fit) | {"age": found.options.age} | expectancies | annuity

    return _by_fit(found, row)


def _compared_rates(found: Comparison) -> Columns:
    def rows(fit: ComparedFit) -> Iterator[dict[str, Any]]:
        cells = by_cell(np.array(found.ages), np.array(found.years), rate=fit.rates)
        return (dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True))

    return _by_fit(found, rows)


def _names(found: Comparison) -> list[str]:
    several = len({each.population for each in found.fits}) > 1
    return [phrase(each.label, several and each.population) for each in found.fits]


def _side_by_side(found: Comparison) -> Columns:
    cells = [dict(found._cells(each)) for each in found.fits]
    columns = {name: list(each.values()) for name, each in zip(_names(found), cells, strict=True)}
    return {"": list(cells[0])} | columns


def _plot_compared(found: Comparison, canvas: Canvas) -> None:
    options, names = found.options, _names(found)
    levels = {k for each in found.fits if each.annuity for k in marks.bounds_in(_quantiles(each))}
    subtitle = f"Points are means, and bars the {percent(max(levels))}% intervals." if levels else ""
    left, right = canvas.panels("Fits side by side", subtitle, 2)
    order = np.argsort(found.years)
    for n, (name, each) in enumerate(zip(names, found.fits, strict=True)):
        marks.line(
            left, np.array(found.years)[order], each.life_expectancy[order], colour(n), name, marker="o"
        )
        if each.annuity:
            right.plot(each.annuity.mean, n, "o", color=colour(n))
            if levels:
                right.hlines(n, *marks.bounds_in(_quantiles(each))[max(levels)], color=colour(n), linewidth=2)
    legend(left)
    marks.rows(right, names)
    heading(left, f"{options.kind.capitalize()} life expectancy at {options.age}")
    heading(right, f"Annuity at {options.age}, {percent(options.interest_rate)}%, in {options.timing}")
    label(left, "Year", "Years")
    label(right, "Present value", "", "plain")


def _quantiles(fit: ComparedFit) -> Mapping[float, Any]:
    return fit.annuity.quantiles if fit.annuity else {}


View(
    Comparison,
    lambda it: textwrap.shorten(
        ", ".join(dict.fromkeys(each.label for each in it.fits)), 70, placeholder=" …"
    ),
    {
        "fits": _compared,
        "rates": _compared_rates,
        "missing": lambda it: _by_fit(it, lambda fit: map(vars, fit.missing), "figure", "code", "detail"),
    },
    {"values": _plot_compared},
    preview=_side_by_side,
    whole_preview=True,
).register()

View(
    ComparedFit,
    lambda it: phrase(it.label, it.population),
    {"summary": summary},
    facts=lambda it: {name: value for name, value in _figures(it).items() if name != "warnings"},
).register()
