"""What a person at a terminal is told of each kind of result."""

import fnmatch
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from kappakeep_service.platform.exports import valuation_layouts
from kappakeep_service.platform.exports.shapes import Json, Table, of_rows, singles, summary, warnings_in


@dataclass(frozen=True)
class Summary:
    title: str
    facts: Mapping[str, Any] = field(default_factory=dict)
    """By label. An empty one is left out."""
    tables: Sequence[Table] = ()
    whole: bool = False
    """Otherwise a long table is shown by its ends."""
    notes: Sequence[str] = ()
    footer: str = ""


def summarise(document: Json, kind: str) -> Summary:
    """`kind` is a noun such as `book`, or a kind of job."""
    if "items" in document:
        found = _page(document, kind)
    elif kind in _SUMMARIES:
        found = _SUMMARIES[kind](document)
    else:
        found = _calculation(document, kind)
    left_out = len(_notes(document)) - len(found.notes)
    more = f", with {left_out} note{'s' * (left_out > 1)}" if left_out > 0 else ""
    return replace(found, footer=f"--json prints the whole result{more}.")


def _notes(document: Json) -> list[str]:
    return [each["message"] for each in document.get("notices", ()) if each["severity"] != "warning"]


def _span(values: Sequence[int] | None) -> str | None:
    return f"{values[0]}–{values[-1]}" if values else None


def _money(amount: float) -> str:
    return f"{amount:,.2f}"


def _percent(fraction: float | None) -> str | None:
    return None if fraction is None else f"{100 * fraction:.6g}%"


def _known_as(stored: Json | None) -> str | None:
    return (stored["name"] or stored["id"]) if stored else None


def _stored(noun: str, document: Json, facts: Json, *tables: Table) -> Summary:
    """The notes of what was uploaded say how its file was read."""
    title = f"{noun} '{document['name']}'" if document["name"] else noun
    return Summary(title, {"Id": document["id"], **facts}, tables, notes=_notes(document))


def _page(page: Json, kind: str) -> Summary:
    rows = (
        {"id": each["id"], "name": each["name"], "created": each["created_at"][:10]}
        | {name: each[name] for name in _LISTED.get(kind, ())}
        | {"warnings": len(list(warnings_in(each))) or None}
        for each in page["items"]
    )
    return Summary(
        f"{len(page['items']):,} of {page['total']:,}, newest first", tables=[of_rows(rows)], whole=True
    )


def _dataset(data: Json) -> Summary:
    facts = {
        "Populations": data["populations"],
        "Ages": f"{_span(data['ages'])}{'+' * data['open_age']}",
        "Years": _span(data["years"]),
        "Exposures": data.get("exposure_type"),
        "Missing cells": data.get("missing_cells"),
    }
    noun = "Dataset" if data["id"] else "Preview of the dataset"
    return _stored(noun, data, facts, of_rows(data.get("totals", ())))


def _vintage(vintage: Json) -> Summary:
    facts = {
        "Model": vintage["model"]["type"],
        "Data": [
            *vintage["populations"],
            f"ages {_span(vintage['ages'])}",
            f"years {_span(vintage['years'])}",
        ],
        "Shock years": vintage["shock_years"],
        "Fit": vintage["fit_id"],
        "MAPE": f"{vintage['diagnostics']['mape']:.2%}",
        f"Actual/expected, {vintage['years'][-1]}": [
            f"{each['population']} {each['deaths_ratio']:.1%}"
            for each in vintage.get("surprise", ())
            if each["year"] == vintage["years"][-1] and each["deaths_ratio"] is not None
        ],
        "Needs approval": vintage.get("requires_approval") or None,
    }
    if schedule := vintage.get("schedule"):
        facts |= _schedule(schedule).facts
    for each in vintage.get("statements", ()):
        facts[f"Statement {each['statement']}"] = (
            f"{each['kind']}, vintage {each['vintage']}: {each['reason']}"
        )
    latest = {name.replace("kappa", "κ"): values[-3:] for name, values in vintage["period"].items()}
    title = (
        f"Index '{vintage['name']}', vintage {vintage['vintage']}{'' if vintage['fit_id'] else ' (preview)'}"
    )
    return Summary(title, facts, [{"year": vintage["years"][-3:]} | latest])


def _schedule(schedule: Json) -> Summary:
    facts = {
        "Yearly date": f"{schedule['month']:02}-{schedule['day']:02} at {schedule['time']} UTC",
        "Next": f"the year {schedule['data_year']}, due at {schedule['due_at']}",
        "Status": [schedule["status"], "data staged" if schedule["staged"] else "no data staged"],
        "Reason": (schedule.get("reason") or {}).get("detail"),
        "Last fetch failed": ((schedule.get("fetch") or {}).get("failure") or {}).get("detail"),
    }
    return Summary("Schedule", facts)


def _statement(statement: Json) -> Summary:
    facts = {name.capitalize(): statement[name] for name in ("kind", "vintage", "reason", "successor")}
    title = f"Statement {statement['statement']} on the index '{statement['index']}'"
    return Summary(title, facts | {"SHA-256": statement["sha256"]})


def _table(table: Json) -> Summary:
    facts = {
        "Kind": table["kind"],
        "Ages": _span(table["ages"]),
        "Years": _span(table["years"]),
        "Select period": table["select_period"] or None,
    }
    rates = {"ultimate_rate" if table["select"] else "rate": table["rates"]}
    if years := table["years"]:
        rates = {str(years[end]): [row[end] for row in table["rates"]] for end in (0, -1)}
    return _stored("Table", table, facts, {"age": table["ages"]} | rates)


def _curve(curve: Json) -> Summary:
    extrapolation = curve["extrapolation"]
    facts = {
        "Extrapolation": extrapolation["method"],
        "Last liquid point": extrapolation["last_liquid_point"],
        "Ultimate forward rate": _percent(extrapolation.get("ufr")),
        "Alpha": curve.get("alpha"),
    }
    spots = zip(curve["maturities"], curve["spot_rates"], strict=True)
    rows = ({"maturity": n, "spot_rate": rate} for n, rate in spots if n in (1, 5, 10, 20, 30, 50, 100))
    return _stored("Curve", curve, facts, of_rows(rows))


def _book(book: Json) -> Summary:
    facts = {
        "Rows": f"{book['count']:,}{' (erased)' * book['erased']}",
        "Yearly amount": _money(book["total_amount"]),
        "As of": book["as_of"],
        "Fields": book["fields"],
        "Labels": book["labels"],
    }
    return _stored("Book", book, facts)


def _basis(basis: Json) -> Summary:
    facts = {
        "Populations": list(basis["populations"]),
        "Made from": [f"{each['kind']} '{_known_as(each)}'" for each in basis["inputs"]],
        "Within a year": basis["within_year"],
    }
    return _stored("Basis", basis, facts)


def _valuation(valuation: Json) -> Summary:
    facts = {
        "Date": valuation["valuation_date"],
        **{name.capitalize(): _known_as(each) for name, each in valuation["inputs"].items()},
        "Interest rate": _percent(valuation["interest_rate"]),
        "Lives": valuation["lives"],
        "Yearly amount": _money(valuation["total_amount"]),
        "Best estimate": _money(valuation["best_estimate"]),
        "Duration": f"{valuation['duration']:.2f} years",
    }
    if risks := valuation["distribution"]:
        facts["Standard deviation"] = _money(risks["total"]["sd"])
        facts[f"Value at risk, {_percent(valuation['confidence'])}"] = _money(risks["total"]["value_at_risk"])
    changes = (
        {"sensitivity": each["description"], "change": each["amount"]} for each in valuation["sensitivities"]
    )
    tables = valuation_layouts.groups(valuation) if valuation["group_by"] else {}, of_rows(changes)
    return replace(_stored("Valuation", valuation, facts, *tables), notes=())


def _change(change: Json) -> Summary:
    facts = {name.capitalize(): _money(change[name]) for name in ("start", "end", "difference")}
    steps = of_rows({"step": each["name"], "amount": each["amount"]} for each in change["steps"])
    return Summary(f"Change from {change['from_date']} to {change['to_date']}", facts, [steps], whole=True)


def _calculation(result: Json, kind: str) -> Summary:
    """Figures have the names of their fields, as the manual explains them."""
    from kappakeep_service.platform.exports.layouts import tables_of

    figures, columns = _HEADLINES.get(kind, ("", "*"))
    table = next(iter(tables_of(kind).values()), summary)(result) if columns else {}
    facts = _chosen(dict(singles(result)), f"{figures} fit_id basis_name valuation_name index vintage")
    return Summary(f"Result of the {kind} job", facts, [_chosen(table, columns)], whole=kind in _SHOWN_WHOLE)


def _chosen(values: Json, patterns: str) -> dict[str, Any]:
    return {name: values[name] for each in patterns.split() for name in fnmatch.filter(values, each)}


_SPREAD = "central mean sd quantiles.* confidence value_at_risk expected_shortfall"
# By kind of job, the single values to show, and the columns of its first table.
_HEADLINES = {
    "annuity": (f"age term interest_rate {_SPREAD}", ""),
    "backtest": ("*verdict", "model rmse_log mape coverage crps log_score"),
    "bootstrap": ("replicates failed", "series age year cohort value standard_error"),
    "capital": ("best_estimate confidence", "*"),
    "comparison": ("", "label population statistics_group bic annuity.mean"),
    "experience": ("start end lives.* amounts.* proposed_basis_id dataset_id", ""),
    "fit": ("id name model.type diagnostics.*", ""),
    "forecast": ("population measure", "*"),
    "hedge": ("*effectiveness cost", "*"),
    "life-expectancy": ("population age kind", "year ex ex_*"),
    "life-table": ("population", "age year qx lx ex"),
    "one-year-var": ("best_estimate confidence one_year.* run_off.* solvency_ii.* failed", ""),
    "portfolio": (f"count total_amount {_SPREAD}", ""),
    "quotes": ("", "type population series year age last_age best_estimate sd fixed settlement"),
    "survivor-index": ("population age", "*"),
}
_SHOWN_WHOLE = ("backtest", "comparison", "quotes", "hedge")
_LISTED = {"table": ("kind",), "book": ("count",), "valuation": ("valuation_date", "best_estimate")}
_SUMMARIES: dict[str, Callable[[Json], Summary]] = {
    "dataset": _dataset,
    **dict.fromkeys(("vintage", "index", "append", "publish-staged"), _vintage),
    "stage": lambda staged: _vintage(staged["preview"]),
    "schedule": _schedule,
    "statement": _statement,
    "table": _table,
    "curve": _curve,
    "book": _book,
    "basis": _basis,
    "valuation": _valuation,
    "change": _change,
}
