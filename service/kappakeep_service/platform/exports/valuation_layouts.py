"""The tables of a stored valuation, and of the change between two."""

from kappakeep_service.platform.exports.shapes import Json, Table, of_rows, singles

SMALL_GROUPS = "(small groups, together)"

_TOTALS = ("count", "total_amount", "best_estimate")


def cash_flows(valuation: Json) -> Table:
    return {
        "year": valuation["years"],
        "cash_flow": valuation["cash_flows"],
        "discounted": valuation["discounted_cash_flows"],
    }


def groups(valuation: Json) -> Table:
    """A label that has the name of a total keeps a column of its own."""
    found = valuation["groups"]
    labels: Table = {
        f"label.{name}" if name in _TOTALS else name: [
            each["labels"].get(name, SMALL_GROUPS) for each in found
        ]
        for name in valuation["group_by"]
    }
    return labels | {name: [each[name] for each in found] for name in _TOTALS}


def sensitivities(valuation: Json) -> Table:
    return of_rows(valuation["sensitivities"])


def distribution(valuation: Json) -> Table:
    risks = {name: dict(singles(risk)) for name, risk in (valuation["distribution"] or {}).items()}
    figures = [name for name in risks.get("total", ()) if not name.startswith("histogram")]
    return {"figure": figures} | {name: [risk[each] for each in figures] for name, risk in risks.items()}


def steps(change: Json) -> Table:
    return of_rows(change["steps"])
