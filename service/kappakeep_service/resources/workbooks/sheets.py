"""What the workbook of a fit or of a vintage holds."""

from collections.abc import Callable

import kappakeep as kk
from kappakeep.core.errors import InputError
from kappakeep_service.platform.documents import with_nulls
from kappakeep_service.platform.exports import layouts
from kappakeep_service.platform.exports.shapes import Json, Table, by_cell, stacked, summary
from kappakeep_service.resources.datasets.schemas import Surface

MOST_CELLS = 200_000


def of_fit(document: Json, fit: kk.Fit) -> dict[str, Table]:
    return {"Summary": summary(document), **_estimates(document, fit, fit.data)}


def of_vintage(document: Json, fit_document: Json, fit: kk.Fit, data: kk.Dataset) -> dict[str, Table]:
    """`data` is what the vintage's hash is of. With a window, it has more years than the fit."""
    return {
        "Summary": summary({**document, "engine_version": fit_document["engine_version"]}),
        "Index": layouts.period(document),
        **_estimates(fit_document, fit, data),
    }


def _estimates(document: Json, fit: kk.Fit, data: kk.Dataset) -> dict[str, Table]:
    _check_size(data)
    ages, years = document["ages"], document["years"]

    def each_population(table: Callable[[str], Table]) -> Table:
        return stacked("population", {name: table(name) for name in data.populations})

    def rates(name: str) -> Table:
        return by_cell(ages, years, m=fit.rates("m", name).tolist(), q=fit.rates("q", name).tolist())

    def residuals(name: str) -> Table:
        return by_cell(ages, years, residual=with_nulls(kk.residuals(fit, "deviance", name)).tolist())

    return {
        "Parameters": layouts.parameters(document),
        "Data": each_population(lambda name: layouts.data(dict(Surface.showing(data.surface(name))))),
        "Fitted rates": each_population(rates),
        "Residuals": each_population(residuals),
    }


def _check_size(data: kk.Dataset) -> None:
    if (cells := len(data.ages) * len(data.years) * len(data.populations)) > MOST_CELLS:
        raise InputError(
            "too_many_cells",
            f"The data has {cells:,} cells, and a workbook takes {MOST_CELLS:,}. Download the tables as CSV.",
        )
