"""The views of tables, bases and curves."""

from typing import Any

import numpy as np

from kappakeep.basis.composed import ComposedBasis
from kappakeep.basis.definition import Reference
from kappakeep.basis.rate_table import RateTable
from kappakeep.basis.table import Table
from kappakeep.core.arrays import Ints, listed, span
from kappakeep.display import marks
from kappakeep.display.canvas import (
    BLUE,
    RED,
    Canvas,
    NothingToPlot,
    chosen,
    heading,
    label,
    legend,
    with_ends,
)
from kappakeep.display.columns import Columns, by_cell, grid, of_rows, stacked
from kappakeep.display.view import View
from kappakeep.display.writing import phrase
from kappakeep.valuation.curve import SHOWN, Curve
from kappakeep.verbs import rates

_YEARS_DRAWN = 100


def _about_table(table: Table) -> str:
    return phrase(
        table.name and repr(table.name),
        table.kind,
        f"ages {span(table.ages)}",
        table.years is not None and f"years {span(table.years)}",
        table.select and f"{table.select.rates.shape[1]}-year select",
    )


def _standard(table: Table) -> Columns:
    if table.years is not None:
        return grid(table.ages, table.years, table.rates)
    if table.select is None:
        return {"age": table.ages, "qx" if table.kind == "mortality" else "improvement": table.rates}
    cells: list[tuple[int, int | str, float]] = [
        (int(table.select.ages[row]) + before, before + 1, rate)
        for (row, before), rate in np.ndenumerate(table.select.rates)
        if not np.isnan(rate)
    ]
    cells += [(age, "ultimate", rate) for age, rate in zip(table.ages.tolist(), table.rates, strict=True)]
    return dict(zip(("attained_age", "duration", "qx"), map(list, zip(*cells, strict=True)), strict=True))


def _years(table: Table) -> Ints:
    assert table.years is not None
    return table.years


def _long(table: Table) -> Columns:
    return by_cell(table.ages, _years(table), rate=table.rates)


def _some_years(table: Table) -> Columns:
    if table.years is None:
        return _standard(table)
    columns = with_ends(table.years, 6)
    return grid(table.ages, table.years[columns], table.rates[:, columns])


def _draw_rates(canvas: Canvas, subtitle: str, tables: dict[str, Table], years: Any) -> None:
    if years is not None and any(each.years is None for each in tables.values()):
        raise NothingToPlot("The table has no years. Leave years out.")
    columns = {
        name: with_ends(each.years[:_YEARS_DRAWN], 6)
        if years is None
        else chosen("years", years, each.years, 0)
        for name, each in tables.items()
        if each.years is not None
    }
    axes = canvas.panels("Probabilities of dying", subtitle, len(tables), share_y=True)
    for ax, (name, table) in zip(axes, tables.items(), strict=True):
        if table.years is not None:
            marks.by_age(ax, table.ages, table.years, columns[name], table.rates)
        else:
            marks.line(ax, table.ages, table.rates, BLUE, table.select and "Ultimate")
        if table.select:
            marks.line(ax, table.select.ages, table.select.rates[:, 0], RED, "First year after selection")
            legend(ax)
        heading(ax, name * (len(tables) > 1))
    for ax in axes:
        label(ax, "Age", marks.PROBABILITY, y_scale="log")


def _draw_improvements(canvas: Canvas, subtitle: str, tables: dict[str, Table]) -> None:
    def falls(table: Table) -> marks.Cells:
        if table.years is None:
            raise NothingToPlot("The table has no years, and so no improvements.")
        if table.kind == "improvement":
            return table.ages, table.years, table.rates
        return table.ages, table.years[1:_YEARS_DRAWN], marks.improvements(table.rates[:, :_YEARS_DRAWN])

    marks.heat_maps(canvas, "Improvements in q", subtitle, {name: falls(it) for name, it in tables.items()})


def _plot_rates(table: Table, canvas: Canvas, years: Any = None) -> None:
    if table.kind == "improvement":
        raise NothingToPlot("A scale has no death rates. Plot its improvements.")
    _draw_rates(canvas, f"{_about_table(table)}.", {"": table}, years)


def _plot_improvements(table: Table, canvas: Canvas) -> None:
    if table.kind == "improvement" and table.years is None:
        ax = canvas.panel("Improvements in q", f"{_about_table(table)}.")
        marks.line(ax, table.ages, table.rates)
        label(ax, "Age", "Yearly improvement", y_scale="percent")
    else:
        _draw_improvements(canvas, f"{_about_table(table)}.", {"": table})


_PLOTS: dict[str, Any] = {"rates": _plot_rates, "improvements": _plot_improvements}

View(
    Table,
    _about_table,
    {"rates": _standard},
    _PLOTS,
    facts=lambda it: {"Description": it.description},
    preview=_some_years,
).register()
View(
    RateTable, _about_table, {"rates": _long, "grid": _standard}, _PLOTS, preview=_some_years, name="Table"
).register()


def _tables(basis: ComposedBasis, population: str | None = None) -> dict[str, Table]:
    names = basis.populations if population is None else [basis.resolve(population)]
    return {name: rates(basis, population=name) for name in names}


def _about_basis(basis: ComposedBasis) -> str:
    return phrase(basis.name and repr(basis.name), f"populations {listed(basis.populations)}")


def _definition(basis: ComposedBasis) -> Columns:
    def written(reference: Reference) -> str:
        sources = [basis.inputs[each] for each in reference.ids]
        names = [getattr(each, "name", None) or repr(each) for each in sources]
        given = reference.model_dump(include={"year", "long_term_rate"}, exclude_none=True)
        return phrase(*names, *(f"{name.replace('_', ' ')} {value}" for name, value in given.items()))

    rows = (
        {
            "population": name,
            "part": part,
            "is": written(value) if isinstance(value, Reference) else str(value),
        }
        for name, own in basis.definition.populations.items()
        for part, value in own
        if value != type(own).model_fields[part].default
    )
    return of_rows(rows)


def _plot_basis(
    basis: ComposedBasis, canvas: Canvas, population: str | None = None, years: Any = None
) -> None:
    tables = _tables(basis, population)
    _draw_rates(canvas, phrase(basis.name, listed(tables), "on the central path."), tables, years)


def _plot_basis_improvements(basis: ComposedBasis, canvas: Canvas, population: str | None = None) -> None:
    tables = _tables(basis, population)
    _draw_improvements(canvas, phrase(basis.name, listed(tables), "on the central path."), tables)


View(
    ComposedBasis,
    _about_basis,
    {
        "rates": lambda it: stacked("population", {name: _long(each) for name, each in _tables(it).items()}),
        "definition": _definition,
    },
    {"rates": _plot_basis, "improvements": _plot_basis_improvements},
    facts=lambda it: {"Within a year": it.within_year},
    preview=_definition,
    name="Basis",
).register()


def _about_curve(curve: Curve) -> str:
    reach = f"to {curve.maturities[-1]:g} years, then {curve.extrapolation.method}"
    return phrase(curve.name and repr(curve.name), reach)


def _spot_rates(curve: Curve) -> Columns:
    return {"maturity": curve.maturities, "spot_rate": curve.spot_rates}


def _yearly(curve: Curve) -> Columns:
    """The forward rate is for the year that ends at the maturity."""
    discounts = curve.discounts(np.append(0.0, SHOWN))
    forwards = discounts[:-1] / discounts[1:] - 1
    return {
        "maturity": SHOWN,
        "spot_rate": curve.spots(),
        "forward_rate": forwards,
        "discount": discounts[1:],
    }


def _plot_curve(curve: Curve, canvas: Canvas) -> None:
    ax, found = canvas.panel("Yield curve", f"{_about_curve(curve)}. Points are as given."), _yearly(curve)
    shown = max(100, curve.maturities[-1]) >= SHOWN
    marks.line(ax, SHOWN[shown], found["spot_rate"][shown], BLUE, "Spot")
    marks.line(ax, SHOWN[shown], found["forward_rate"][shown], RED, "One-year forward", linewidth=1.1)
    ax.plot(
        curve.maturities, curve.spot_rates, "o", color=BLUE, markersize=4 if len(curve.maturities) < 60 else 2
    )
    legend(ax)
    label(ax, "Maturity in years", "Effective a year", y_scale="percent")


View(
    Curve,
    _about_curve,
    {"spot_rates": _spot_rates, "yearly": _yearly},
    {"rates": _plot_curve},
    facts=lambda it: {"Ultimate forward rate": it.extrapolation.ufr, "α": it.alpha},
    preview=_spot_rates,
).register()
