"""Which tables each document has. They are made from its JSON, so a stored answer has them too."""

import re
from collections.abc import Callable, Iterable, Iterator

from kappakeep.core.errors import InputError
from kappakeep_service.platform.exports import contract_layouts, experience_layouts, valuation_layouts
from kappakeep_service.platform.exports.shapes import (
    Json,
    Table,
    bounds,
    by_cell,
    of_rows,
    singles,
    stacked,
    summary,
    warnings_in,
)

Layouts = dict[str, Callable[[Json], Table]]

_STATISTICS = ("log_likelihood", "deviance", "parameters", "observations", "aic", "bic", "mape", "converged")
_AXES = {"age": ("age", "ages"), "period": ("year", "years"), "cohort": ("cohort", "cohorts")}


def tables_of(document: str) -> Layouts:
    """By the name of a document's class, or of the kind of job that gives it. The first is the default."""
    found = _TABLES.get(_RESULT_OF_JOB.get(document, document))
    return {} if found is None else found | {"summary": summary}


def data(surface: Json) -> Table:
    """It is headed and labelled so that an upload reads it back."""
    *ages, last = surface["ages"]
    exposures = "exposures" if surface["exposure_type"] == "central" else "initial_exposures"
    matrices = {"deaths": surface["deaths"], exposures: surface["exposures"]}
    weights = {"weights": surface["weights"]} if surface["weights"] else {}
    return by_cell(
        [*ages, f"{last}+" if surface["open_age"] else last], surface["years"], **matrices, **weights
    )


def parameters(fit: Json) -> Table:
    errors = fit.get("standard_errors")
    tables = {
        name: {heading: fit[axis], "value": values}
        | ({"standard_error": errors[group][name]} if errors else {})
        | bounds(fit, group, name)
        for group, (heading, axis) in _AXES.items()
        for name, values in fit["parameters"][group].items()
    }
    table = stacked("series", tables)
    blank = [None] * len(table["series"])
    return dict.fromkeys(("series", "age", "year", "cohort", "value"), blank) | table


def period(document: Json) -> Table:
    tables = {
        name: {"year": document["years"], "value": values} | bounds(document, name, prefix="period_")
        for name, values in document["period"].items()
    }
    return stacked("series", tables)


def _rates(document: Json) -> Table:
    return by_cell(document["ages"], document["years"], rate=document["rates"], **bounds(document))


def _grid(document: Json) -> Table:
    columns = zip(*document["rates"], strict=True)
    return {"age": document["ages"]} | dict(zip(map(str, document["years"]), columns, strict=True))


def _residuals(document: Json) -> Table:
    return by_cell(document["ages"], document["years"], residual=document["residuals"])


def _spread(years: list[int], spread: Json) -> Table:
    quantiles = {f"quantile_{probability}": values for probability, values in spread["quantiles"].items()}
    return {"year": years} | {name: spread[name] for name in ("central", "mean", "sd")} | quantiles


def _paths(index: Json) -> Table:
    if index["paths"] is None:
        raise InputError("unknown_table", "This result holds no paths. Ask for it with include_paths set.")
    return stacked(
        "path", {n: {"year": index["years"], "value": path} for n, path in enumerate(index["paths"], 1)}
    )


def _histogram(distribution: Json) -> Table:
    edges, counts = distribution["histogram"]["edges"], distribution["histogram"]["counts"]
    return {"lower": edges[:-1], "upper": edges[1:], "paths": counts}


def _expectancies(document: Json) -> Table:
    intervals = {f"ex_{name}": values for name, values in bounds(document).items()}
    return {"year": document["years"], "ex": document["ex"], "curtate_ex": document["curtate_ex"]} | intervals


def _life_table(table: Json) -> Table:
    columns = {name: table[name] for name in ("mx", "qx", "lx")}
    return {"age": table["ages"], "year": table["years"]} | columns | _expectancies(table)


def _key(by: str, key: str) -> Json:
    """A spreadsheet would take the age band 10-19 for a date."""
    if by == "age_band":
        first, _, last = key.partition("-")
        return {"first_age": int(first), "last_age": int(last)}
    return {by: key if by == "population" else int(key)}


def _measures_by(by: str) -> Callable[[Json], Table]:
    return lambda document: of_rows({**_key(by, key), **row} for key, row in document[f"by_{by}"].items())


def _scores(backtest: Json) -> Table:
    return of_rows({"model": model["label"], **(model["measures"] or {})} for model in backtest["models"])


def _scores_by(by: str) -> Callable[[Json], Table]:
    return lambda backtest: of_rows(
        (
            {"model": model["label"], **_key(by, key), **measures}
            for model in backtest["models"]
            for key, measures in model[f"by_{by}"].items()
        ),
        "model",
    )


def _rankings(backtest: Json) -> Table:
    tables: dict[str, Table] = {
        measure: {"rank": range(1, len(labels) + 1), "model": labels}
        for measure, labels in backtest["rankings"].items()
    }
    return stacked("measure", tables)


def _failures(backtest: Json) -> Table:
    rows = ({"model": model["label"], **each} for model in backtest["models"] for each in model["failures"])
    return of_rows(rows, "model", "origin", "code", "detail")


def _by_fit(comparison: Json, rows_of: Callable[[Json], Iterable[Json]], *columns: str) -> Table:
    rows = (
        {"label": fit["label"], "population": fit["population"], **row}
        for fit in comparison["fits"]
        for row in rows_of(fit)
    )
    return of_rows(rows, "label", "population", *columns)


def _compared(comparison: Json) -> Table:
    def row(fit: Json) -> Iterator[Json]:
        warnings = dict.fromkeys(each["code"] for each in warnings_in(fit))
        expectancies = zip(comparison["years"], fit["life_expectancy"], strict=True)
        yield (
            {"warnings": " ".join(warnings), "fit_id": fit["fit_id"], "vintage": fit["vintage"]}
            | dict(zip(("first_age", "last_age"), fit["age_range"], strict=True))
            | dict(zip(("first_year", "last_year"), fit["year_range"], strict=True))
            | {"statistics_group": fit["statistics_group"]}
            | {name: fit["diagnostics"][name] for name in _STATISTICS}
            | {"age": comparison["age"]}
            | {f"life_expectancy_{year}": ex for year, ex in expectancies}
            | dict(singles(fit["annuity"] or {}, "annuity."))
        )

    return _by_fit(comparison, row)


def _compared_rates(comparison: Json) -> Table:
    def rows(fit: Json) -> Iterator[Json]:
        for age, rates in zip(comparison["ages"], fit["rates"], strict=True):
            for year, rate in zip(comparison["years"], rates, strict=True):
                yield {"age": age, "year": year, "rate": rate}

    return _by_fit(comparison, rows)


def _missing(comparison: Json) -> Table:
    return _by_fit(comparison, lambda fit: fit["missing"], "figure", "code", "detail")


def _groups(clustering: Json) -> Table:
    return stacked("group", {n: {"population": names} for n, names in enumerate(clustering["groups"], 1)})


def _components(clustering: Json) -> Table:
    shares = clustering["explained"]
    components = {"component": range(1, len(shares) + 1), "explained": shares}
    return stacked(
        "population", {name: components | {"score": row} for name, row in clustering["scores"].items()}
    )


def _tree(clustering: Json) -> Table:
    return of_rows(
        {"merge": number, "height": merge["height"], "side": side, "population": name}
        for number, merge in enumerate(clustering["tree"], 1)
        for side in ("left", "right")
        for name in merge[side]
    )


def _vintages(page: Json) -> Table:
    facts = ("vintage", "fit_id", "published_by", "created_at", "data_sha256")
    rows = (
        {name: each[name] for name in facts}
        | {"last_year": each["years"][-1]}
        | dict(singles(each["diagnostics"]))
        for each in page["items"]
    )
    return of_rows(rows, *facts, "last_year")


def _standard(table: Json) -> Table:
    """It is headed so that an upload reads it back."""
    ages, rates, select = table["ages"], table["rates"], table["select"]
    if table["years"]:
        return _grid(table)
    if not select:
        return {"age": ages, "qx" if table["kind"] == "mortality" else "improvement": rates}
    cells: list[tuple[int, int | str, float]] = [
        (age + before, before + 1, rate)
        for age, row in zip(select["ages"], select["rates"], strict=True)
        for before, rate in enumerate(row)
        if rate is not None
    ]
    cells += [(age, "ultimate", rate) for age, rate in zip(ages, rates, strict=True)]
    return dict(zip(("attained_age", "duration", "qx"), zip(*cells, strict=True), strict=True))


def _breakdowns(layout: Callable[[str], Callable[[Json], Table]], *kinds: str) -> Layouts:
    return {f"by_{by}": layout(by) for by in kinds}


_TABLES: dict[str, Layouts] = {
    "Surface": {"data": data},
    "Fit": {"parameters": parameters},
    "Table": {"rates": _standard},
    "Curve": {
        "spot_rates": lambda curve: {"maturity": curve["maturities"], "spot_rate": curve["spot_rates"]}
    },
    "Rates": {"rates": _rates, "grid": _grid},
    "Residuals": {"residuals": _residuals},
    "FitMeasures": {"measures": lambda document: of_rows([document["measures"]])}
    | _breakdowns(_measures_by, "age", "age_band"),
    "Forecast": {"rates": _rates, "period": period},
    "SurvivorIndex": {"survival": lambda index: _spread(index["years"], index), "paths": _paths},
    "Annuity": {"summary": summary, "histogram": _histogram},
    "LifeTable": {"life_table": _life_table},
    "LifeExpectancy": {"life_expectancy": _expectancies},
    "Portfolio": {
        "cash_flows": lambda book: _spread(book["years"], book["cash_flows"]),
        "histogram": _histogram,
    },
    "Book": {"summary": summary},
    "Page[AuditEntry]": {"audit": lambda page: of_rows(page["items"])},
    "BookRows": {"members": lambda page: of_rows(page["items"])},
    "ParameterRisk": {"parameters": parameters},
    "Capital": {"summary": summary, "histogram": lambda capital: _histogram(capital["revalued"])},
    "Clustering": {"groups": _groups, "scores": _components, "tree": _tree},
    "Backtest": {"measures": _scores, "rankings": _rankings, "failures": _failures}
    | _breakdowns(_scores_by, "age", "age_band", "horizon", "origin", "population"),
    "Comparison": {"fits": _compared, "rates": _compared_rates, "missing": _missing},
    "Valuation": {
        "cash_flows": valuation_layouts.cash_flows,
        "groups": valuation_layouts.groups,
        "sensitivities": valuation_layouts.sensitivities,
        "distribution": valuation_layouts.distribution,
    },
    "Change": {"steps": valuation_layouts.steps},
    "Experience": _breakdowns(experience_layouts.ratios_by, "age", "year", "population", "group"),
    "Quotes": {"quotes": contract_layouts.quotes, "legs": contract_layouts.legs},
    "ValuationCapital": {"capital": contract_layouts.capital},
    "Hedge": {"contracts": contract_layouts.notionals, "capital": contract_layouts.hedged_capital},
    "Index": {"period": period},
    "Vintage": {"period": period},
    "Staged": {"period": lambda staged: period(staged["preview"])},
    "Refit": {"period": period},
    "Page[VintageSummary]": {"vintages": _vintages},
}
"""Every document that is named here also has the table `summary`."""

_RESULT_OF_JOB = {re.sub(r"\B(?=[A-Z])", "-", name).lower(): name for name in _TABLES} | {
    "bootstrap": "ParameterRisk",
    "one-year-var": "Capital",
    "capital": "ValuationCapital",
    "append": "Vintage",
    "publish-staged": "Vintage",
    "stage": "Staged",
}
"""Most kinds of job are named after their document, as `life-table` is after `LifeTable`."""
