"""The views of capital, quotes and hedges."""

from typing import Any

import numpy as np

from kappakeep.core.arrays import span
from kappakeep.display import marks
from kappakeep.display.canvas import BLUE, RED, Canvas, label, legend
from kappakeep.display.columns import Columns, of_rows, percent, stacked, summary
from kappakeep.display.valuations import draw_distribution, histogram, risks
from kappakeep.display.view import View
from kappakeep.display.writing import counted, number, phrase
from kappakeep.index.forwards import Forward
from kappakeep.index.quotes import Quotes
from kappakeep.risk.book_capital import BookCapital, Position
from kappakeep.risk.capital import Capital, Charge
from kappakeep.risk.hedge import Hedge

_MEASURES = {"one_year": "One year", "run_off": "Run-off", "solvency_ii": "Solvency II shock"}
_FIGURES = ("best_estimate", "central", "sd", "fixed", "settlement", "payoff")
_ABOVE = "Capital above the best estimate"


def _level(result: Capital | BookCapital | Hedge) -> float:
    assert result.options.confidence is not None
    return result.options.confidence


def _charges(position: Position | Capital) -> Columns:
    rows: list[dict[str, Any]] = []
    for measure in _MEASURES:
        if isinstance(found := getattr(position, measure), Charge):
            rows.append({"measure": measure} | vars(found))
        elif found:
            rows += [{"measure": measure, "risk": risk} | vars(each) for risk, each in vars(found).items()]
    return of_rows(rows)


def _amounts(position: Position | Capital, risk: str = "total") -> dict[str, float]:
    """By the measure's name. The standard shock is of the trend and of chance alike, so it is a total."""
    found = {name: getattr(position, measure) for measure, name in _MEASURES.items()}
    return {
        name: getattr(each, risk).amount
        if hasattr(each, risk)
        else each.amount
        if risk == "total"
        else np.nan
        for name, each in found.items()
        if each
    }


def _about_capital(it: Capital | BookCapital) -> str:
    amounts = (f"{name.lower()} {number(each)}" for name, each in list(_amounts(it).items())[:-1])
    return phrase(f"best estimate {number(it.best_estimate)}", *amounts)


def _plot_capital(it: Capital | BookCapital, canvas: Canvas) -> None:
    ax = canvas.panel(
        "Capital", f"At {percent(_level(it))}%, on a best estimate of {number(it.best_estimate)}."
    )
    kinds = ("total", "trend", "chance") if isinstance(it, BookCapital) else ("total",)
    marks.bars(ax, list(_amounts(it)), {k.capitalize(): list(_amounts(it, k).values()) for k in kinds})
    label(ax, _ABOVE, "", "money")


def _plot_revalued(it: Capital, canvas: Canvas) -> None:
    subtitle = "A year's payments plus the best estimate after recalibration"
    draw_distribution(canvas, "The value a year on", subtitle, it.revalued, _level(it))


def _plot_run_off(it: BookCapital, canvas: Canvas) -> None:
    subtitle = "Over whole paths and lifetimes"
    draw_distribution(canvas, "The book's value", subtitle, it.distribution.total, _level(it))


View(
    Capital,
    _about_capital,
    {"summary": summary, "capital": _charges, "histogram": lambda it: histogram(it.revalued)},
    {"capital": _plot_capital, "distribution": _plot_revalued},
    facts=lambda it: {"Confidence": f"{percent(_level(it))}%"},
    preview=_charges,
).register()

View(
    BookCapital,
    _about_capital,
    {"capital": _charges, "distribution": lambda it: risks(it.distribution), "summary": summary},
    {"capital": _plot_capital, "distribution": _plot_run_off},
    facts=lambda it: {"Confidence": f"{percent(_level(it))}%"},
    preview=_charges,
    name="Capital",
).register()


def _terms(contract: Forward, fixed: str) -> dict[str, Any]:
    """A swap's fixed rate is the sum of its legs', as its other figures are."""
    given = dict(contract)
    first, last = given.get("age_range") or (given.get("age"), None)
    terms = {name: given.get(name) for name in ("type", "population", "series", "start_year", "year")}
    return terms | {"age": first, "last_age": last, fixed: contract.agreed and sum(contract.agreed)}


def _filled(columns: Columns) -> Columns:
    return {name: values for name, values in columns.items() if any(each is not None for each in values)}


def _quotes(found: Quotes) -> Columns:
    return of_rows(
        _terms(each.contract, "agreed") | {name: getattr(each, name) for name in _FIGURES}
        for each in found.quotes
    )


def _legs(found: Quotes) -> Columns:
    rows = ({"contract": n} | vars(leg) for n, each in enumerate(found.quotes) for leg in each.legs)
    return of_rows(rows, "contract", "year", *_FIGURES)


View(
    Quotes,
    lambda it: f"{counted(len(it.quotes), 'contract')} on vintage {it.vintage}, with data to {it.last_year}",
    {"quotes": _quotes, "legs": _legs, "summary": summary},
    preview=lambda it: _filled(_quotes(it)),
).register()


def _contracts(hedge: Hedge) -> Columns:
    pairs = zip(hedge.contracts, hedge.notionals.tolist(), strict=True)
    return of_rows(_terms(contract, "fixed") | {"notional": notional} for contract, notional in pairs)


def _about_hedge(hedge: Hedge) -> str:
    return f"{counted(len(hedge.contracts), 'contract')}, effectiveness {hedge.effectiveness:.1%}"


def _plot_hedged(hedge: Hedge, canvas: Canvas) -> None:
    subtitle = f"{_about_hedge(hedge)}. With the risk of the trend and of chance."
    ax = canvas.panel("The book's value, before and after the hedge", subtitle)
    for name, position, shade in (("Before", hedge.before, BLUE), ("After", hedge.after, RED)):
        total = position.distribution.total
        marks.histogram(ax, total, shade, name)
        marks.marker(ax, total.mean + total.value_at_risk, f"{percent(_level(hedge))}% quantile", shade, "--")
    legend(ax)
    label(ax, "Present value", "", "money")


def _plot_hedged_capital(hedge: Hedge, canvas: Canvas) -> None:
    subtitle = f"{_about_hedge(hedge)}. At {percent(_level(hedge))}%."
    ax = canvas.panel("Capital, before and after the hedge", subtitle)
    before, after = _amounts(hedge.before), _amounts(hedge.after)
    marks.bars(ax, list(before), {"Before": list(before.values()), "After": list(after.values())})
    label(ax, _ABOVE, "", "money")


def _plot_notionals(hedge: Hedge, canvas: Canvas) -> None:
    def name(contract: Forward) -> str:
        terms = _terms(contract, "fixed")
        ages = np.unique([terms[each] for each in ("age", "last_age") if terms[each] is not None])
        whose = terms["series"] or phrase(terms["population"], f"age {span(ages)}")
        return f"{contract.type}, {whose}, {contract.year}"

    ax = canvas.panel("The hedge's contracts", f"{_about_hedge(hedge)}.")
    marks.bars(ax, [name(each) for each in hedge.contracts], {"": hedge.notionals.tolist()})
    label(ax, "Notional", "", "money")


View(
    Hedge,
    _about_hedge,
    {
        "contracts": _contracts,
        "capital": lambda it: stacked("hedge", {"before": _charges(it.before), "after": _charges(it.after)}),
        "summary": summary,
    },
    {"distribution": _plot_hedged, "capital": _plot_hedged_capital, "contracts": _plot_notionals},
    facts=lambda it: {
        "Effectiveness on the trend alone": f"{it.trend_effectiveness:.1%}",
        "Cost": it.cost,
        **{
            f"{name}: capital": f"{number(before)} before, {number(_amounts(it.after)[name])} after"
            for name, before in _amounts(it.before).items()
        },
    },
    preview=lambda it: _filled(_contracts(it)),
).register()
