"""The views of annuities, portfolios, valuations and the change between two."""

from collections.abc import Mapping

import numpy as np

from kappakeep.core.arrays import Floats, Ints
from kappakeep.display import marks
from kappakeep.display.canvas import BLUE, GREY, RED, Canvas, NothingToPlot, label, legend, money
from kappakeep.display.columns import Columns, of_rows, percent, singles, summary
from kappakeep.display.lives import spread_columns
from kappakeep.display.view import View
from kappakeep.display.writing import Facts, counted, number, phrase
from kappakeep.valuation.annuity import Annuity
from kappakeep.valuation.book_value import Risks, Valuation
from kappakeep.valuation.change import Analysis
from kappakeep.valuation.distribution import Distribution
from kappakeep.valuation.portfolio import Portfolio

_TOTALS = ("count", "total_amount", "best_estimate")
_MOST_GROUPS = 15


def histogram(found: Distribution) -> Columns:
    edges = found.histogram.edges
    return {"lower": edges[:-1], "upper": edges[1:], "paths": found.histogram.counts}


def risks(found: Risks | None) -> Columns:
    each = {name: dict(singles(risk)) for name, risk in (vars(found) if found else {}).items()}
    figures = list(each.get("total", ()))
    return {"figure": figures} | {name: [risk[k] for k in figures] for name, risk in each.items()}


def group_name(labels: Mapping[str, str | None]) -> str:
    return ", ".join("(blank)" if each is None else each for each in labels.values())


def draw_distribution(
    canvas: Canvas, title: str, subtitle: str, found: Distribution, confidence: float
) -> None:
    if not found.sd > 1e-12 * abs(found.mean):
        raise NothingToPlot("The value is certain, so it has no distribution. Give the basis a risk.")
    ax = canvas.panel(title, f"{subtitle}. {counted(int(found.histogram.counts.sum()), 'path')}.")
    marks.histogram(ax, found)
    marks.marker(ax, found.central, "Central path")
    marks.marker(ax, found.mean, "Mean", GREY, ":")
    marks.marker(ax, found.mean + found.value_at_risk, f"{percent(confidence)}% quantile", RED, "--")
    legend(ax)
    label(ax, "Present value", "", "money")


def _discounting(rate: float | None) -> str:
    return "on a yield curve" if rate is None else f"at {percent(rate)}%"


def _spread_facts(found: Annuity | Portfolio) -> Facts:
    level = percent(found.options.confidence)
    return {
        "Central path": found.central,
        "Mean": f"{number(found.mean)} (standard error {number(float(f'{found.standard_error:.2g}'))})",
        "Standard deviation": found.sd,
        **{f"{percent(probability)}% quantile": value for probability, value in found.quantiles.items()},
        f"Value at risk, {level}%": found.value_at_risk,
        f"Expected shortfall, {level}%": found.expected_shortfall,
    }


def _terms(annuity: Annuity) -> str:
    options = annuity.options
    term = options.term and f"for {options.term:g} years"
    return phrase(options.population, f"age {options.age:g}", term, _discounting(options.interest_rate))


def _plot_annuity(annuity: Annuity, canvas: Canvas) -> None:
    draw_distribution(canvas, "The annuity's value", _terms(annuity), annuity, annuity.options.confidence)


View(
    Annuity,
    lambda it: phrase(_terms(it), f"mean {number(it.mean)}", f"sd {number(it.sd)}"),
    {"summary": summary, "histogram": histogram},
    {"distribution": _plot_annuity},
    facts=_spread_facts,
).register()


def _members(portfolio: Portfolio) -> str:
    return f"{counted(portfolio.count, 'annuitant')} {_discounting(portfolio.options.interest_rate)}"


def _years_paid(years: Ints, paid: Floats) -> tuple[float, float]:
    """Payments run on to age 120, long after they are too small to see."""
    return years[0] - 1, years[paid >= paid.max() / 5000][-1] + 1


def _plot_spread(portfolio: Portfolio, canvas: Canvas) -> None:
    bounds = marks.bounds_in(portfolio.cash_flows.quantiles)
    subtitle = f"{counted(portfolio.count, 'annuitant')}, undiscounted.{marks.band_words(bounds)}"
    ax = canvas.panel("Expected cash flows", subtitle)
    marks.bands(ax, portfolio.years, bounds)
    marks.line(ax, portfolio.years, portfolio.cash_flows.central)
    ax.set(ylim=(0, None), xlim=_years_paid(portfolio.years, portfolio.cash_flows.central))
    label(ax, "Year", "Paid in the year", y_scale="money")


def _plot_portfolio(it: Portfolio, canvas: Canvas) -> None:
    draw_distribution(canvas, "The portfolio's value", _members(it), it, it.options.confidence)


View(
    Portfolio,
    lambda it: phrase(_members(it), f"mean {number(it.mean)}", f"sd {number(it.sd)}"),
    {
        "cash_flows": lambda it: spread_columns(it.years, it.cash_flows),
        "histogram": histogram,
        "summary": summary,
    },
    {"cash_flows": _plot_spread, "distribution": _plot_portfolio},
    facts=lambda it: {"Yearly amount": float(it.total_amount), **_spread_facts(it)},
).register()


def _groups(valuation: Valuation) -> Columns:
    """A label that has the name of a total keeps a column of its own."""
    labels = {
        f"label.{name}" if name in _TOTALS else name: [each.labels.get(name) for each in valuation.groups]
        for name in valuation.options.group_by
    }
    return labels | {name: [getattr(each, name) for each in valuation.groups] for name in _TOTALS}


def _member_values(valuation: Valuation) -> Columns:
    ids = valuation.inputs.book.texts.get("id")
    return ({"id": ids.cells()} if ids else {}) | {"value": valuation.values}


def _when(valuation: Valuation) -> str:
    return f"{valuation.options.valuation_date} {_discounting(valuation.options.interest_rate)}"


def _about_valuation(valuation: Valuation) -> str:
    return f"{_when(valuation)}, best estimate {number(valuation.best_estimate)}"


def _valuation_facts(valuation: Valuation) -> Facts:
    total = valuation.distribution and valuation.distribution.total
    return {
        "Best estimate": valuation.best_estimate,
        "Lives": float(valuation.lives),
        "Yearly amount": valuation.total_amount,
        "Duration": f"{valuation.duration:.2f} years",
        "Standard deviation from chance": valuation.chance_sd,
        "Standard deviation in all": total and total.sd,
        f"Value at risk, {percent(valuation.options.confidence)}%": total and total.value_at_risk,
    }


def _plot_cash_flows(valuation: Valuation, canvas: Canvas) -> None:
    ax = canvas.panel("Expected cash flows", f"{_about_valuation(valuation)}.")
    ax.bar(valuation.years, valuation.cash_flows, color=BLUE, alpha=0.35, label="Undiscounted")
    ax.bar(valuation.years, valuation.discounted_cash_flows, color=BLUE, label="Discounted")
    ax.set_xlim(_years_paid(valuation.years, valuation.cash_flows))
    legend(ax)
    label(ax, "Year", "Paid in the year", y_scale="money")


def _plot_risk(it: Valuation, canvas: Canvas) -> None:
    if it.distribution is None:
        raise NothingToPlot("The valuation has no distribution, since its basis has no risk.")
    subtitle = f"{_when(it)}, with the risk of the trend and of chance"
    draw_distribution(canvas, "The book's value", subtitle, it.distribution.total, it.options.confidence)


def _plot_sensitivities(valuation: Valuation, canvas: Canvas) -> None:
    ax, found = canvas.panel("Sensitivities", f"{_about_valuation(valuation)}."), valuation.sensitivities
    names = [each.description.rstrip(".") for each in found]
    marks.bars(ax, names, {"": [each.share for each in found]}, lambda x: f"{x:+.1%}".replace("-", "−"))
    label(ax, "Change in the best estimate", "", "percent")


def _plot_groups(valuation: Valuation, canvas: Canvas) -> None:
    if not valuation.groups:
        raise NothingToPlot("The valuation has no groups. Value the book with group_by.")
    found = sorted(valuation.groups, key=lambda each: -each.best_estimate)[:_MOST_GROUPS]
    cut = f" The largest {len(found)} of {len(valuation.groups):,}." * (len(found) < len(valuation.groups))
    title = f"Best estimate by {' and '.join(valuation.options.group_by)}"
    ax = canvas.panel(title, f"{_about_valuation(valuation)}.{cut}")
    marks.bars(ax, [group_name(each.labels) for each in found], {"": [each.best_estimate for each in found]})
    label(ax, "Best estimate", "", "money")


View(
    Valuation,
    _about_valuation,
    {
        "cash_flows": lambda it: {
            "year": it.years,
            "cash_flow": it.cash_flows,
            "discounted": it.discounted_cash_flows,
        },
        "members": _member_values,
        "groups": _groups,
        "sensitivities": lambda it: of_rows(map(vars, it.sensitivities)),
        "distribution": lambda it: risks(it.distribution),
        "summary": summary,
    },
    {
        "cash_flows": _plot_cash_flows,
        "distribution": _plot_risk,
        "sensitivities": _plot_sensitivities,
        "groups": _plot_groups,
    },
    facts=_valuation_facts,
    preview=_groups,
).register()


def _about_change(change: Analysis) -> str:
    return f"from {number(change.start)} to {number(change.end)}"


def _plot_steps(change: Analysis, canvas: Canvas) -> None:
    ax = canvas.panel("Analysis of change", f"The best estimate went {_about_change(change)}.")
    amounts = np.array([each.amount for each in change.steps] + [change.difference])
    starts = np.append(np.cumsum(amounts[:-1]) - amounts[:-1], 0)
    shades = [RED if each > 0 else BLUE for each in amounts[:-1]] + [GREY]
    ax.barh(range(len(amounts)), amounts, 0.65, starts, color=shades)
    ax.vlines(starts[:-1] + amounts[:-1], range(len(starts) - 1), range(1, len(starts)), GREY, linewidth=0.7)
    for row, (start, amount) in enumerate(zip(starts, amounts, strict=True)):
        text, place = "+" * bool(amount > 0) + money(amount), (max(start, start + amount), row)
        ax.annotate(text, place, (4, 0), textcoords="offset points", size=8.5, va="center")
    ax.axvline(0, color=GREY, linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.12)
    marks.rows(ax, [each.name.replace("_", " ").capitalize() for each in change.steps] + ["In all"])
    label(ax, "Change since the earlier valuation", "", "money")


def _steps(change: Analysis) -> Columns:
    return of_rows(map(vars, change.steps))


View(
    Analysis,
    _about_change,
    {"steps": _steps, "summary": summary},
    {"steps": _plot_steps},
    facts=lambda it: {"Difference": it.difference},
    preview=lambda it: {name: _steps(it)[name] for name in ("name", "amount")},
).register()
