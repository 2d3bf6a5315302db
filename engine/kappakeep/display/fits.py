"""The views of a fit, of its bootstrap and of a vintage of an index."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from kappakeep.core.arrays import Floats, listed
from kappakeep.display import data, marks, series
from kappakeep.display.canvas import BLUE, GREY, RED, Canvas, chosen, label, with_ends
from kappakeep.display.columns import Columns, by_cell, of_rows, singles, stacked
from kappakeep.display.series import Series
from kappakeep.display.view import View
from kappakeep.display.writing import Facts, extent, phrase
from kappakeep.evaluation.residuals import residuals
from kappakeep.forecasting.bootstrap.intervals import ParameterRisk
from kappakeep.index.vintage import Vintage
from kappakeep.models.base import Fit
from kappakeep.models.labels import label_of

_AXES = ("age", "year", "cohort")


def _series(result: Fit | ParameterRisk) -> list[Series]:
    groups = (result.parameters.age, result.parameters.period, result.parameters.cohort)
    ends = {each.level: (each.lower.by_name, each.upper.by_name) for each in result.intervals}
    errors = result.standard_errors.by_name if isinstance(result, ParameterRisk) else {}
    return [
        Series(
            name,
            along,
            labels,
            values,
            {level: (lower[name], upper[name]) for level, (lower, upper) in ends.items() if name in lower},
            {"standard_error": errors[name]} if errors else {},
        )
        for along, labels, group in zip(
            _AXES, (result.ages, result.years, result.cohorts), groups, strict=True
        )
        for name, values in group.items()
    ]


def _estimated(result: Fit | ParameterRisk) -> list[Series]:
    """A cohort with too few cells has a γ of exactly 0, which is no estimate."""
    found = _series(result)
    for n, each in enumerate(found):
        if each.along == "cohort" and each.values.any():
            gaps = np.where(each.values == 0, np.nan, 0.0)
            bounds = {level: (lower + gaps, upper + gaps) for level, (lower, upper) in each.bounds.items()}
            found[n] = replace(each, values=each.values + gaps, bounds=bounds)
    return found


def _by_population(name: str, matrix: Callable[[Fit, str], Floats]) -> Callable[[Fit], Columns]:
    def table(fit: Fit) -> Columns:
        tables = {k: by_cell(fit.ages, fit.years, **{name: matrix(fit, k)}) for k in fit.data.populations}
        return stacked("population", tables)

    return table


def _about(fit: Fit) -> str:
    return phrase(fit.model.type, data.about(fit.data))


def _facts(fit: Fit) -> Facts:
    found = fit.diagnostics
    return {
        "Model": label_of(fit.model),
        "Formula": fit.model.formula,
        "Shock years": listed(fit.shock_years) or "none",
        "Cells fitted": f"{found.observations:,}",
        "Parameters": found.parameters,
        "Log-likelihood": f"{found.log_likelihood:,.1f}",
        "Deviance": f"{found.deviance:,.1f}",
        "AIC": f"{found.aic:,.1f}",
        "BIC": f"{found.bic:,.1f}",
        "DIC": found.dic,
        "MAPE": f"{found.mape:.2%}",
        "Converged": f"{'yes' if found.converged else 'no'}{', with a penalty' * found.penalised}",
        "Worst R-hat": found.r_hat,
        "Effective sample size": found.effective_sample_size,
        "Outlier years": listed(found.outlier_years or ()) or None,
    }


def _ranges(result: Fit | ParameterRisk) -> Columns:
    def row(each: Series) -> dict[str, object]:
        known = np.isfinite(each.values)
        labels, values = each.labels[known], each.values[known]
        found = {"series": each.name, "by": each.along, "from": labels[0], "to": labels[-1]}
        found |= {"first": values[0], "last": values[-1], "least": values.min(), "greatest": values.max()}
        return found | {f"mean {name}": errors[known].mean() for name, errors in each.extra.items()}

    return of_rows(map(row, _estimated(result)))


def _subtitle(fit: Fit, population: str) -> str:
    return phrase(f"The {label_of(fit.model)} model", population, extent(fit.ages, fit.years)) + "."


def _plot_parameters(fit: Fit, canvas: Canvas, population: str | None = None) -> None:
    name = population and fit.data.resolve(population)
    shown = [each for each in _estimated(fit) if not name or each.name.partition(".")[2] in ("", name)]
    subtitle = f"{_subtitle(fit, name or listed(fit.data.populations))}  {fit.model.formula}."
    series.draw(canvas, "Fitted parameters", subtitle, shown, fit.shock_years)


def _plot_residuals(fit: Fit, canvas: Canvas, population: str | None = None) -> None:
    name = fit.data.resolve(population)
    cells = residuals(fit, population=name)
    subtitle = f"{_subtitle(fit, name)} Lines are means. A good fit leaves no pattern."
    *axes, last = canvas.panels("Scaled deviance residuals", subtitle, 4)
    ages, years = np.meshgrid(fit.ages, fit.years, indexing="ij")
    known = np.isfinite(cells)
    for ax, noun, labels in zip(
        axes, ("Age", "Year", "Year of birth"), (ages, years, years - ages), strict=True
    ):
        ax.scatter(labels[known], cells[known], s=5, color=BLUE, alpha=0.3, linewidths=0, rasterized=True)
        each, which = np.unique(labels[known], return_inverse=True)
        marks.line(ax, each, np.bincount(which, cells[known]) / np.bincount(which), RED, linewidth=1.2)
        ax.axhline(0, color=GREY, linewidth=0.7)
        label(ax, noun, "Residual")
    marks.heat_map(last, (fit.ages, fit.years, cells), 3, "Residual")


def _plot_rates(
    fit: Fit, canvas: Canvas, population: str | None = None, ages: Any = None, years: Any = None
) -> None:
    name, rows = fit.data.resolve(population), chosen("ages", ages, fit.ages, 5)
    columns = with_ends(fit.years, 4) if years is None else chosen("years", years, fit.years, 0)
    fitted, observed = fit.rates(population=name), fit.data.surface(name).rates
    subtitle = f"{_subtitle(fit, name)} Points are observed.{marks.shock_words(fit.shock_years)}"
    left, right = canvas.panels("Fitted and observed death rates", subtitle, 2, share_y=True)
    marks.by_age(left, fit.ages, fit.years, columns, fitted, observed)
    marks.by_year(right, fit.ages, fit.years, rows, fitted, observed)
    marks.shocks(right, fit.shock_years)
    label(left, "Age", marks.RATE, y_scale="log")
    label(right, "Year", "", y_scale="log")


def _plot_improvements(fit: Fit, canvas: Canvas, population: str | None = None) -> None:
    names = data.populations_of(fit.data, population)
    falls = {
        name: (fit.ages, fit.years[1:], marks.improvements(fit.rates(population=name))) for name in names
    }
    marks.heat_maps(canvas, "Fitted improvements", _subtitle(fit, listed(names)), falls)


View(
    Fit,
    _about,
    {
        "parameters": lambda it: series.table(_series(it), *_AXES),
        "rates": _by_population("rate", lambda fit, name: fit.rates(population=name)),
        "residuals": _by_population("residual", lambda fit, name: residuals(fit, population=name)),
        "diagnostics": lambda it: of_rows([dict(singles(it.diagnostics))]),
    },
    {
        "parameters": _plot_parameters,
        "rates": _plot_rates,
        "residuals": _plot_residuals,
        "improvements": _plot_improvements,
    },
    facts=_facts,
    detail=_ranges,
).register()


def _about_bootstrap(risk: ParameterRisk) -> str:
    return f"{risk.options.replicates - risk.failed:,} {risk.options.kind} replicates"


def _plot_bootstrap(risk: ParameterRisk, canvas: Canvas) -> None:
    subtitle = f"{_about_bootstrap(risk)}, {extent(risk.ages, risk.years)}."
    series.draw(canvas, "Parameters and their bootstrap intervals", subtitle, _estimated(risk), ())


View(
    ParameterRisk,
    _about_bootstrap,
    {"parameters": lambda it: series.table(_series(it), *_AXES)},
    {"parameters": _plot_bootstrap},
    preview=_ranges,
).register()


def _published(vintage: Vintage) -> list[Series]:
    return [Series(name, "year", vintage.years, values) for name, values in vintage.period.items()]


def _about_vintage(vintage: Vintage) -> str:
    return phrase(f"number {vintage.number}", vintage.fit.model.type, data.about(vintage.data))


def _death_probabilities(vintage: Vintage) -> Columns:
    rows = (
        {"population": name, "age": age, "year": year, "rate": q}
        for year, populations in vintage.death_probabilities.items()
        for name, rates in populations.items()
        for age, q in zip(vintage.fit.ages.tolist(), rates.tolist(), strict=True)
    )
    return of_rows(rows, "population", "age", "year", "rate")


def _plot_published(vintage: Vintage, canvas: Canvas) -> None:
    subtitle = f"The {label_of(vintage.fit.model)} model, {data.about(vintage.data)}."
    title = f"The index at vintage {vintage.number}"
    series.draw(canvas, title, subtitle, _published(vintage), vintage.fit.shock_years)


View(
    Vintage,
    _about_vintage,
    {
        "period": lambda it: series.table(_published(it), "year"),
        "death_probabilities": _death_probabilities,
        "surprise": lambda it: of_rows(map(vars, it.surprise), "year", "population"),
    },
    {"period": _plot_published},
    facts=lambda it: {"Held": listed(it.keep), "Window": it.window},
    preview=lambda it: {"year": it.years, **it.period},
).register()
